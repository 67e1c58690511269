"""A spline's methods, against sums of a pair's own functions."""

import pickle

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in
from some_series import noise, of, points_on, sparse_series

import pywt_continuous as pc


def by_hand(series, x, orders):
    """For orthogonal wavelets. A negative order integrates."""
    terms, pairs = series.terms(), series._layout.pairs
    product, steps = 1.0, 2.0 ** terms["levels"]
    for k, (points, order) in enumerate(zip(x, orders, strict=True)):
        spacing, is_phi = terms["spacing"][k], np.array([s[k] == "a" for s in terms["kinds"]])
        u = (points[:, None] - terms["origin"][k]) / spacing / steps - terms["shifts"][:, k]
        phi, psi = (
            (f.derivative(order) if order >= 0 else f.antiderivative(-order))(u) for f in pairs[k]
        )
        product = product * np.where(is_phi, phi, psi) * (steps * spacing) ** -order / steps**0.5
    return product @ terms["coefficients"], abs(product) @ abs(terms["coefficients"])


def seeded(seed):
    rng = np.random.default_rng(seed)
    ndim, name = 1 + seed % 2, ["haar", "db2", "db3"][seed % 3]
    options = {"spacing": rng.uniform(0.5, 2), "origin": rng.uniform(-3, 3)}
    if seed % 4 < 2:
        series = of(noise(*[24] * ndim, seed=seed), name, **options).threshold(rng.uniform(0, 1))
    else:
        series = sparse_series(name, ndim, **options)
    x = [np.r_[each, -1e3, 1e6] for each in points_on(ndim, 30, -20, 90)]
    return series, x, rng.integers(0, 4, ndim)


@one_in(6, "seed", range(36))
def test_antiderivatives_are_sums_of_those_of_the_terms(seed):
    series, x, counts = seeded(seed)
    true, size = by_hand(series, x, -counts)
    assert np.all(abs(series.antiderivative(counts)(*x) - true) <= 1e-11 * (size + 1))


@pytest.mark.parametrize("seed", range(12))
def test_many_boxes_agree_with_one_at_a_time(seed):
    series, x, _ = seeded(seed)
    a, b = (np.squeeze(each) for each in (np.array(x), np.array(x)[:, ::-1] + 1))
    b[..., 0], b[..., 1], a[..., 2] = np.inf, np.nan, -np.inf
    one_by_one = [series.integrate(low, high) for low, high in zip(a.T, b.T, strict=True)]
    assert_allclose(series.integrate(a, b), one_by_one, rtol=0, atol=1e-11)


def test_the_methods_compose():
    series, (x,) = of(noise(44, 2) * (1 + 2j), "db6", axes=0), points_on(1)
    twice = series.antiderivative(2)
    assert_array_equal(twice(x, nu=2), series(x))
    assert_array_equal(twice.derivative(3)(x), series(x, nu=1))
    assert_allclose(series.derivative().integrate(2, x), series(x) - series(2.0), atol=1e-12)
    assert_allclose(series.antiderivative().integrate(3, x), twice(x) - twice(3.0), atol=1e-10)
    assert twice(x.astype("f4")).dtype == np.complex64
    mixed = of(noise(20, 20)).antiderivative((1, 0)).derivative((0, 1))
    assert pickle.loads(pickle.dumps(mixed))(3.5, 4.5) == mixed(3.5, 4.5) != 0
    assert repr(mixed).endswith(".antiderivative((1, 0)).derivative((0, 1))")


def test_antiderivatives_at_infinity():
    wave, bump = (
        pc.Series("db3", 0, np.arange(10**4), noise(10**4)),
        pc.Series("db3", 0, [0], -1, "a"),
    )
    assert wave.antiderivative(3)([-np.inf, 2e4, np.inf]).tolist() == [0, 0, 0]
    assert bump.antiderivative(3)([-np.inf, np.inf]).tolist() == [0, -np.inf]
    assert np.isnan(bump.antiderivative(2)(np.nan))


def test_a_derivative_that_is_zero_integrates_to_zero():
    slope = of(noise(16), "haar").derivative()
    assert slope.integrate(0, 5) == slope.antiderivative()(5) == 0


