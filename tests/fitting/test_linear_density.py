"""estimate_density with given levels, and its arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc

estimate = pc.Series.estimate_density
NAMES = ["db4", "haar", "db2", "sym5", "coif1", "bior4.4"]


@pytest.mark.parametrize("seed", range(6))
def test_samples_beside_the_edge_of_a_cell(seed):
    rng = np.random.default_rng(seed)
    samples = [-(10 ** rng.uniform(-40, -15)), 0.25, np.nextafter(rng.integers(1, 9), 0)]
    series = estimate(samples, "haar", (0, 0))
    assert_allclose(series(samples), 2 / 3)
    assert series.integrate(-np.inf, np.inf) == pytest.approx(1, rel=1e-12)


def test_too_many_coefficients_are_refused():
    with pytest.raises(ValueError, match="shorter wavelet"):
        estimate(np.random.default_rng(0).uniform(0, 1, (10, 4)), "db20", (1, 1))


@pytest.mark.parametrize("seed", range(12))
def test_a_uniform_density_is_flat_up_to_its_bounds(seed):
    rng = np.random.default_rng(seed)
    low, width = rng.uniform(-9, 9), 2 ** rng.uniform(-1, 3)
    samples, high = low + width * (np.arange(20_000) + 0.5) / 20_000, low + width
    series = estimate(samples, NAMES[seed % 6], (0, 2), bounds=(low, high))
    assert_allclose(width * series(np.linspace(low + 0.01, high - 0.01, 99)), 1, atol=5e-3)
    assert_allclose(series([low - 0.01, high + 0.01]), 0, atol=1e-10)
    assert series.integrate(-np.inf, np.inf) == pytest.approx(1, rel=1e-10)
    assert series.integrate(low, high) == pytest.approx(1, rel=1e-10)
    assert series.count < 500


def test_one_bound_mirrors_the_samples():
    samples, x = np.random.default_rng(0).exponential(size=99) + 0.3, np.linspace(0.32, 4, 50)
    mirrored = estimate(np.r_[samples, 0.6 - samples], "db3", (0, 1))
    bounded = estimate(samples, "db3", (0, 1), bounds=(0.3, None))
    assert_allclose(bounded(x), mirrored(x) / mirrored.integrate(0.3, np.inf), atol=1e-5)


@pytest.mark.parametrize("spacing", [1e-170, 1e170])
def test_a_density_beyond_float64_is_refused(spacing):
    with pytest.raises(ValueError, match="other units"):
        estimate([[0, 0]], "db2", (0, 0), spacing=spacing)


def test_far_bounds_change_nothing():
    plain = estimate([0, 1], "db3", (0, 1))
    assert_allclose(
        estimate([0, 1], "db3", (0, 1), bounds=(-1e300, 99)).coefficients, plain.coefficients
    )


@pytest.mark.slow
def test_no_mass_leaves_the_bounds_where_the_cut_is_coarse():
    u = (np.arange(24) + 0.5) / 24
    samples = np.stack(np.meshgrid(u, u, u), -1).reshape(-1, 3)
    series = estimate(samples, "sym4", (-1, 0), bounds=(0, 1))
    assert series.integrate((0, 0, 0), (1, 1, 1)) == pytest.approx(1, rel=1e-10)
    assert_allclose(series([0, 0.5, 1], [0, 0.5, 0.5], [0, 0.5, 1]), 1, atol=0.02)


def test_bounds_on_two_axes():
    u = (np.arange(200) + 0.5) / 200
    samples = np.column_stack([np.repeat(u, 200), np.tile(2 * u, 200)])
    series = estimate(samples, "db3", (-1, 0), bounds=[(0, 1), (0, 2)])
    assert_allclose(series([0.05, 0.5, 0.95], [0.05, 1, 1.95]), 0.5, atol=5e-3)
    assert series.integrate((-9, -9), (9, 9)) == pytest.approx(1)


@pytest.mark.parametrize("levels", [(-1, 1), None])
def test_a_density_of_dates_is_per_second(levels):
    start, hour = pd.Timestamp("2026-01-01", tz="UTC"), pd.Timedelta(1, "h")
    dates = start + pd.to_timedelta(np.arange(0, 36_000, 3), "s")
    bounds = start, start + 10 * hour
    series = estimate(dates, "db3", levels, spacing=hour, bounds=bounds)
    assert series(start + 5 * hour) == pytest.approx(1 / 36_000, rel=0.01)
    assert series.integrate(start - 99 * hour, start + 99 * hour) == pytest.approx(1)


def test_a_table_of_dates_and_numbers():
    seconds, sizes = np.arange(50), np.random.default_rng(0).normal(size=50)
    table = pd.DataFrame({"when": np.datetime64("2026-01-01", "s") + seconds, "size": sizes})
    expected = estimate(np.column_stack([seconds, sizes]), "db2", (2, 3))(seconds, sizes)
    assert_allclose(estimate(table, "db2", (2, 3))(table["when"], sizes), expected)


def test_millisecond_timestamps():
    x = np.arange(50.0)
    assert_allclose(
        estimate(1.7e12 + x, "db2", (1, 1))(1.7e12 + x), estimate(x, "db2", (1, 1))(x)
    )


@pytest.mark.parametrize(
    ("bounds", "text"),
    [
        ((0, 0.1), "got 1 outside"),
        ((1, 0), "low < high"),
        ((np.nan, 1), "low < high"),
        ((0, 0.3), "Lower the finest"),
        ([(0, 1)] * 2, "one for each of 1"),
        (1, "must be a pair"),
    ],
)
def test_bad_bounds(bounds, text):
    with pytest.raises((TypeError, ValueError), match=text):
        estimate([0, 0.25], "db2", (0, 0), bounds=bounds)


def test_the_default_wavelet_is_sym4():
    x = np.linspace(0, 9, 40)
    for fit, data in ((estimate, [x]), (pc.Series.from_samples, [x, np.sin(x)])):
        assert_array_equal(fit(*data, levels=(1, 1))(x), fit(*data, "sym4", (1, 1))(x))


@pytest.mark.parametrize("levels", [(0, 1), None])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda rows, weights: (np.r_[[[0, np.nan]], rows], np.r_[1, weights]),
        lambda rows, weights: (np.r_[[[0, 9]], rows], np.r_[np.nan, weights]),
        lambda rows, weights: (np.ma.masked_equal(np.r_[[[0, 9]], rows], 9), np.r_[1, weights]),
        lambda rows, weights: (np.r_[[[0, 9]], rows], np.ma.masked_equal(np.r_[9, weights], 9)),
    ],
)
def test_missing_samples_are_refused_or_omitted(spoil, levels):
    rng = np.random.default_rng(0)
    rows, weights = rng.normal(size=(9, 2)), rng.random(9)
    samples, all_weights = spoil(rows, weights)
    with pytest.raises(ValueError, match=r'index 0\. Pass nan_policy="omit"|masked'):
        estimate(samples, levels=levels, weights=all_weights)
    found = estimate(samples, levels=levels, weights=all_weights, nan_policy="omit")
    assert_array_equal(found(*rows.T), estimate(rows, levels=levels, weights=weights)(*rows.T))


def test_missing_dates_are_omitted():
    dates = pd.Series(pd.to_datetime([None, 3, 4, 6], unit="s", utc=True))
    found = estimate(dates, "haar", (1, 1), nan_policy="omit")
    assert_allclose(found(dates[1:]), 1 / 3)


def test_a_missing_sample_of_no_weight_is_no_error():
    assert estimate([0.5, np.nan], "haar", (1, 1), weights=[1, 0])(0.5) == pytest.approx(1)


def test_some_sample_must_remain():
    with pytest.raises(ValueError, match="one without NaN; got none among 2"):
        estimate([np.nan, 1], weights=[1, np.nan], nan_policy="omit")
