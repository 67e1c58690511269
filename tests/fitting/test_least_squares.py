"""from_samples where the samples are awkward, and the arguments that the fits share."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pywt_continuous as pc

fit = pc.Series.from_samples
NAMES = ["db4", "db2", "sym5", "bior2.2", "coif2"]
X = np.random.default_rng(0).uniform(0, 1, 300)
Y = np.sin(5 * X) + 0.1 * np.random.default_rng(1).standard_normal(300)
GRID = np.linspace(0.01, 0.99, 197)
BOTH_MODES = pytest.mark.parametrize("levels", [(-2, 0), None])


@pytest.mark.parametrize("seed", range(5))
def test_ties(seed):
    x = np.repeat(np.linspace(0, 1, 11), 100)
    y = 2 * x + 0.1 * np.random.default_rng(seed).standard_normal(len(x))
    with pytest.warns(UserWarning, match="at 11 values of x"):
        series = fit(x, y, NAMES[seed % 5], (-4, 0))
    # Five standard deviations of the mean at one x.
    assert_allclose(series(GRID), 2 * GRID, rtol=0, atol=0.05)


@pytest.mark.filterwarnings("ignore:The samples")
@pytest.mark.parametrize("seed", range(5))
def test_a_gap(seed):
    rng, gap = np.random.default_rng(seed), np.linspace(4, 5, 50)
    x = rng.uniform(0, 9, 500)
    x += x > 4
    series = fit(x, 2 * x + 0.05 * rng.standard_normal(500), NAMES[seed % 5], (-1, 0))
    assert_allclose(series(gap), 2 * gap, rtol=0, atol=0.15)


@pytest.mark.filterwarnings("ignore:The samples")
@pytest.mark.parametrize("seed", range(8))
def test_few_samples_on_very_fine_levels(seed):
    rng = np.random.default_rng(seed)
    x = np.r_[0, rng.uniform(0, 1, 8), 1]
    smoothing = [1e-4, None, 10 ** rng.uniform(-20, 12)][seed % 3]
    series = fit(x, 2 * x, ["db3", *NAMES][seed % 6], (-12, 0), smoothing=smoothing)
    assert_allclose(series(GRID), 2 * GRID, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_smoothing_and_weights_match_a_dense_solve(seed):
    rng, name = np.random.default_rng(seed), NAMES[seed % 5]
    phi, smoothing = pc.continuous(name).phi, 10 ** rng.uniform(-4, 4)
    weights = rng.uniform(0.1, 9, len(X)) if seed % 2 else np.ones(len(X))
    shifts = np.arange(1 - phi.support[1], 8 - phi.support[0])
    dense = np.sqrt(weights)[:, None] * phi(8 * X[:, None] - shifts)
    typical = np.mean(np.sum(dense**2, axis=0))
    penalty = np.sqrt(smoothing * typical) * np.diff(np.eye(len(shifts)), 2, axis=0)
    right = np.r_[np.sqrt(weights) * Y, np.zeros(len(penalty))]
    expected = phi(8 * GRID[:, None] - shifts) @ np.linalg.lstsq(np.r_[dense, penalty], right)[0]
    series = fit(X, Y, name, (-2, 0), smoothing=smoothing, weights=weights if seed % 2 else None)
    assert_allclose(series(GRID), expected, rtol=0, atol=1e-9)


def test_the_default_penalty_spares_what_the_samples_determine():
    x = np.linspace(0, 1, 3000)
    y = (x > 0.5) + 0.1 * np.random.default_rng(0).standard_normal(len(x))
    default, plain = (fit(x, y, "db4", (-5, 0), smoothing=s)(x[900:2100]) for s in (None, 0))
    assert_allclose(default, plain, rtol=0, atol=1e-8)


@pytest.mark.filterwarnings("ignore:The samples")
def test_a_curve_between_ties_is_not_flattened():
    x = np.repeat(np.linspace(0, 1, 11), 100)
    y = np.sin(6 * x) + 0.1 * np.random.default_rng(0).standard_normal(len(x))
    assert_allclose(fit(x, y, "db4", (-4, 0))(GRID), np.sin(6 * GRID), rtol=0, atol=0.05)


def test_nullable_columns():
    y = pd.DataFrame({"a": [None, *X[1:]], "b": 2 * X}, dtype="Float64")
    assert_allclose(fit(X, y, "db2", (0, 0), nan_policy="omit")(0.5), [0.5, 1])


@pytest.mark.slow
@BOTH_MODES
@pytest.mark.parametrize("scale", [1e-170, 1e170, 1e-170j, 0])
def test_channels_of_any_size(levels, scale):
    values = fit(X, np.outer(Y, [1, scale]), "db3", levels)(GRID)
    assert_allclose(values[:, 1], scale * values[:, 0], rtol=0, atol=1e-9 * abs(scale))
    assert_allclose(values[:, 0], np.sin(5 * GRID), atol=0.2)


@BOTH_MODES
def test_missing_and_weightless_samples_are_left_out(levels):
    x, y = np.r_[np.nan, 0.5, 7, 9, X], np.r_[0, np.nan, 1, 1e9, Y]
    weights = np.r_[1, 1, np.nan, 0, 1 + X]
    series = fit(x, y, "db3", levels, weights=weights, nan_policy="omit")
    assert_allclose(series(GRID), fit(X, Y, "db3", levels, weights=1 + X)(GRID), atol=1e-12)


@pytest.mark.filterwarnings("ignore:The samples")
def test_samples_at_or_beside_one_x():
    assert fit([1, 1], [1, 3], "bior2.2", (0, 0))(1) == pytest.approx(2)
    assert_allclose(fit([-3e-17, 0.25], [1, 3], "haar", (0, 0))([-0.2, 0.2]), [1, 3])


@pytest.mark.parametrize("start", [1.7e12, -(2.0**51)])
def test_large_shifts(start):
    x = np.arange(400.0)
    assert fit(start + x, x, "db2", (3, 4))(start + 200.5) == pytest.approx(200.5)
    assert fit(start + x, x, "db2", (1, 4), smoothing=1)(start + 200.5) == pytest.approx(200.5)


def test_spacing_and_origin():
    series = fit(3 + 7 * X, Y, "db3", (-2, 0), spacing=7, origin=3)
    assert_allclose(series(3 + 7 * GRID), fit(X, Y, "db3", (-2, 0))(GRID), atol=1e-9)


@pytest.mark.parametrize("levels", [(6, 8), None])
@pytest.mark.parametrize(
    ("container", "zone"),
    [(np.asarray, None), (list, None), (pd.Series, "Europe/Paris"), (pd.Index, "UTC")],
)
def test_dates(levels, container, zone):
    seconds = np.random.default_rng(0).permutation(300)
    dates = pd.Timestamp("2026-05-01", tz=zone) + pd.to_timedelta([np.nan, *seconds], "s")
    y = np.sin(seconds / 50)
    series = fit(container(dates), np.r_[9, y], "db3", levels, nan_policy="omit")
    assert_allclose(series(dates[1:]), fit(seconds, y, "db3", levels)(seconds), atol=1e-12)


def test_labels_that_disagree_warn():
    x, y = pd.Series(X), pd.Series(Y, index=np.arange(300)[::-1])
    with pytest.warns(UserWarning, match="labels that disagree"):
        fit(x, y.to_frame(), "db2", (0, 0))
    with pytest.warns(UserWarning, match="labels that disagree"):
        pc.Series.estimate_density(x.to_frame(), "db2", (0, 0), weights=y**2)


@pytest.mark.parametrize("argument", ["x", "y", "weights"])
def test_masked_dask_arrays_are_refused(argument):
    masked = pytest.importorskip("dask.array").from_array(np.ma.masked_greater(X, 0.5))
    with pytest.raises(ValueError, match=f"{argument} must not be masked"):
        fit(**{"x": X, "y": Y, argument: masked}, wavelet="db2", levels=(0, 0))
    with pytest.raises(ValueError, match="samples must not be masked"):
        pc.Series.estimate_density(masked, "db2", (0, 0))


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"y": np.array([Fraction(1), np.inf], object)}, "y must be finite; got inf"),
        ({"x": pd.Series([0, -np.inf], dtype=object)}, "x must be finite; got -inf"),
        ({"y": [1, np.inf], "nan_policy": "omit"}, "y must be finite"),
        ({"y": [1, np.nan]}, "y must be finite.*nan_policy"),
        ({"y": [np.nan] * 2, "nan_policy": "omit"}, "without NaN"),
        ({"nan_policy": "propagate"}, "nan_policy must be one of"),
        ({"weights": [1, -1]}, "not negative"),
        ({"weights": [1]}, "one for each"),
        ({"levels": None, "smoothing": 1}, "smoothing must come with levels"),
        ({"x": [2.0**52] * 2}, "origin near the data"),
        ({"x": np.array([0, 1], "M8[s]"), "spacing": 2}, "spacing must be a timedelta"),
    ],
)
def test_bad_input(arguments, text):
    with pytest.raises((TypeError, ValueError), match=text):
        fit(**{"x": [0, 1], "y": [0, 1], "wavelet": "db2", "levels": (0, 0), **arguments})


@pytest.mark.parametrize("ratio", [1e6, 1e12])
def test_light_samples_are_fitted_beside_heavy_ones(ratio):
    x = np.linspace(0, 1, 500)
    y, weights = np.sin(9 * x), np.where(x < 0.3, ratio, 1)
    series = pc.Series.from_samples(x, y, "db3", (-3, 0), weights=weights)
    assert_allclose(series(x), y, atol=0.025)
    # On their right side, db3's tails are tiny, and least squares exploits them.
    with pytest.warns(UserWarning, match="beyond the range of y"):
        pc.Series.from_samples(x, y, "db3", (-3, 0), weights=weights**-1.5)


@pytest.mark.parametrize("name", ["db3", "bior2.2", "bior3.1"])
def test_least_squares_matches_a_dense_solve(name):
    rng, phi = np.random.default_rng(0), pc.continuous(name).phi
    x = np.r_[0.01, rng.uniform(0, 2, 400), 1.99]
    y = np.sin(3 * x) + 0.1 * rng.standard_normal(len(x))
    dense = phi(8 * x[:, None] - np.arange(-5, 17))
    expected = dense @ np.linalg.lstsq(dense, y)[0]
    assert_allclose(
        pc.Series.from_samples(x, y, name, (-2, 1), smoothing=0)(x), expected, atol=1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sym8", "db3", "db10", "coif3", "bior4.4"])
@pytest.mark.parametrize(("offset", "noise"), [(0, 0.1), (1000, 0.1), (0, 1e-4), (0, 0)])
def test_coarse_levels_of_a_fit_are_usable(name, offset, noise):
    rng, t = np.random.default_rng(0), np.linspace(0.02, 0.98, 49)
    x = rng.uniform(0, 1, 500)
    y, true = offset + np.sin(6 * x) + noise * rng.standard_normal(500), offset + np.sin(6 * t)
    series = pc.Series.from_samples(x, y, name, (-3, 0))
    errors = [np.abs(values - true).max() for _, values in series.progressive(t)]
    assert max(errors) < 1.5
    assert errors[-2] < 0.35
    assert errors[-1] < noise + 0.01
    assert np.abs(series.threshold(0.005)(t) - true).max() < noise + 0.1


@pytest.mark.parametrize(("name", "degree"), [("sym8", 5), ("db3", 2), ("bior2.2", 1)])
def test_a_fit_reproduces_polynomials_to_its_ends(name, degree):
    x = np.random.default_rng(0).uniform(0, 1, 500)
    series = pc.Series.from_samples(x, x**degree, name, (-3, 0))
    assert_allclose(series(x), x**degree, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("unit", "smoothing"), [(1, 1e17), (1, 1e300), (1, 1e-300), (1e308, None), (1e-300, 1)]
)
def test_extreme_weights_and_units(unit, smoothing):
    x = np.random.default_rng(0).uniform(0, 1, 500)
    series = pc.Series.from_samples(x, unit * x, "sym8", (-3, 0), smoothing=smoothing)
    assert series(0.25) == pytest.approx(0.25 * unit, rel=1e-8, abs=0)


def test_a_gap_warns_unless_smoothing_bridges_it():
    x = np.r_[np.linspace(0, 1, 200), np.linspace(2, 3, 200)]
    with pytest.warns(UserWarning, match="do not determine"):
        pc.Series.from_samples(x, 2 * x, "db2", (-3, 0))
    assert pc.Series.from_samples(x, 2 * x, "db2", (-3, 0), smoothing=1e-3)(1.5) == pytest.approx(
        3
    )


def test_complex_x_unequal_lengths_and_overflow_are_refused():
    with pytest.raises(TypeError, match="real numbers"):
        fit([0, 1j], [0, 1], "db2", (0, 0))
    with pytest.raises(ValueError, match="of one length"):
        fit([0, 1], [0], "db2", (0, 0))
    with pytest.raises(ValueError, match="overflow"):
        fit([0, 0.1], [1e308] * 2, "haar", (1, 9))