def test_an_antiderivative_in_jax(jax64):
    series, (x,) = of(noise(20)), points_on(1, 9, -9, 60)
    gradient = jax64.jit(jax64.vmap(jax64.grad(lambda f, x: f(x), 1), (None, 0)))
    assert_allclose(gradient(series.antiderivative(2), x), series.antiderivative()(x), atol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_arithmetic(seed):
    a, x, _ = seeded(seed)
    terms = a.terms()
    terms["shifts"], terms["levels"] = terms["shifts"] + 2, terms["levels"] - seed % 3
    b = pc.Series(a.wavelet, **terms) * 1j
    combined = np.float64(2) * a - b / 4 + -a + sum([b, b])
    assert_allclose(combined(*x), a(*x) + 1.75 * b(*x), atol=1e-12)


def test_filters_of_another_scale_add_up():
    doubled = pywt.Wavelet(
        "doubled", np.array(pywt.Wavelet("db3").filter_bank) * [[0.5], [0.5], [2], [2]]
    )
    a, b, (x,) = of(noise(32)), of(noise(32, seed=1), doubled), points_on(1)
    assert_allclose((a + b)(x), a(x) + b(x), atol=1e-12)


@pytest.mark.slow
def test_arithmetic_carries_gradients(jax):
    series = of(noise(20))
    gradient = jax.grad(lambda k: (k * series + series)(3.5))(2.0)
    assert gradient == pytest.approx(series(3.5), rel=1e-5)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda s: s + of(noise(32), "db4"), "same wavelets"),
        (lambda s: s + of(noise(32), spacing=2), "same spacing"),
        (lambda s: s - of(noise(32), origin=1e-6), "same origin"),
        (lambda s: s + of(noise(32, 32)), "number of axes"),
        (lambda s: s + of(noise(32, 2), axes=0), "channels"),
        (lambda s: s + of(noise(32), spacing=np.timedelta64(1, "s")), "kind of coordinate"),
        (lambda s: s + 1, "unsupported operand"),
        (lambda s: s * s, "unsupported operand"),
        (lambda s: s / 0, "must not be 0"),
        (lambda s: s * np.nan, "factor must be finite"),
        (lambda s: s * 1e308 * 1e9, "must be finite"),
        (lambda s: s.derivative(2), "Hölder"),
        (lambda s: s.antiderivative(33), "nu must be from 0 to 32"),
        (lambda s: s.integrate([0, 1], [1, 2, 3]), "a and b must have shapes that broadcast"),
        (lambda s: of(noise(32, 32))([0, 1], [1, 2, 3]), "x must have shapes that broadcast"),
        (lambda s: s.threshold(1, mode="firm"), "mode must be one of"),
        (lambda s: (s * 1j).threshold(1, mode="less"), "compare magnitudes"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError, ZeroDivisionError), match=text):
        call(of(noise(32)))


@pytest.mark.parametrize("mode", ["hard", "soft", "garrote", "greater", "less"])
@pytest.mark.parametrize("keep", [False, True])
def test_threshold_follows_pywavelets(mode, keep):
    coeffs, (x,) = pywt.wavedec(noise(64, 2), "db3", level=2, axis=0), points_on(1)
    shrunk = coeffs[:keep] + [pywt.threshold(each, 0.8, mode) for each in coeffs[keep:]]
    series, true = (pc.Series.from_wavedec(each, "db3", axes=0) for each in (coeffs, shrunk))
    found = series.threshold(0.8, mode=mode, keep_approximation=keep)
    assert found.count == true.count
    assert_allclose(found(x), true(x), atol=1e-14)


@pytest.mark.parametrize("name", ["haar", "db2", "bior2.4"])
def test_support_is_tight(name):
    series = of(noise(40), name, spacing=0.5, origin=7).threshold(1)
    (start, end), steps = series.support, np.linspace(1e-9, 1.5, 40)
    assert not series(np.r_[start - steps, end + steps]).any()
    assert series(start + steps).any()
    assert series(end - steps).any()
    assert pc.Series("haar", [1], [[2, -1]], 1.0).support == ((4, 6), (-2, 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "ndim", "name"), [(300_000, 1, "db3"), (50_000, 2, "db3")], ids=["1-D", "2-D"]
)
def test_the_design_matrix_across_its_blocks(count, ndim, name):
    series, x = of(noise(*[24] * ndim), name), points_on(ndim, count)
    matrix = series.design_matrix(*x)
    assert matrix.indices.dtype == matrix.indptr.dtype == np.int32
    assert_allclose(matrix @ series.coefficients, series(*x), rtol=0, atol=1e-12)


def test_term_by_term_across_its_blocks():
    series, x = sparse_series("db2", 2, 600), points_on(2, 40_000, -9, 9)
    some = [each[::997] for each in x]
    true, _ = by_hand(series, some, (-1, -1))
    assert_allclose(series.antiderivative((1, 1))(*x)[::997], true, atol=1e-11)
