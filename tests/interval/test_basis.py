"""A basis on an interval: sums, projections, inner products and the transform."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in
from some_series import noise

import pywt_continuous as pc

NAMES = ["haar", "db2", "db3", "sym4", "db6", "sym8", "db10"]
SEEDS = one_in(3, "seed", range(21))


def seeded(seed):
    """A basis, which is often as small as can be, and a polynomial that it holds."""
    rng, name = np.random.default_rng(seed), NAMES[seed % len(NAMES)]
    p, levels = pywt.Wavelet(name).dec_len // 2, int(rng.integers(0, 4))
    size = int(2 * p + rng.choice([0, 1, 2, p, 3 * p])) << levels
    low, width = rng.normal(), 10 ** rng.uniform(-0.5, 1)
    basis = pc.IntervalBasis(name, size, (low, low + width), levels=levels)
    return basis, Polynomial(rng.normal(size=p), basis.interval)


def close(found, true, tolerance):
    assert_allclose(found, true, rtol=0, atol=tolerance * max(np.abs(true).max(), 1))


@SEEDS
def test_polynomials_are_reproduced_up_to_the_ends(seed):
    basis, f = seeded(seed)
    c, x = basis.project(f), np.linspace(*basis.interval, 301)
    close(basis.evaluate(c, x), f(x), 1e-13)
    close(c[len(c) >> basis.levels :].sum(), 0, 1e-13)
    if basis.wavelet.phi.max_derivative:
        close(basis.evaluate(c, x, 1), f.deriv()(x), 1e-10)


@SEEDS
def test_sums_matrix_functions_and_levels_agree(seed):
    basis, _ = seeded(seed)
    c = noise(len(basis), 2) @ [1, 1j]
    x = np.r_[basis.interval, np.random.default_rng(0).uniform(*basis.interval, 30), 99, -np.inf]
    # On these, no point is rounded.
    levelled, finest = (
        pc.IntervalBasis(basis.wavelet, len(c), (0, len(c)), levels=n) for n in (basis.levels, 0)
    )
    u = np.linspace(0, len(c), 513)
    for nu in range(min(basis.wavelet.phi.max_derivative, 1) + 1):
        values, matrix = basis.evaluate(c, x, nu), basis.design_matrix(x, nu)
        close(matrix @ c, values, 1e-14)
        close(finest.evaluate(basis.waverec(c), u, nu), levelled.evaluate(c, u, nu), 1e-14)
        for k in range(0, len(basis), 5):
            close(basis[k](x, nu), matrix[:, [k]].toarray()[:, 0], 1e-15)


@pytest.mark.parametrize(("name", "order"), [("db2", 2), ("sym4", 4)])
def test_the_ends_converge_at_the_interior_rate(name, order):
    errors = []
    for size in (32, 64, 128):
        basis, near = pc.IntervalBasis(name, size), np.linspace(0, 4 / size, 65)
        x = np.array([near, 0.5 + near, 1 - near])
        errors.append(abs(basis.evaluate(basis.project(np.exp), x) - np.exp(x)).max(axis=1))
    assert_allclose(-np.diff(np.log2(errors), axis=0), order, atol=0.15)


def test_jumps_singularities_and_plain_functions_are_projected():
    basis = pc.IntervalBasis("sym4", 24, levels=1)
    one, line = basis.project(lambda x: 1), basis.project(lambda x: x)
    for f, area, moment in (
        (lambda x: x**-0.5, 2, 2 / 3),
        (lambda x: 1.0 if x > 0.93 else 0.0, 0.07, (1 - 0.93**2) / 2),
        (lambda x: np.exp(1j * np.pi * x), 2j / np.pi, 1j / np.pi - 2 / np.pi**2),
    ):
        assert_allclose(basis.project(f) @ np.c_[one, line], [area, moment], atol=1e-10)
    with pytest.warns(RuntimeWarning, match="did not reach tol"):
        basis.project(lambda x: (1 - x) ** -0.9)


@SEEDS
def test_inner_products(seed):
    basis, f = seeded(seed)
    close(basis.inner_products(0, 0).toarray(), np.eye(len(basis)), 1e-14)
    # By parts, against any function of the basis, all the way down to a projection.
    c, (low, high) = basis.project(f), basis.interval
    most = {"haar": 0, "db2": 1, "db3": 2, "sym4": 3}.get(NAMES[seed % len(NAMES)], 4)
    ends = [basis.design_matrix([low, high], nu).toarray() for nu in range(1 + (most > 1))]
    for d2 in range(1, most + 1):
        matrix = basis.inner_products(0, d2)
        size = abs(matrix).max() * abs(c).max()
        assert_allclose(matrix @ c, basis.project(f.deriv(d2)), rtol=0, atol=1e-13 * size)
        close(basis.inner_products(d2, 0).toarray(), matrix.T.toarray(), 1e-13)
    for d2, at_ends in enumerate(ends[:most]):
        total = (basis.inner_products(1, d2) + basis.inner_products(0, d2 + 1)).toarray()
        close(total, np.outer(ends[0][1], at_ends[1]) - np.outer(ends[0][0], at_ends[0]), 1e-12)


@pytest.mark.parametrize("size", [40, 42, 100])
def test_inner_products_are_integrals(size):
    basis = pc.IntervalBasis("db10", size, (0, size), levels=1)
    x, weights = np.polynomial.legendre.leggauss(4)
    x = (np.arange(16 * size)[:, None] + (x + 1) / 2).ravel() / 16
    first, second = (basis.design_matrix(x, nu).toarray() for nu in (1, 2))
    true = first.T * np.tile(weights / 32, 16 * size) @ second
    close(basis.inner_products(1, 2).toarray(), true, 1e-5)


@SEEDS
def test_the_transform_is_orthogonal_and_inside_is_pywavelets(seed):
    basis, _ = seeded(seed)
    identity = np.eye(len(basis))
    identity.flags.writeable = False
    bands = basis.wavedec(identity, axis=0)
    close(np.concatenate(bands) @ np.concatenate(bands).T, identity, 1e-14)
    close(basis.waverec(bands, axis=0), identity, 1e-14)
    close(basis.evaluate(bands, 0.3), basis.evaluate(np.concatenate(bands), 0.3), 0)
    if basis.levels:
        name = NAMES[seed % len(NAMES)]
        p, theirs = pywt.Wavelet(name).dec_len // 2, pywt.dwt(identity, name, "periodization", 0)
        assert_allclose(bands[-1][p:-p], theirs[1][p:-p], atol=1e-11)


@pytest.mark.parametrize("name", ["haar", "db2", "db4", "sym4", "sym8"])
@pytest.mark.parametrize("levels", [0, 3])
def test_preconditioned_polynomials_have_no_details(name, levels):
    basis = pc.IntervalBasis(name, 136, levels=levels)
    data = Polynomial(noise(pywt.Wavelet(name).dec_len // 2))(np.linspace(-1, 1, 136))
    given = data.copy()
    bands = basis.wavedec(given, precondition=True)
    close(np.concatenate([[0], *bands[1:]]), 0, 1e-13)
    close(basis.waverec([bands[0], *[None] * levels], precondition=True), data, 1e-13)
    assert_array_equal(given, data)
    assert not np.shares_memory(bands[0], given)


def test_bad_conditioning_warns():
    basis = pc.IntervalBasis("db10", 40, levels=1)
    for call in (basis.wavedec, basis.waverec):
        with pytest.warns(RuntimeWarning, match=r"condition number \d.\de\+0[67]"):
            call(np.ones(40), precondition=True)


@pytest.mark.parametrize("dtype", ["f4", "c8", "c16", "i2", ">f8"])
def test_types_and_axes_of_the_transform(dtype):
    basis, data = pc.IntervalBasis("db3", 24, levels=2), (9 * noise(2, 24, 3)).astype(dtype)
    bands = basis.wavedec(data, 1)
    assert [each.shape for each in bands] == [(2, 6, 3), (2, 6, 3), (2, 12, 3)]
    back = basis.waverec(bands, -2)
    assert back.dtype == bands[0].dtype == pywt.dwt(data.astype(data.dtype.type), "haar")[0].dtype
    assert_allclose(back, data, atol=1e-4)


def test_kinds_of_points():
    pd, xr, dask = map(pytest.importorskip, ("pandas", "xarray", "dask.array"))
    basis, x = pc.IntervalBasis("db3", 12, (0.1, 0.7)), np.array([0.1, 0.3, 0.7, 0.8, np.nan])
    c = basis.project(lambda x: x)
    true = np.where(x == 0.8, 0, x)
    for convert in (np.float32, pd.Series, xr.DataArray, dask.from_array, np.ma.masked_invalid):
        found = basis.evaluate(c, convert(x))
        assert (type(found), found.dtype) == (type(convert(x)), convert(x).dtype)
        assert_allclose(found, true, atol=1e-7)
    assert type(basis[0](0.1)) is np.float64
    assert basis.evaluate(np.ones((12, 2, 3)), np.ones((4, 0))).shape == (4, 0, 2, 3)
    assert basis.design_matrix([]).shape == (0, 12)
    assert_array_equal(pc.IntervalBasis("haar", 2)[1]([0, 1, np.nan], 1), [0, 0, np.nan])


def test_every_library_gives_the_same_values(xp):
    basis, x = pc.IntervalBasis("sym4", 20, (-1, 3), levels=1), np.linspace(-1.25, 3.25, 37)
    found = xp.run(lambda points: basis.evaluate(noise(20), points, 1), x)
    close(found, basis.design_matrix(x, 1) @ noise(20), 1e-14)


@one_in(2, "size", [14, 1000])
def test_rough_functions_cancel_beside_the_knots(xp, size):
    """db3's slope can change by a hundredth of its peak from one float to the next."""
    basis, x = (
        pc.IntervalBasis("db3", size, (0.3, 1), levels=1),
        np.linspace(0.3, 1, 4 * size + 1),
    )
    c = basis.project(lambda x: x * x)
    close(xp.run(lambda points: basis.evaluate(c, points, 1), x), 2 * x, 1e-14 * size)


