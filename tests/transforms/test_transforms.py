"""The continuous transform of callables and of samples."""

import math
import tracemalloc

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in

import pywt_continuous as pc

METHODS = pytest.mark.parametrize("method", ["auto", "conv", "fft"])
DATA = np.random.default_rng(0).standard_normal((3, 50, 2))


@pytest.mark.parametrize("name", ["haar", "db2", "db8", "bior1.3", "bior4.4"])
def test_a_wave_gives_psis_fourier_transform(name):
    scales, shifts = np.array([[-3.0], [0.0], [0.4], [2.5]]), np.array([-1.0, 0.3])
    psi = pc.continuous(name, centered=True).psi
    expected = np.sqrt(np.abs(scales)) * np.exp(2j * shifts) * psi.fourier(-2 * scales)
    values = pc.transform(lambda x: np.exp(2j * x), scales, shifts, name)
    assert_allclose(values, expected, rtol=0, atol=2e-8)
    assert_array_equal(values[1], 0)


@pytest.mark.parametrize(
    ("name", "frequency"),
    [("db8", 1), ("db8", 2.7), ("sym5", np.pi), ("haar", 2 * np.pi), ("bior3.3", 0.6)],
)
def test_fast_waves_are_not_aliased(name, frequency):
    scales = np.r_[398, 402, 804, np.arange(100.0, 1000, 3 if name == "db8" else 47)]
    psi = pc.continuous(name, centered=True).psi
    expected = (np.exp(1j * frequency) * psi.fourier(-frequency * scales)).imag
    values = pc.transform(
        lambda x: np.sin(frequency * x), scales, 1.0, name, tol=1e-5, max_level=20
    )
    assert_allclose(values / np.sqrt(scales), expected, rtol=0, atol=3e-5)


def test_a_wave_too_fast_for_max_level_warns():
    with pytest.warns(RuntimeWarning, match="did not reach"):
        pc.transform(np.sin, 398, 1.0, "db8", max_level=6)


def test_a_function_that_reduces_an_array_is_called_point_by_point():
    assert pc.transform(np.linalg.norm, 1, 0, "haar") == pytest.approx(-0.25)


@one_in(3, "name", ["bior4.4", "bior3.1", "bior2.2", "rbio2.4", "rbio3.5"])
def test_a_sine_peaks_at_its_own_period(name):
    scales = np.geomspace(5, 60, 200)
    coefficients, frequencies = pc.cwt(np.exp(2j * np.pi * np.arange(2000) / 32), scales, name)
    peak = np.argmax(np.abs(coefficients[:, 1000]) / np.sqrt(scales))
    assert 1 / frequencies[peak] == pytest.approx(32, rel=0.02)


def test_the_default_method_keeps_gaps_local_at_the_ffts_cost(monkeypatch):
    data = np.random.default_rng(0).standard_normal(3000)
    data[1000] = np.nan
    expected = pc.cwt(data, 100, "db4", method="conv")[0]
    assert 0 < np.isnan(expected).sum() < 800
    monkeypatch.delattr(np, "correlate")
    assert_allclose(pc.cwt(data, 100, "db4")[0], expected, rtol=0, atol=1e-13)


def test_cwt_reports_progress_and_computes_half_precision_in_float32():
    reports = []
    result = pc.cwt(DATA.astype("f2"), [1, 2], "db2", progress=lambda *r: reports.append(r))
    assert (reports, result[0].dtype) == ([(1, 2), (2, 2)], np.float32)


def test_precision_reaches_a_continuous_wavelet():
    """Its kernel is a difference of the wavelet's integral, sampled at 2 ** precision points."""
    data = np.sin(np.arange(400) / 9)
    coarse, fine, finer = (pc.cwt(data, 30, "mexh", precision=p)[0] for p in (8, 14, 16))
    assert np.abs(fine - finer).max() < np.abs(coarse - finer).max() / 20


def test_scalar_functions_and_constants():
    assert pc.transform(math.sin, 2, 1.5, "db4") == pc.transform(np.sin, 2, 1.5, "db4")
    assert pc.transform(lambda x: 3, 2, 1.5, "db4") == pytest.approx(0, abs=1e-14)


def test_a_missed_tolerance_warns_with_a_fair_estimate():
    true = pc.continuous("db4", centered=True).psi.integrate(0.3, 9)
    with pytest.warns(RuntimeWarning, match="tol=1e-12 at 1 of 2 points") as caught:
        values = pc.transform(lambda x: x > 0.3, 1, [0, 50], "db4", tol=1e-12, max_level=10)
    estimate = float(str(caught[0].message).split("estimate is ")[1][:7])
    assert estimate / 10 < abs(values[0] - true) < estimate
    with pytest.warns(RuntimeWarning, match="func is not finite"):
        assert np.isnan(pc.transform(lambda x: np.where(x > 0, np.nan, 0), 1, 0, "db4"))


