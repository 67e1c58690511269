"""The continuous wavelets, against their textbook formulas in mpmath and against wavefun."""

import copy
import pickle
from fractions import Fraction
from functools import partial
from pathlib import Path

import mpmath
import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc
from pywt_continuous._functions.closed_form import formula_of

mp = mpmath.MPContext()
mp.dps = 40


def b_spline_wavelet(m, band, centre):
    band, centre = mp.mpf(band), mp.mpf(centre)
    return lambda x: mp.sqrt(band) * mp.sincpi(band * x / m) ** m * mp.expjpi(2 * centre * x)


TEXTBOOK = {
    "gaus1": lambda x: -2 * x * mp.exp(-x * x) / mp.root(mp.pi / 2, 4),
    "cgau1": lambda x: (-2 * x - 1j) * mp.exp(-x * x - 1j * x) / mp.root(2 * mp.pi, 4),
    "mexh": lambda x: 2 * (1 - x * x) * mp.exp(-x * x / 2) / mp.sqrt(3) / mp.root(mp.pi, 4),
    "morl": lambda x: mp.cos(5 * x) * mp.exp(-x * x / 2),
    # A plain product would round the phases of these two by hundreds of eps.
    "cmor20-30.1": lambda x: (
        mp.exp(-x * x / 20) * mp.expjpi(mp.mpf("60.2") * x) / mp.sqrt(20 * mp.pi)
    ),
    "shan0.3-90.1": b_spline_wavelet(1, "0.3", "90.1"),
    # The band holds 0, ends at it, and has an inner knot at it.
    "shan3-0.2": b_spline_wavelet(1, 3, "0.2"),
    "shan2-1": b_spline_wavelet(1, 2, 1),
    "fbsp3-1.5-0.25": b_spline_wavelet(3, "1.5", "0.25"),
}
each_formula = pytest.mark.parametrize("name", TEXTBOOK)
RNG = np.random.default_rng(0)
X = np.r_[0, 1e-9, RNG.normal(size=12), 5 * RNG.normal(size=8), 77.7, -3e5].astype("f4")
NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


def psi_of(name):
    return pc.continuous(name).psi


def check_within(count, values, true):
    """Within `count` eps of the largest true value."""
    true = np.array(true, complex)
    assert abs(values - true).max() <= count * np.finfo(values.dtype).eps * abs(true).max()


def quadrature(f, a, b, cells=2000):
    half = (b - a) / cells / 2
    return half * np.sum(f(a + half * (2 * np.arange(cells)[:, None] + 1 + NODES)) * WEIGHTS)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("name", [*pywt.wavelist(kind="continuous"), "FBSP3-1.5-0.75"])
def test_signs_and_norms_are_wavefuns(name):
    wavelet = pywt.ContinuousWavelet(name.lower())
    values, x = wavelet.wavefun(length=201)
    assert wavelet.continuous() == pc.continuous(name)
    assert psi_of(name)(x).dtype == values.dtype
    assert_allclose(psi_of(name)(x), values, rtol=0, atol=1e-14)


@each_formula
@pytest.mark.parametrize("nu", [0, 1, 6])
def test_values_and_derivatives(name, nu):
    true = [mp.diff(TEXTBOOK[name], mp.mpf(float(x)), nu) for x in X]
    for dtype in ("f4", "f8"):
        check_within(4, psi_of(name)(X.astype(dtype), nu), true)
    for k in (0, 1, 2, 15):
        error = abs(true[k] - psi_of(name).exact(X[k], nu, dps=30))
        assert error <= 1e-30 * abs(true[k]) + 1e-38 * max(map(abs, true))


def test_points_that_use_every_bit():
    x = RNG.normal(size=30) * 4
    for name in ("cmor20-30.1", "shan0.3-90.1"):
        check_within(4, psi_of(name)(x), [TEXTBOOK[name](mp.mpf(each)) for each in x])


