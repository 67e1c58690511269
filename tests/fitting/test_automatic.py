"""Fits without levels, against the functions and the densities that made the samples."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import interpolate, stats
from slow import one_in

import pywt_continuous as pc
from pywt_continuous._fitting.denoise.noise import noise_level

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


def estimate(samples, wavelet="sym4", **options):
    return pc.Series.estimate_density(samples, wavelet, **options)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def area(series):
    return series.integrate(-np.inf, np.inf)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.slow
@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize(("name", "floor"), [("Blocks", 0.75), ("Doppler", 0.75), ("sine", 1.5)])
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
    for seed in range(4):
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


@pytest.mark.parametrize("design", ["even", "random", "crowded"])
def test_the_noise_is_measured_past_jumps(rng, design):
    x, weights = np.sort(DESIGNS[design](rng, 4000)), rng.uniform(1, 9, 4000)
    y = 10 * np.sign(np.sin(30 * x)) + rng.normal(0, 0.2 / weights**0.5)
    assert noise_level(x, y, weights) == pytest.approx(0.2, rel=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(("narrow", "floor"), [(0.05, 0.3), (1, 2.5)])
def test_beside_the_kernel_estimate(rng, narrow, floor):
    x, errors = np.linspace(-5, 5, 1001), np.zeros(2)
    truth = (stats.norm.pdf(x) + stats.norm.pdf(x, 0, narrow)) / 2
    for samples in rng.normal(0, rng.choice([1, narrow], (5, 2000))):
        errors += [rms(f(samples)(x) - truth) ** 2 for f in (estimate, stats.gaussian_kde)]
    assert errors[0] < floor * errors[1]


@pytest.mark.parametrize("law", [stats.norm(), stats.t(2), stats.lognorm(1), stats.uniform()])
@pytest.mark.parametrize("count", [1, 2, 3, 10, 40, 1000])
def test_a_density_has_the_mass_where_the_samples_are(law, count):
    for seed in range(4):
        samples = law.rvs(count, random_state=seed)
        density, x = estimate(samples), law.ppf(np.linspace(0.01, 0.99, 99))
        assert area(density) == pytest.approx(1, abs=1e-12)
        assert np.abs(density.integrate(-np.inf, x) - law.cdf(x)).max() < 1.7 / count**0.5
        assert (density(samples) > 0).mean() > 0.98


@pytest.mark.slow
def test_heavy_tails_leave_the_peak_sharp(rng):
    x = np.linspace(-10, 10, 201)
    assert_allclose(estimate(rng.standard_cauchy(10_000))(x), stats.cauchy.pdf(x), atol=0.025)
    with pytest.warns(UserWarning, match="blurred"):
        estimate(np.r_[rng.normal(size=1000), 1e9])


@pytest.mark.slow
def test_a_far_cluster_stays_sharp_or_warns(rng):
    samples = rng.normal(size=2000)
    density = estimate(samples + 1000 * (np.arange(2000) < 400))
    assert_allclose(density([0, 1000, 1005]), [0.319, 0.08, 0], atol=0.025)
    with pytest.warns(UserWarning, match="blurred"):
        estimate(samples + 1e6 * (np.arange(2000) < 1000))


def test_rounded_samples_give_no_comb(rng):
    x = np.linspace(-3, 3, 601)
    assert_allclose(estimate(rng.normal(size=5000).round(1))(x), stats.norm.pdf(x), atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("wavelet", ["sym4", "haar", "db12", "bior2.2", "bior3.1", CUSTOM])
def test_a_density_has_no_shift(rng, wavelet):
    samples, x = rng.normal(size=5000), np.linspace(-8, 8, 2**14)
    assert np.trapezoid(x * estimate(samples, wavelet)(x), x) == pytest.approx(
        samples.mean(), abs=0.004
    )


@pytest.mark.slow
@pytest.mark.parametrize("wavelet", ["sym4", "haar", "bior2.2"])
def test_bounds_leave_no_bias_at_the_edges(rng, wavelet):
    law, x = stats.truncexpon(2, loc=0.3), np.array([0.3, 0.31, 1.3, 2.29, 2.3])
    densities = [estimate(law.rvs(4000, rng), wavelet, bounds=(0.3, 2.3)) for _ in range(10)]
    assert_allclose(
        np.mean([each(x) for each in densities], 0), law.pdf(x - x * 1e-15 + 1e-15), atol=0.04
    )
    assert densities[0].integrate(0.3, 2.3) == pytest.approx(1, abs=1e-10)
    assert area(densities[0]) == pytest.approx(1, abs=1e-10)
    assert_allclose(densities[0]([0.29, 2.31]), 0, atol=1e-10)


def test_weights_tilt_a_density(rng):
    samples, x = rng.normal(size=20_000), np.linspace(-2, 3, 51)
    density = estimate(samples, weights=np.exp(samples / 2))
    assert_allclose(density(x), stats.norm.pdf(x, 0.5), atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("offset", "scale"), [(1.7e12, 2**20), (0, 2**-30)])
def test_a_density_in_any_units(rng, offset, scale):
    samples, x = rng.normal(size=1000), np.linspace(-2, 2, 9)
    moved = estimate(offset + scale * samples[::-1])
    assert_allclose(scale * moved(offset + scale * x), estimate(samples)(x), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("axes", [2, 3])
def test_several_axes(rng, axes):
    law = stats.multivariate_normal(np.arange(axes), np.diag([1, 2, 1.5][:axes]) + 0.5)
    samples, points = law.rvs(5000, rng), law.rvs(300, rng)
    peer = stats.gaussian_kde(samples.T)(points.T)
    errors = estimate(samples)(*points.T) - law.pdf(points)
    assert rms(errors) < 2.5**0.5 * rms(peer - law.pdf(points))


def test_bounds_on_two_axes(rng):
    density = estimate(rng.random((20_000, 2)) * [1, 2], bounds=[(0, 1), (0, 2)])
    assert_allclose(density(np.array([[0], [0.5], [1]]), np.array([0, 1, 2])), 0.5, atol=0.1)


def test_what_cannot_be_held_is_refused(rng):
    with pytest.raises(ValueError, match="at most 4 columns"):
        estimate(rng.random((50, 5)))
    with pytest.raises(ValueError, match="shorter wavelet"):
        estimate(rng.random((10, 4)), "db20")
    with pytest.raises(ValueError, match="x must span"):
        fit([0, 1e-200], [1, 2])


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


def test_noise_that_most_samples_lack_gets_a_warning(rng):
    x = np.linspace(0, 1, 1000)
    arch = np.maximum(np.sin(2 * np.pi * x) - 0.5, 0)
    for y in (rng.poisson(0.05, 1000), arch + (arch > 0) * rng.normal(0, 0.05, 1000)):
        with pytest.warns(UserWarning, match="cannot be measured"):
            fit(x, y)
    for exact in (arch, np.floor(30 * x)):
        assert_allclose(fit(x, exact)(x), exact, atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(
            lambda z, rng: (z + (k := rng.integers(0, 999, len(z)))).round(1) - k,
            id="a difference",
        ),
        pytest.param(lambda z, rng: np.r_[z[:200], z[200:].round(1)], id="partly rounded"),
        pytest.param(lambda z, rng: np.tile(z, 2), id="doubled"),
        pytest.param(lambda z, rng: rng.choice(z, len(z)), id="a bootstrap"),
    ],
)
def test_ties_of_any_origin_give_no_comb(rng, spoil):
    x = np.linspace(-3, 3, 601)
    assert rms(estimate(spoil(rng.normal(size=2000), rng))(x) - stats.norm.pdf(x)) < 0.02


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