def test_large_grids_report_progress_in_bounded_memory(capsys):
    reports = []
    # Building the tables has a peak of its own, which does not depend on the grid.
    pc.transform(np.cos, 1, 0, "db8")
    tracemalloc.start()
    pc.transform(
        np.cos, np.ones((100, 1)), np.arange(200), "db8", progress=lambda *r: reports.append(r)
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert reports[0] < reports[-1] == (20_000, 20_000)
    pc.transform(np.cos, 1, 0, "db8", progress=True)
    assert capsys.readouterr().err == "\rtransform: 1 of 1\n"


@METHODS
@pytest.mark.parametrize("name", ["haar", "db4", "bior2.2"])
def test_an_impulse_gives_differences_of_the_antiderivative(name, method):
    psi, scales = pc.continuous(name).psi, np.array([0.05, 1, 2.7, 300, 9.5])
    coefficients, _ = pc.cwt(np.eye(61)[25], scales, name, method=method)
    edges = (25 - np.arange(62) + 0.5) / scales[:, None] + sum(psi.support) / 2
    expected = -np.sqrt(scales)[:, None] * np.diff(psi.antiderivative()(edges))
    assert_allclose(coefficients, expected, rtol=0, atol=1e-14)


@METHODS
def test_a_constant_gives_zero_and_a_wave_no_stripes(method):
    scales, n = np.linspace(8, 12, 41), np.arange(400)
    assert np.abs(pc.cwt(np.ones(400), scales, "db4", method=method)[0][:, 50:-50]).max() < 1e-14
    coefficients = pc.cwt(np.exp(0.1j * n), scales, "db4", method=method)[0][:, 200]
    psi = pc.continuous("db4").psi
    # Samples held for a period each are a staircase: the wave and all its aliases.
    omega = 0.1 + 2 * np.pi * np.arange(-200, 201)[:, None]
    waves = psi.fourier(-omega * scales) * np.exp(20j - 3.5j * omega * scales)
    expected = np.sqrt(scales) * (np.sinc(omega / (2 * np.pi)) * waves).sum(axis=0)
    assert_allclose(coefficients, expected, rtol=0, atol=1e-7)


def test_conventions_are_pywts():
    """db8's psi is smooth, so pywt's own algorithm gives nearly the same from its table."""
    wavelet = pywt.Wavelet("db8")
    data, scale = np.sin(np.arange(600) / 7), 20
    integral, x = pywt.integrate_wavelet(wavelet, 14)
    kernel = np.interp(np.arange(15 * scale + 2) / scale - 0.5 / scale, x, integral)[::-1]
    expected = -np.sqrt(scale) * np.diff(np.convolve(data, kernel))[150:-150]
    coefficients, frequencies = pc.cwt(data, scale, wavelet, 0.01)
    assert_allclose(coefficients[0], expected, atol=0.01)
    assert_array_equal(frequencies, [pywt.scale2frequency(wavelet, scale) / 0.01])
    assert pc.cwt(data, scale, wavelet.rec_lo, 0.01)[1] == frequencies


@pytest.mark.slow
@METHODS
@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.float64])
def test_axes_types_and_jax(jax64, method, dtype):
    data = (DATA + 1j * DATA[::-1] if dtype == np.complex64 else DATA).astype(dtype)
    expected = np.apply_along_axis(lambda row: pc.cwt(row, [1.5, 9], "db4")[0], 1, data).swapaxes(
        0, 1
    )

    def run(array):
        return pc.cwt(array, [1.5, 9], "db4", method=method, axis=1)[0]

    for result in (run(data), jax64.jit(run)(data)):
        assert_allclose(result, expected, rtol=0, atol=30 * np.finfo(dtype).eps, strict=True)


def test_gradient_in_jax(jax):
    row = jax.grad(lambda data: pc.cwt(data, 3.3, "db4")[0][0, 10])(jax.numpy.zeros(30))
    assert_allclose(row, pc.cwt(np.eye(30), 3.3, "db4")[0][0, :, 10], atol=1e-7)


@pytest.mark.parametrize("wavelet", ["mexh", pywt.ContinuousWavelet("cmor1.5-1.0")])
def test_continuous_wavelets_are_passed_on(wavelet):
    arguments = DATA, [2, 3], wavelet, 0.5, "fft", 1
    for ours, theirs in zip(pc.cwt(*arguments), pywt.cwt(*arguments), strict=True):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.cwt(DATA, [0], "db4"), "finite positive"),
        (lambda: pc.cwt(DATA, 1, "db4", method="direct"), "method must be one of"),
        (lambda: pc.cwt(DATA, 1, "db4", axis=3), "axis must be from -3 to 2"),
        (lambda: pc.cwt(DATA, 1, "db4", 0), "sampling_period"),
        (lambda: pc.cwt([], 1, "db4"), "samples on it"),
        (lambda: pc.cwt(["a"], 1, "db4"), "real numbers"),
        (lambda: pc.transform(DATA, 1, 0, "db4"), "func must be callable"),
        (lambda: pc.transform(lambda x: x[:2], 1, 0, "db4"), "one number for each point"),
        (lambda: pc.transform(np.sin, np.nan, 0, "db4"), "scales must be finite"),
        (lambda: pc.transform(np.sin, 1, 0, "db4", tol=0), "tol must be finite and positive"),
        (lambda: pc.transform(np.sin, 1, 0, "db4", max_level=40), "max_level must keep"),
        (lambda: pc.transform(np.sin, 1, 0, "rbio3.1"), "unbounded"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError), match=text):
        call()


@pytest.mark.parametrize("options", [{}, {"refinements": 0}, {"centered": True}], ids=str)
@pytest.mark.parametrize("high", [[1, -1, 0, 0], [0, 1, -1, 0]], ids=str)
def test_basis_matrix_of_a_support_that_ends_halfway_between_shifts(high, options):
    psi = pc.continuous([[0, 1, 1, 0], [0, 1, -1, 0], [1, 2, 1, 0], high], **options).psi
    x = np.random.default_rng(0).uniform(40, 43, 100)
    matrix, shifts = pc.basis_matrix(psi, x)
    assert psi.support[1] - psi.support[0] == 1.5
    assert_allclose(matrix.toarray(), psi(x[:, None] - shifts), rtol=0, atol=1e-15)
