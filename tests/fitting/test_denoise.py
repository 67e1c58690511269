"""from_samples without levels, against the functions that made the samples."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import interpolate
from slow import one_in

import pywt_continuous as pc

CUSTOM = pywt.Wavelet("mine", [taps[::-1] for taps in pywt.Wavelet("db3").filter_bank])
WAVELETS = ["haar", "db2", "db12", "coif2", "bior2.2", "bior3.1", "bior4.4", "rbio1.3", CUSTOM]
DESIGNS = {
    "even": lambda rng, n: np.linspace(0, 1, n),
    "random": lambda rng, n: rng.random(n),
    "ties": lambda rng, n: rng.integers(0, 21, n) / 20,
    "gap": lambda rng, n: 0.4 * rng.random(n) + 0.6 * (np.arange(n) % 2),
    "crowded": lambda rng, n: rng.random(n) ** 3,
    "near ties": lambda rng, n: np.arange(n) // 2 * 2 / n + 1e-9 * rng.random(n),
}


def fit(x, y, wavelet="sym4", **options):
    return pc.Series.from_samples(x, y, wavelet, **options)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "floor", "even"),
    [("Blocks", 0.75, True), ("Doppler", 0.75, False), ("sine", 1.5, False)],
)
def test_beside_the_smoothing_spline(rng, name, floor, even):
    x = np.arange(2**13) / 2**8
    truth = np.sin(x / 3) if name == "sine" else pywt.data.demo_signal(name, len(x))
    chosen = slice(0, None, 16) if even else np.sort(rng.choice(len(x), 512, replace=False))
    x, truth = x[chosen], truth[chosen]
    y = truth + rng.normal(0, truth.std() / 10, len(x))
    spline = interpolate.make_smoothing_spline(x, y)
    assert rms(fit(x, y)(x) - truth) < floor * rms(spline(x) - truth)


@pytest.mark.parametrize("design", DESIGNS)
@one_in(3, "count", [17, 60, 400])
def test_any_design_is_nearer_the_truth_than_the_noise_allows(design, count):
    for seed in range(4) if count < 400 else (0, 3):
        rng = np.random.default_rng([seed, count])
        x, noise = DESIGNS[design](rng, count), 10.0**-seed / 3
        series = fit(x, np.sin(3 * x) + rng.normal(0, noise, count))
        assert rms(series(x) - np.sin(3 * x)) < noise * min(3, 5 / count**0.5)
        between = np.linspace(x.min(), x.max(), 200)
        assert np.abs(series(between) - np.sin(3 * between)).max() < 4 * noise + 4 / count**0.75


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("count", [1, 2, 3, 5, 10])
def test_a_handful_of_samples(design, count):
    # So few samples cannot tell a bend from noise, so some of the bend may be lost.
    for seed in range(4):
        rng = np.random.default_rng([seed, count])
        x, noise = DESIGNS[design](rng, count), 10.0**-seed / 3
        y = np.sin(3 * x) + rng.normal(0, noise, count)
        series = fit(x, y)
        assert rms(series(x) - np.sin(3 * x)) < 3 * noise + 0.02
        between = series(np.linspace(x.min(), x.max(), 200))
        assert np.abs(between - y.mean()).max() < 2 * np.ptp(y) + 1e-12


@one_in(3, "wavelet", WAVELETS)
def test_every_wavelet_fits_with_no_shift(rng, wavelet):
    x = rng.uniform(-3, 5, 300)
    assert rms(fit(x, 2 * x, wavelet)(x) - 2 * x) < (2e-3 if wavelet == "haar" else 1e-9)
    assert rms(fit(x, np.sin(x) + rng.normal(0, 0.01, 300), wavelet)(x) - np.sin(x)) < 0.003


def test_exact_data_are_kept(rng):
    x, between = np.linspace(0, 1, 101), rng.random(500)
    assert_allclose(fit(x, np.sin(5 * x))(between), np.sin(5 * between), atol=1e-5)
    step = fit(x, 1.0 * (x > 0.505))
    assert_allclose(step(x), x > 0.505, atol=0.01)
    assert_allclose(step(between), 0.5, atol=0.51)
    assert_allclose(fit(x, np.full(101, 7.0))(between), 7, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("offset", "scale", "size"), [(1.7e12, 2**16, 1), (0, 2**-30, 1e200), (-5, 1, 1e-200)]
)
def test_units_and_order_do_not_matter(rng, offset, scale, size):
    x = rng.permutation(256) / 256
    y = (x > 0.3) + rng.normal(0, 0.1, 256)
    moved = fit(offset + scale * x[::-1], size * y[::-1])
    assert_allclose(moved(offset + scale * x) / size, fit(x, y)(x), atol=1e-6)


def test_each_channel_has_its_own_noise(rng):
    x = np.linspace(0, 1, 300)
    y = np.sin(5 * x)[:, None] + rng.normal(0, [0.3, 0.003], (300, 2))
    errors = fit(x, y)(x) - np.sin(5 * x)[:, None]
    assert (np.std(errors, axis=0) < [0.1, 0.001]).all()


def test_weights_are_inverse_variances(rng):
    x, noise = rng.random(1000), rng.choice([0.02, 1], 1000)
    truth = np.sin(5 * x) + (x > 0.5)
    y = truth + rng.normal(0, noise)
    errors = fit(x, y, weights=1e9 / noise**2)(x) - truth
    assert rms(errors[np.abs(x - 0.5) > 0.01]) < 0.015


def test_a_gap_is_bridged(rng):
    x = rng.uniform(0, 10, 500)
    x, gap = x[(x < 4) | (x > 5)], np.linspace(4, 5, 50)
    assert_allclose(fit(x, x + rng.normal(0, 0.05, len(x)))(gap), gap, atol=0.05)


@pytest.mark.slow
def test_an_outlying_x_blurs_nothing_or_warns(rng):
    x = rng.random(500)
    y = np.sin(9 * x) + rng.normal(0, 0.1, 500)
    series = fit(np.r_[x, 300], np.r_[y, 0])
    assert rms(series(x) - np.sin(9 * x)) < 0.035
    assert np.abs(series(np.linspace(1, 300, 999))).max() < 1
    with pytest.warns(UserWarning, match="lost finer detail"):
        fit(np.r_[x, 1e8], np.r_[y, 0])


@pytest.mark.slow
def test_a_dense_burst_keeps_its_signal(rng):
    x = np.r_[np.arange(1000.0), 500.25 + np.arange(5000) * 1e-4]
    true = np.sin(8 * np.pi * (x - 500.25)) * (abs(x - 500.5) < 0.25)
    assert rms(fit(x, true + rng.normal(0, 0.01, len(x)))(x) - true) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(("decades", "noise"), [(7, 0), (9, 0.1)])
def test_samples_too_dense_to_resolve_get_a_warning(rng, decades, noise):
    x = np.logspace(0, decades, 1000)
    with pytest.warns(UserWarning, match="lost finer detail"):
        series = fit(x, np.log(x) + rng.normal(0, noise, len(x)))
    assert rms((series(x) - np.log(x))[500:]) < noise / 2 + 1e-6


def test_copies_of_rows_do_not_hide_the_noise(rng):
    x = rng.random(1000).round(4)
    y = np.sin(6 * x) + rng.normal(0, 0.1, 1000)
    for rows in (np.tile(np.arange(1000), 2), rng.integers(0, 1000, 1000)):
        assert rms(fit(x[rows], y[rows])(x) - np.sin(6 * x)) < 0.025


def test_exact_corners_and_steps_are_not_noise():
    x = np.linspace(0, 1, 1000)
    for exact in (
        np.maximum(np.sin(2 * np.pi * x) - 0.5, 0),
        np.floor(30 * x),
        1.0 * (x == x[9]),
    ):
        assert_allclose(fit(x, exact)(x), exact, atol=0.01)


def test_masked_samples_can_be_omitted():
    x = np.ma.masked_equal(np.arange(30), 9)
    y = np.ma.masked_greater(np.where(x.data == 5, 1e20, x.data), 99)
    assert_allclose(fit(x, y, nan_policy="omit")([5, 9]), [5, 9])


def test_xarrays_dates_with_a_zone():
    pd, xr = map(pytest.importorskip, ("pandas", "xarray"))
    dates = xr.DataArray(pd.date_range("2024-03-30", periods=99, freq="h", tz="Europe/Paris"))
    if not getattr(dates.dtype, "tz", None):
        pytest.skip("This xarray drops the zone.")
    assert_allclose(fit(dates, np.arange(99.0))(dates), np.arange(99), atol=1e-9)


def test_too_short_a_span_is_refused():
    with pytest.raises(ValueError, match="x must span"):
        fit([0, 1e-200], [1, 2])


def test_a_burst_that_no_step_resolves_gets_a_warning():
    x = np.r_[np.arange(1000.0), 500.5 + np.arange(40) * 1e-5]
    with pytest.warns(UserWarning, match="lost finer detail"):
        fit(x, np.r_[np.sin(x[:1000] / 100), np.sin(5.005) + 0.05 * (-1) ** np.arange(40)])


@pytest.mark.slow
def test_detail_that_is_lost_in_two_ways_warns_once():
    x = np.logspace(0, 9, 200)
    with pytest.warns(UserWarning, match="lost finer detail") as caught:
        fit(x, np.sin(np.log(x)))
    assert len(caught) == 1