def test_exact_roots_and_limits():
    assert psi_of("mexh").exact(1) == psi_of("gaus3").exact(0) == 0
    assert psi_of("fbsp2-1-0.3").exact(2) == psi_of("fbsp2-1-0.3").exact(2, nu=1) == 0
    beside_a_root = psi_of("fbsp10-10-1").exact(1 + Fraction(1, 10**100), dps=20)
    assert abs(mp.sqrt(10) * mp.mpf("1e-1000") / abs(beside_a_root) - 1) < 1e-14
    whole = psi_of("morl").antiderivative().exact(np.inf, dps=30)
    assert abs(mp.sqrt(2 * mp.pi) * mp.exp(-12.5) / whole - 1) < 1e-30
    assert mpmath.isnan(psi_of("morl").exact(np.nan))
    assert isinstance(psi_of("cgau1").exact(Fraction(1, 3)), mpmath.mpc)


@each_formula
def test_antiderivatives(name):
    lower = psi_of(name)
    for _ in range(min(formula_of(lower).most_integrals, 3)):
        f = lower.antiderivative()
        true = [f.exact(x, dps=18) for x in X[:-2:2]]
        for dtype in ("f4", "f8"):
            check_within(4, f(X[:-2:2].astype(dtype)), true)
        for a, b in [(-9.5, -0.25), (-0.25, 0.5), (0.5, 9.5)]:
            size = abs(lower(np.linspace(-9.5, b, 999))).max()
            assert abs(lower.integrate(a, b) - quadrature(lower, a, b)) < 1e-12 * size
        assert f(-np.inf) == 0 or name == "shan2-1"
        lower = f


@pytest.mark.parametrize(("band", "centre"), [("1.5", "1"), ("3", "0.2"), ("1.9999", "1")])
def test_the_tails_of_shannons_integral_keep_their_relative_accuracy(band, centre):
    def true(x):
        edges = [mp.pi * (2 * mp.mpf(centre) + sign * mp.mpf(band)) for sign in (-1, 1)]
        low, high = (mp.e1(-1j * edge * x) for edge in edges)
        return complex((low - high) / (2j * mp.pi * mp.sqrt(mp.mpf(band))))

    x = -np.geomspace(3.3, 1e7, 9)
    integral = psi_of(f"shan{band}-{centre}").antiderivative()
    assert_allclose(integral(x), [true(mp.mpf(each)) for each in x], rtol=1e-14)


def test_integrals_that_diverge():
    assert psi_of("shan2-1").integrate(0, np.inf).imag == np.inf
    for name, nu in [("shan2-1", 2), ("fbsp2-1-0.5", 2), ("fbsp3-1.5-0.25", 3)]:
        with pytest.raises(ValueError, match=f"nu must be at most {nu - 1} .* diverges"):
            psi_of(name).antiderivative(nu)
    for name in ("morl", "shan3-0.2"):
        with pytest.raises(ValueError, match="has no Fourier transform"):
            psi_of(name).antiderivative().fourier(1)


@pytest.mark.parametrize(
    "f",
    [
        *map(psi_of, ["gaus4", "cgau3", "mexh", "morl", "cmor1.5-0.9", "fbsp8-8-1"]),
        psi_of("morl").derivative(3),
        psi_of("gaus3").antiderivative(2),
        psi_of("fbsp8-8-1").derivative(),
        psi_of("fbsp8-8-4.5").antiderivative(),
    ],
    ids=repr,
)
def test_the_transform_and_its_peak(f):
    peak, formula = 2 * np.pi * f.peak_frequency, formula_of(f)
    omega = np.array([0, peak, -peak, 1.3 * peak, 0.4])
    x = np.arange(-64, 64, 1 / 32)
    true = np.exp(-1j * omega[:, None] * x) @ f(x) / 32
    assert_allclose(f.fourier(omega), true, rtol=0, atol=1e-13 * abs(true).max())
    assert_allclose(f.fourier(omega, norm="ortho") * np.sqrt(2 * np.pi), f.fourier(omega))
    side = 1 if abs(true[1]) >= abs(true[2]) else -1
    assert np.argmax(abs(f.fourier(side * peak * np.array([1 - 1e-5, 1, 1 + 1e-5])))) == 1
    beyond = 2 * np.pi * formula.highest_frequency * np.array([1, -1, 1e30, np.inf])
    assert abs(f.fourier(beyond)).max() <= 1e-17 * abs(true).max()
    assert abs(f(formula.reach)) <= 1e-17 * abs(f(x)).max()
    assert (f.center, f.support) == (0, (-np.inf, np.inf))


