"""from_samples without levels on noise that is not even or normal, and its pieces one by one."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc
from pywt_continuous._fitting.denoise.curves import expanded
from pywt_continuous._fitting.denoise.groups import Groups
from pywt_continuous._fitting.denoise.noise import noise_levels
from pywt_continuous._fitting.denoise.outliers import outlying_parts
from pywt_continuous._fitting.denoise.regression import denoised
from pywt_continuous._fitting.denoise.spline import spline_smoother

X = np.linspace(0, 1, 1000)
SINE = np.sin(6 * X)


def fitted(y, x=X):
    return pc.Series.from_samples(x, y, "sym4")(x)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    "noise",
    [
        lambda rng: 0.2 * rng.standard_t(3, 1000),
        lambda rng: 0.6 * X * rng.normal(size=1000),
        lambda rng: rng.normal(0, np.where(abs(X - 0.5) < 0.1, 0.7, 0.1)),
        lambda rng: 0.5 * (rng.gamma(0.5, size=1000) - 0.5),
    ],
    ids=["heavy", "growing", "burst", "skewed"],
)
def test_the_error_is_near_that_of_a_fit_with_25_terms(rng, noise):
    errors = noise(rng)
    assert rms(fitted(SINE + errors) - SINE) < rms(errors) * np.sqrt(25 / 1000)


@pytest.mark.parametrize(("at", "size"), [(0, 5), (500, -1e9)])
def test_a_gross_outlier_changes_nothing(rng, at, size):
    y = np.sin(40 * X) + rng.normal(0, 0.1, 1000)
    assert_allclose(fitted(y + size * (np.arange(1000) == at)), fitted(y), atol=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3])
def test_many_gross_outliers_leave_no_trace(seed):
    rng = np.random.default_rng(seed)
    errors = rng.normal(size=1000) * np.where(rng.random(1000) < 0.04, 100, 0.1)
    assert rms(fitted(SINE + errors) - SINE) < 0.025


@pytest.mark.parametrize(
    ("mean", "draw"),
    [
        (0.05 + 0 * X, lambda rng, mean: rng.poisson(mean)),
        (0.2 + SINE / 10, lambda rng, mean: 1.0 * (rng.random(1000) < mean)),
        (2 + SINE, lambda rng, mean: rng.gamma(0.2, 5 * mean)),
    ],
    ids=["rare counts", "0 or 1", "rain"],
)
def test_the_fit_is_the_mean_and_not_the_median(rng, mean, draw):
    y = draw(rng, mean)
    assert rms(fitted(y) - mean) < rms(y - mean) * np.sqrt(25 / 1000)


def test_sharp_peaks_are_not_outliers(rng):
    bumps = pywt.data.demo_signal("Bumps", 256)
    assert np.abs(fitted(bumps + rng.normal(0, 0.1, 256), X[:256]) - bumps).max() < 0.5


def test_a_spike_that_ties_confirm_is_kept(rng):
    x = np.repeat(np.arange(24.0), 20)
    assert_allclose(fitted((x == 9) + rng.normal(0, 0.1, len(x)), x), x == 9, atol=0.1)


@pytest.mark.parametrize("count", [9, 300])
def test_the_fit_is_odd_in_y(rng, count):
    x = rng.random(count).round(3)
    y = (x > 0.5) + 0.1 * rng.standard_t(3, count)
    assert_array_equal(fitted(-y, x), -fitted(y, x))


@pytest.mark.parametrize(("power", "decimals"), [(1, 15), (3, 15), (1, 3)])
def test_the_noise_is_measured_past_jumps(rng, power, decimals):
    x = np.sort(np.r_[0, rng.random(3999)] ** power).round(decimals)
    weights = rng.uniform(1, 9, 4000)
    y = np.sign(np.sin(30 * x)) + rng.normal(0, 0.02 / weights**0.5)
    levels = noise_levels(Groups.of(x, weights), y, weights)
    assert np.median(levels) == pytest.approx(0.02, rel=0.07)
    assert_allclose(levels, 0.02, rtol=0.4)


def test_the_noise_is_measured_where_it_is(rng):
    true, weights = 0.01 * 10**X, np.ones(1000)
    levels = noise_levels(Groups.of(X, weights), rng.normal(0, true), weights)
    assert rms(np.log(levels / true)) < 0.25


def test_outliers_are_found_beside_a_peak_and_a_jump(rng):
    y = 9 * np.exp(-abs(X - X[300]) / 0.002) + 5 * (X > 0.6) + rng.uniform(-0.2, 0.2, 1000)
    planted = np.bincount([50, 200, 450, 800], [4, -4, 6, 3], 1000)
    assert_allclose(outlying_parts(X, y + planted, np.full(1000, 0.12)), planted, atol=0.4)


def test_the_spline_keeps_what_its_penalty_cannot_see(rng):
    weights = rng.uniform(1, 9, 1000)
    smoother = spline_smoother(X, rng.normal(size=1000), weights, np.full(1000, 100.0), [3])
    assert_allclose(smoother.fit(X**2), X**2, atol=1e-6)
    assert smoother.freedom == pytest.approx(3, abs=0.05)


def test_no_sample_is_missed_by_more_than_noise_can_explain(rng):
    # Shrinkage alone rounds off the corners of jumps between uneven samples.
    x, ones = np.sort(rng.random(500)), np.ones(500)
    y = np.sign(np.sin(40 * x)) + rng.normal(0, 0.01, 500)
    fit = denoised(x, y, ones, 0.01 * ones, ones > 0)
    assert np.abs(fit - y).max() < 0.01 * (np.sqrt(2 * np.log(500)) + 1.5)


@pytest.mark.parametrize("name", ["bior3.3", "bior4.4"])
def test_the_coefficients_allow_for_the_spread_of_phi(name):
    # Both reproduce parabolas, and neither phi has a second moment of 0 about its centre.
    pair = pc.continuous(name)
    first, values, step, _ = expanded(X, X[:, None] ** 2, 0.0, np.ones(1), pair._description)
    inner = X[350:650]
    found = pair.phi(inner[:, None] / step - first - np.arange(len(values))) @ values[:, 0]
    assert_allclose(found, inner**2, atol=1e-9)


def test_a_jump_just_before_the_end_does_not_overshoot(rng):
    x = np.r_[X[:100], 0.1, 0.104]
    y = 1.0 * (x >= 0.1) + rng.normal(0, 0.01, 102)
    assert pc.Series.from_samples(x, y, "sym4")(np.linspace(0.1, 0.104, 50)).max() < 1.05