def test_both_ends_of_a_large_basis_keep_their_digits():
    basis, steps = pc.IntervalBasis("sym6", 10**6 + 1, (-1, 2)), np.linspace(0, 1e-5, 7)
    for f, x in ((basis[1], steps - 1), (basis[-2], 2 - steps)):
        close(f(x), [float(f.exact(each, dps=20)) for each in x], 1e-14)


def test_gradients_at_the_ends_are_taken_from_inside(jax):
    basis, x = pc.IntervalBasis("db6", 12, (0.1, 0.7)), np.float32([0.1, 0.7, 0.9])
    c, true = basis.project(lambda x: x * x), [0.2, 1.4, 0]
    slopes = jax.jit(jax.grad(lambda basis, x: basis.evaluate(c, x).sum(), 1))(basis, x)
    assert_allclose(slopes, true, atol=1e-3)
    with pytest.warns(RuntimeWarning, match="float32 cannot place x"):
        pc.IntervalBasis("haar", 8, (1e9, 1e9 + 8))[0](jax.numpy.asarray(1e9))
    points = pytest.importorskip("torch").tensor(x, requires_grad=True)
    basis.evaluate(c, points).sum().backward()
    assert_allclose(points.grad, true, atol=1e-6)


def test_pickles_of_version_1_open():
    stored = Path(__file__).parents[1] / "data" / "interval_version_1.pickle"
    basis, function = pickle.loads(stored.read_bytes())
    assert basis == pc.IntervalBasis(pywt.Wavelet("sym4"), 36, (-1, 2.5), levels=2)
    assert hash(basis) == hash(pickle.loads(pickle.dumps(basis)))
    assert function == basis[-3] == list(basis)[33] == basis[33:][0]
    assert b"pywt_continuous._" not in pickle.dumps((basis, function))