def test_shannons_band():
    psi = psi_of("shan1.5-1.0")
    assert psi.peak_frequency == 1
    sizes = psi.fourier(2 * np.pi * np.array([0.24, 0.26, 1.74, 1.76, np.nan]))
    assert_allclose(sizes, np.array([0, 1, 1, 0, np.nan]) / np.sqrt(1.5))


@each_formula
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_far_points_and_nan(name, dtype):
    most = np.finfo(dtype).max
    x = np.array([np.nan, -np.inf, np.inf, most, -most], dtype)
    for f in (psi_of(name), psi_of(name).prime):
        assert_allclose(f(x), [np.nan, 0, 0, 0, 0], atol=0 if dtype != "f2" else 1e-2)
    assert np.isnan(psi_of(name).antiderivative()(x)).tolist() == [True] + [False] * 4


def test_a_derivative_that_overflows_is_refused():
    with pytest.raises(ValueError, match="must fit in float32"):
        psi_of("morl")(X, 100)
    true = [psi_of("mexh").exact(x, 100, dps=18) for x in X]
    check_within(8, psi_of("mexh")(X.astype(float), 100), true)


SOME = [psi_of("mexh"), psi_of("cgau2"), psi_of("fbsp2-1-0.3").antiderivative()]


@pytest.mark.parametrize("f", SOME, ids=repr)
@pytest.mark.parametrize(
    "xp", ["array-api-strict", "jax-jit", "torch", "torch-generic"], indirect=True
)
def test_other_libraries(xp, f):
    x = X.reshape(2, -1)
    for dtype in ("f4", "f8"):
        values = xp.run(f, x.astype(dtype))
        assert values.dtype == f(x.astype(dtype)).dtype
        check_within(6, values, f(x.astype(float)))
    g = f.derivative()
    check_within(8, xp.run(g.fourier, x.astype(float)), g.fourier(x.astype(float)))


EDGES = np.array([0, 1e-30, -0.7, 2, 30, 1e30, np.inf, -np.inf], "f4")


@pytest.mark.parametrize("f", [psi_of("morl").antiderivative(), psi_of("shan1.5-1")], ids=repr)
def test_gradients_in_jax(jax, f):
    @jax.jit
    def curvature(f, x):
        return jax.vmap(jax.grad(jax.grad(lambda x: f(x).real)))(x)

    check_within(6, np.asarray(curvature(f, EDGES)), f(EDGES.astype(float), 2).real)


def test_a_stored_program_names_these_arguments(jax):
    pytest.importorskip("flatbuffers")
    data = (Path(__file__).parents[1] / "data" / "closed_forms_version_1.jax").read_bytes()
    arguments = pc.continuous("cmor1.5-0.9"), pc.continuous("mexh").psi.derivative(2)
    assert jax.export.deserialize(bytearray(data)).in_tree == jax.tree.structure((arguments, {}))


def test_an_exported_program_takes_these_as_arguments(jax):
    pytest.importorskip("flatbuffers")
    wavelet, slope = pc.continuous("mexh"), psi_of("gaus1").derivative()
    program = jax.export.export(jax.jit(lambda w, f, x: w.psi(x) + f(x)))(wavelet, slope, X)
    loaded = jax.export.deserialize(program.serialize())
    check_within(6, np.asarray(loaded.call(wavelet, slope, X)), wavelet.psi(X) + slope(X))


@pytest.mark.parametrize("f", SOME, ids=repr)
def test_gradients_in_pytorch(f):
    torch = pytest.importorskip("torch")
    x = torch.tensor(EDGES, requires_grad=True)
    (slopes,) = torch.autograd.grad((f.integrate(1, x) * (1 + 2j)).real.sum(), x)
    check_within(8, slopes.numpy(), (f(EDGES.astype(float)) * (1 + 2j)).real)
    slopes = torch.vmap(torch.func.grad(lambda x: f.derivative().fourier(x).real))(x)
    assert slopes.isfinite().all()


@pytest.mark.slow
def test_a_compiled_model_needs_no_break_in_its_graph():
    torch = pytest.importorskip("torch")
    wavelet, spline = pc.continuous("morl"), psi_of("fbsp3-2-0.6")
    activation = pc.nn.Activation(psi_of("mexh"))

    def model(x):
        psi = wavelet.psi
        return activation(x) + psi.prime(x) + psi.integrate(0, x) + spline.fourier(x).real

    x = torch.tensor(X)
    assert_allclose(activation(x), psi_of("mexh")(X), atol=1e-6)
    assert_allclose(torch.compile(model, fullgraph=True, backend="aot_eager")(x), model(x))


