"""Trainable wavelets, against the fixed ones, finite differences and PyWavelets' transforms."""

import pickle

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in

import pywt_continuous as pc

# PyTorch's own forward mode and compiler set these off.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")

FAMILY = pc.TrainableWavelet("db6", moments=4)
THETA = FAMILY.initial + 0.002 * np.random.default_rng(0).standard_normal(12)
X = np.array([-1, 0, 2.3, 4.7, 5.51, 11, np.inf])
STARTS = [
    name
    for name in pywt.wavelist(kind="discrete")
    if name[0] in "dsc" and 6 <= pywt.Wavelet(name).dec_len <= 20
]


def misses(bank, moments):
    """The largest error in orthonormality and in the vanishing moments."""
    _, _, low, high = np.asarray(bank, float)
    products = np.correlate(low, low, "full")[len(low) - 1 :: 2] - np.eye(len(low) // 2)[0]
    sums = np.linspace(-1, 1, len(low)) ** np.arange(moments)[:, None] @ high
    return np.abs([*products, *sums, low.sum() - np.sqrt(2)]).max()


@one_in(4, "name", STARTS)
def test_initial_gives_the_starting_wavelet(name):
    pair, wavelet = pc.continuous(name, accuracy=1e-14), pywt.Wavelet(name)
    x = np.random.default_rng(1).uniform(-0.5, wavelet.dec_len - 0.5, 300)
    for moments in {1, min(wavelet.vanishing_moments_psi, wavelet.dec_len // 2 - 1)}:
        family = pc.TrainableWavelet(name, moments=moments)
        assert_allclose(family.filter_bank(family.initial), pair.filter_bank, rtol=0, atol=1e-13)
        for ours, fixed in zip((family.phi, family.psi), pair, strict=True):
            assert_allclose(ours(family.initial, x), fixed(x), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "nu", "tolerance"), [("db2", 0, 1e-8), ("db4", 1, 1e-8), ("db8", 2, 1e-9)]
)
@pytest.mark.parametrize("count", [500, 10_000])
def test_rough_functions_and_derivatives(name, nu, tolerance, count):
    family, psi = pc.TrainableWavelet(name, moments=nu + 1), pc.continuous(name).psi
    x = np.random.default_rng(2).uniform(*psi.support, count)
    expected = psi(x, nu)
    assert (
        np.abs(family.psi(family.initial, x, nu) - expected).max()
        < tolerance * np.abs(expected).max()
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("name", "moments"), [("db2", 1), ("db4", 2), ("coif3", 3), ("db10", 1), ("sym10", 6)]
)
def test_any_theta_meets_the_constraints_or_raises(name, moments, dtype):
    family, rng, met = pc.TrainableWavelet(name, moments=moments), np.random.default_rng(3), []
    for size in np.repeat([0, 1e-3, 0.05, 1, 1e3], 10):
        theta = (family.initial + size * rng.standard_normal(len(family.initial))).astype(dtype)
        try:
            bank = family.filter_bank(theta)
        except ValueError:
            assert size > 0.05
            continue
        assert bank.dtype == dtype
        met.append(misses(bank, moments) < 100 * np.finfo(dtype).eps)
    assert all(met)
    assert len(met) > 40


@pytest.mark.parametrize(
    ("name", "moments", "size"),
    [("db4", 2, 0.02), ("db4", 1, 1e-7), ("db4", 3, 0), ("sym10", 7, 1e-3), ("coif3", 2, 1e-3)],
)
def test_freeze(name, moments, size):
    family, rng = pc.TrainableWavelet(name, moments=moments), np.random.default_rng(4)
    theta = family.initial + size * rng.standard_normal(len(family.initial))
    wavelet, signal = pickle.loads(pickle.dumps(family.freeze(theta))), rng.standard_normal(512)
    assert_allclose(
        pywt.waverec(pywt.wavedec(signal, wavelet), wavelet), signal, rtol=0, atol=1e-13
    )
    phi, psi = wavelet.continuous(accuracy="absolute")
    assert [psi.moment(n) for n in range(moments)] == [0] * moments
    x = rng.uniform(*phi.support, 200)
    assert_allclose(
        [family.phi(theta, x), family.psi(theta, x)], [phi(x), psi(x)], rtol=0, atol=1e-10
    )


def test_freezing_a_filter_with_no_continuous_phi_warns():
    c, s = np.cos(2.2), np.sin(2.2)
    with pytest.warns(UserWarning, match="no continuous phi"):
        pc.TrainableWavelet("db2").freeze([1 - c + s, 1 + c + s, 1 + c - s, 1 - c - s])


@pytest.mark.parametrize(("p", "exponent"), [(2, 1), (3, 1.415), (4, 1.776), (5, 2.097)])
def test_smoothness_is_the_sobolev_exponent(p, exponent):
    family = pc.TrainableWavelet(f"db{p}", moments=p - 1)
    assert family.smoothness(family.initial) == pytest.approx(exponent, abs=5e-4)


def in_theta(f, step=1e-6):
    """Central differences of a NumPy function, with theta along the last axis."""
    return np.stack(
        [(f(THETA + h) - f(THETA - h)) / (2 * step) for h in step * np.eye(12)], axis=-1
    )


def check_derivatives(array, jacobian, forward):
    """`jacobian(f, k)` and `forward(f, k)` differentiate f in its argument k."""
    theta, x, fixed = (
        array(THETA),
        array(X),
        FAMILY.freeze(THETA).continuous(accuracy="absolute").psi,
    )

    def total(theta, x):
        return FAMILY.psi(theta, x).sum()

    def close(values, expected, tolerance=1e-6):
        assert_allclose(
            np.asarray(values), expected, rtol=0, atol=tolerance * np.abs(expected).max()
        )

    gradient = np.asarray(jacobian(FAMILY.psi, 0)(theta, x))
    close(gradient, in_theta(lambda t: FAMILY.psi(t, X)))
    assert not gradient[[0, 1, 5, 6]].any()
    close(jacobian(total, 1)(theta, x), fixed(X, 1), 1e-10)
    close(forward(jacobian(total, 1), 1)(theta, x), np.diag(FAMILY.psi(THETA, X, 2)), 1e-10)
    mixed = in_theta(lambda t: FAMILY.psi(t, X, 1))
    close(forward(jacobian(total, 1), 0)(theta, x), mixed)
    close(forward(jacobian(total, 0), 1)(theta, x), mixed.T)
    close(
        forward(jacobian(total, 0), 0)(theta, x),
        in_theta(lambda t: np.asarray(jacobian(total, 0)(array(t), x))),
    )
    close(jacobian(FAMILY.smoothness, 0)(theta), in_theta(FAMILY.smoothness))
    close(jacobian(FAMILY.filter_bank, 0)(theta), in_theta(FAMILY.filter_bank))
    few = pc.TrainableWavelet("db6")
    with pytest.raises(ValueError, match="moments=2 or more"):
        jacobian(few.phi, 1)(theta, x)


def check_a_missing_derivative(array, grad):
    """db4 has enough moments for a second derivative, but is too rough."""
    family = pc.TrainableWavelet("db4", moments=3)
    slope = grad(lambda x: family.phi(array(family.initial), x))
    assert float(slope(array(1.3))) == pytest.approx(pc.continuous("db4").phi(1.3, 1), abs=1e-6)
    assert not np.isfinite(float(grad(slope)(array(1.3))))


@pytest.mark.slow
def test_derivatives_in_jax(jax64):
    def compiled(transformation):
        return lambda f, k: jax64.jit(transformation(f, k))

    check_derivatives(jax64.numpy.asarray, jax64.jacrev, compiled(jax64.jacfwd))


@pytest.mark.slow
def test_a_missing_derivative_in_jax(jax64):
    check_a_missing_derivative(jax64.numpy.asarray, jax64.grad)
    family = pc.TrainableWavelet("db4", moments=3)
    assert np.isnan(jax64.jit(lambda theta: family.phi(theta, 1.3, 2))(family.initial))


@pytest.mark.slow
def test_many_points_go_in_blocks_and_keep_their_gradient(jax64):
    x = np.random.default_rng(5).uniform(-1, 12, 9001)

    def energy(theta):
        return (FAMILY.psi(theta, x) ** 2 * x).mean()

    value, gradient = jax64.jit(jax64.value_and_grad(energy))(THETA)
    assert float(value) == pytest.approx(energy(THETA), rel=1e-13)
    assert_allclose(gradient, in_theta(energy), rtol=0, atol=1e-7)


@pytest.mark.slow
def test_derivatives_in_torch():
    torch = pytest.importorskip("torch")
    check_derivatives(torch.tensor, torch.func.jacrev, torch.func.jacfwd)
    check_a_missing_derivative(lambda x: torch.tensor(x, dtype=torch.float64), torch.func.grad)


def test_jit_and_vmap_in_float32(jax):
    thetas = np.float32([THETA, FAMILY.initial, 0 * THETA])
    values = jax.jit(jax.vmap(lambda family, theta: family.phi(theta, X), (None, 0)))(
        FAMILY, thetas
    )
    assert values.dtype == np.float32
    assert_allclose(
        values[:2], [FAMILY.phi(each.astype(float), X) for each in thetas[:2]], atol=2e-5
    )
    assert np.isnan(values[2]).all()
    with pytest.raises(ValueError, match="theta must be finite and near"):
        FAMILY.phi(jax.numpy.asarray(thetas[2]), X)


def test_a_derivative_that_jax_cannot_follow_is_not_silently_zero(jax):
    inner = jax.jit(jax.grad(lambda theta, x: FAMILY.phi(theta, x)))
    with pytest.raises(ValueError, match="Differentiate in x first"):
        jax.jacfwd(inner, 1)(THETA, 2.3)


@pytest.mark.slow
def test_compile_and_vmap_in_torch():
    torch = pytest.importorskip("torch")
    family = pc.TrainableWavelet("db3", moments=2)
    theta, x = (
        torch.tensor(each, dtype=torch.float32, requires_grad=True)
        for each in (family.initial, X)
    )

    def loss(theta, x):
        return family.psi(theta, x).sum() + family.filter_bank(theta)[0, 0]

    compiled = torch.compile(loss, backend="aot_eager", fullgraph=True)
    for ours, eager in zip(
        *(torch.autograd.grad(f(theta, x), (theta, x)) for f in (compiled, loss)), strict=True
    ):
        assert_allclose(ours, eager, rtol=1e-4, atol=1e-4)
    assert compiled(0 * theta, x).isnan()
    batched = torch.vmap(family.phi, (0, None))(
        torch.stack([theta, 0 * theta]).detach(), x.detach()
    )
    assert_allclose(batched[0], pc.continuous("db3").phi(X), atol=2e-5)
    assert batched[1].isnan().all()


def test_special_points_and_identity():
    assert_array_equal(FAMILY.psi(THETA, [[np.nan, -np.inf, 0, 11]]), [[np.nan, 0, 0, 0]])
    assert (FAMILY.psi(THETA, []).shape, type(FAMILY.psi(THETA, 3))) == ((0,), np.float64)
    assert pickle.loads(pickle.dumps(FAMILY)) == FAMILY != pc.TrainableWavelet("db6")
    assert len({FAMILY, eval(repr(FAMILY), vars(pc))}) == 1
    with pytest.raises(AttributeError):
        FAMILY.initial = THETA


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.TrainableWavelet("haar"), "no freedom"),
        (lambda: pc.TrainableWavelet("db4", moments=4), "at most 3.*no freedom"),
        (lambda: pc.TrainableWavelet("coif3", moments=7), "at most 6.*exceed its own"),
        (lambda: pc.TrainableWavelet("db4", moments=0), "moments must be at least 1"),
        (lambda: pc.TrainableWavelet("bior4.4"), "must be orthogonal"),
        (lambda: FAMILY.phi(THETA[:-1], 1), r"shape of initial, \(12,\); got \(11,\)"),
        (lambda: FAMILY.phi(THETA * np.nan, 1), "theta must be finite"),
        (lambda: FAMILY.phi(THETA, 1, nu=4), "nu must be below moments"),
        (lambda: FAMILY.phi(THETA, 1, nu=3), r"below smoothness\(theta\), which is 2\."),
        (lambda: pc.TrainableWavelet(pc.continuous("db4", centered=True)), "without centered"),
        (lambda: FAMILY.phi(THETA, 1j), "x must hold real numbers"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError), match=text):
        call()


def test_lazy_and_labelled_points_give_numpys_array():
    dask, xr = pytest.importorskip("dask.array"), pytest.importorskip("xarray")
    true = FAMILY.psi(THETA, X)
    for convert in (dask.from_array, xr.DataArray, lambda x: xr.DataArray(x).chunk()):
        for found in (FAMILY.psi(THETA, convert(X)), FAMILY.psi(convert(THETA), X)):
            assert type(found) is np.ndarray
            assert_array_equal(found, true)