BASIS = pc.IntervalBasis("db2", 8, levels=1)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.IntervalBasis("coif2", 64), "has 12 taps for 4 moments"),
        (lambda: pc.IntervalBasis("bior2.2", 64), "is not orthogonal"),
        (lambda: pc.IntervalBasis("dmey", 640), "wavelet must be haar"),
        (lambda: pc.IntervalBasis(pywt.Wavelet("db3").dec_lo, 64), "its direction"),
        (lambda: pc.IntervalBasis("db4", 7), "nearest valid size is 8\\."),
        (lambda: pc.IntervalBasis("db4", 100, levels=3), "nearest valid size is 96 or 104"),
        (lambda: pc.IntervalBasis("db4", 40, levels=3), "nearest valid size is 64\\."),
        (lambda: pc.IntervalBasis("db4", 64, (1e16, 1e16 + 8)), "interval must be from"),
        (lambda: BASIS[8], "index must be from -8 to 7"),
        (lambda: BASIS[0](0.5, 1), "derivative"),
        (lambda: pc.IntervalBasis("db3", 8, (0, 1e-250))[0](0, 1), "range of float64"),
        (lambda: BASIS.inner_products(1, 1), "Sobolev exponent"),
        (lambda: pc.IntervalBasis("db2", 2**24).inner_products(0, 0), "at most"),
        (lambda: BASIS.evaluate(np.ones(7), 0), "coefficients must have 8 entries"),
        (lambda: BASIS.waverec([np.ones(4)] * 3), r"lengths \[4, 4\]"),
        (lambda: BASIS.waverec([np.ones((2, 4)), np.ones(4)]), r"lengths \[4, 4\]"),
        (lambda: BASIS.wavedec(np.ones((8, 3))), "data must have 8 entries along axis 1"),
        (lambda: BASIS.design_matrix([np.nan]), "got NaN or masked"),
        (lambda: BASIS.project(lambda x: x * np.nan), "must be finite"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((ValueError, IndexError), match=text):
        call()


@pytest.mark.parametrize("step", [1, 0.5, 3, 60])
def test_a_point_on_a_knot_belongs_to_haars_cell_on_its_right(step):
    for size in range(2, 130):
        basis, knots = pc.IntervalBasis("haar", size, (0, size * step)), np.arange(size) * step
        assert_array_equal(basis.design_matrix(knots).indices, np.arange(size))
        assert [f.support for f in basis] == list(zip(knots, knots + step, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size", "nu"), [("haar", 2, 0), ("db2", 4, 0), ("db3", 8, 1), ("db2", 16, 0)]
)
def test_the_c_kernel_sees_every_digit_of_a_point(name, size, nu, c_kernel, jax64):
    """These are so rough that a point's last bit shows, and some functions pass the middle."""
    basis, knots, c = pc.IntervalBasis(name, size), np.linspace(0, 1, 9)[1:-1], noise(size)
    x = np.r_[np.nextafter(knots, 0), knots, np.nextafter(knots, 1), 0.05, 0.1, 0.2, 0.3]
    true = np.array([[float(f.exact(each, nu, dps=20)) for f in basis] for each in x])
    close(np.transpose([f(x, nu) for f in basis]), true, 1e-14)
    close(basis.design_matrix(x, nu).toarray(), true, 1e-14)
    close(jax64.jit(lambda x: basis.evaluate(c, x, nu))(x), true @ c, 1e-14)
    close(basis.evaluate(c, pytest.importorskip("torch").tensor(x), nu).numpy(), true @ c, 1e-14)


@pytest.mark.parametrize(("interval", "area"), [((-1, 0), 4), ((-1, 1), 8), ((-1, 81), 16)])
def test_a_singularity_at_zero_is_projected_wherever_zero_is_a_knot(interval, area):
    basis = pc.IntervalBasis("sym4", 82, interval)
    c = basis.project(lambda x: abs(x) ** -0.75)
    assert_allclose(c @ basis.project(np.ones_like), area, rtol=1e-10)


def test_read_only_data_are_transformed():
    data = noise(8)
    found = BASIS.wavedec(np.frombuffer(data.tobytes()))
    assert_array_equal(found, BASIS.wavedec(data))