def test_containers_keep_their_kind():
    pandas, xarray, dask = map(pytest.importorskip, ("pandas", "xarray", "dask.array"))
    psi = psi_of("cmor1.5-1.0")
    for x in (pandas.Series(X), xarray.DataArray(X), dask.from_array(X, 7), np.ma.array(X)):
        assert (type(psi(x)), psi(x).dtype) == (type(x), np.complex64)
        assert_array_equal(np.asarray(psi(x)), psi(X))
    assert type(psi(1)) is np.complex128
    assert psi(np.zeros((0, 2))).shape == psi_of("shan")(np.zeros((0, 2))).shape == (0, 2)


def test_out_and_workers():
    psi, x = psi_of("morl"), np.linspace(-9, 9, 40_000).reshape(2, -1).T
    expected = np.cos(5 * x) * np.exp(-x * x / 2)
    assert psi(x, out=x, workers=2) is x
    assert_allclose(x, expected, atol=1e-15)
    with pytest.raises(TypeError, match="out must have the result's dtype"):
        psi_of("cgau1")(x, out=x)


def test_changed_attributes_count_as_the_decimals_that_were_set():
    wavelet = pywt.ContinuousWavelet("fbsp2-1-1")
    wavelet.fbsp_order, wavelet.bandwidth_frequency, wavelet.center_frequency = 3, 0.1, 2.7
    assert wavelet.continuous().name == "fbsp3-0.1-2.7"
    wavelet.center_frequency = -1
    with pytest.raises(ValueError, match="positive, finite center_frequency"):
        wavelet.continuous()


@pytest.mark.parametrize(
    "name",
    ["cmor1.5", "cmor1e-3-2", "cmor0-1", "shan1--1", "shannon", "fbsp1.5-1-1", "fbsp0-1-1"],
)
def test_bad_names(name):
    with pytest.raises(ValueError, match=f"wavelet must have .*; got '{name}'"):
        pc.continuous(name)


def test_options():
    assert pc.continuous("morl", accuracy=1e-6, centered=True) == pc.continuous(" Morl")
    for option in ({"accuracy": "rounded"}, {"refinements": 4}):
        with pytest.raises(ValueError, match=f"{next(iter(option))} must .* continuous wavelet"):
            pc.continuous("morl", **option)


def test_there_is_no_phi():
    with pytest.raises(AttributeError, match="has no phi"):
        _ = pc.continuous("morl").phi
    with pytest.raises(TypeError, match="has no phi"):
        _, _ = pc.continuous("morl")


@pytest.mark.parametrize(
    "call",
    [
        partial(pc.Series, levels=0, shifts=[0], coefficients=1.0),
        partial(pc.Series.from_samples, [0, 1, 2], [0, 1, 0]),
        partial(pc.Series.from_wavedec, [np.ones(8)]),
        partial(pc.IntervalBasis, size=16),
        partial(pc.connection_coefficients, d1=0, d2=1),
        partial(pc.basis_matrix, x=[0.5], level=0),
        pc.TrainableWavelet,
        pc.ulp_plot,
    ],
)
def test_what_needs_filters_refuses(call):
    for given in (pc.continuous("morl"), psi_of("morl")):
        with pytest.raises((TypeError, ValueError), match="no filter bank"):
            call(given)


STORED = [pc.continuous("cmor1.5-0.9"), psi_of("mexh").derivative(2), SOME[-1]]


def test_they_are_immutable_values():
    for each in STORED:
        twins = pickle.loads(pickle.dumps(each)), copy.deepcopy(each), eval(f"pc.{each!r}")
        assert {*twins} == {each}
        with pytest.raises(AttributeError):
            each.note = 1
    assert len({*STORED, psi_of("mexh"), pc.continuous("cmor1.5-1")}) == 5


def test_a_stored_pickle_opens():
    path = Path(__file__).parents[1] / "data" / "closed_forms_version_1.pickle"
    assert pickle.loads(path.read_bytes()) == STORED
