"""estimate_density without levels, against the densities that made the samples."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import signal, stats

import pywt_continuous as pc

CUSTOM = pywt.Wavelet("mine", [taps[::-1] for taps in pywt.Wavelet("db3").filter_bank])


def estimate(samples, wavelet="sym4", **options):
    return pc.Series.estimate_density(samples, wavelet, **options)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def modes(density, low, high):
    """Those that stand 1e-4 of the highest above their valleys. The tilt parts equal heights."""
    y = np.maximum(density(np.linspace(low, high, 4000)), 0) * np.linspace(1, 1 + 1e-7, 4000)
    return len(signal.find_peaks(np.r_[0, y, 0], prominence=1e-4 * y.max())[0])


def area(series):
    return series.integrate(-np.inf, np.inf)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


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


@pytest.mark.parametrize("law", [stats.norm(), stats.gamma(3), stats.t(3), stats.beta(2, 5)])
def test_a_law_with_one_mode_seldom_gets_two(rng, law):
    counts = [modes(estimate(x), x.min() - 1, x.max() + 1) for x in law.rvs((20, 1000), rng)]
    assert counts.count(1) >= 19


@pytest.mark.parametrize("centres", [[0, 4], [0, 4, 8], [0] * 49 + [30]])
def test_true_modes_stay(rng, centres):
    samples = rng.normal(np.resize(centres, 1000))
    assert modes(estimate(samples), -9, 39) == len(set(centres))


@pytest.mark.parametrize("count", [1000, 20_000])
@pytest.mark.parametrize("units", [[1, 0.1, 0.1], [1] + [0.1] * 9, [1, 0.5, 0.1], [0.5, 1e-9]])
def test_mixed_roundings_give_no_comb(rng, units, count):
    units, x = np.resize(units, count), np.linspace(-3, 3, 601)
    density = estimate(np.round(rng.normal(size=count) / units) * units)
    assert modes(density, -6, 6) == 1
    assert rms(density(x) - stats.norm.pdf(x)) < 0.02


def test_a_point_mass_stays_narrow(rng):
    density = estimate(np.r_[np.zeros(500), rng.gamma(3, size=500)])
    assert density.integrate(-0.1, 0.1) == pytest.approx(0.5, abs=0.02)
