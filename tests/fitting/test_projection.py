"""from_function on functions that are hard to integrate."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pywt_continuous as pc

NAMES = ["db4", "haar", "db2", "sym5", "bior2.2"]


def area(func, interval, name="db4", levels=(-4, 0), **options):
    series = pc.Series.from_function(func, interval, name, levels, **options)
    return series.integrate(-np.inf, np.inf)


def test_the_reported_areas():
    assert area(np.exp, (0, 1), levels=(8, 8)) == pytest.approx(math.e - 1, rel=1e-10)
    assert area(lambda x: x > 0.582, (0, 1)) == pytest.approx(0.418, rel=1e-10)
    assert area(lambda x: x**-0.75, (0, 1)) == pytest.approx(4, rel=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_an_interval_shorter_than_a_step(seed):
    rng = np.random.default_rng(seed)
    low, length, level = rng.uniform(-2, 2), 10 ** rng.uniform(-5, 0), int(rng.integers(1, 40))
    high = low + length
    found = area(np.exp, (low, high), NAMES[seed % 5], (level, level))
    assert found == pytest.approx(math.exp(low) * math.expm1(high - low), rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_a_jump_anywhere_in_a_cell(seed):
    rng = np.random.default_rng(seed)
    jump = rng.integers(1, 32) / 32 + rng.choice([-1, 1]) * 10 ** rng.uniform(-12, -1.6)
    found = area(lambda x: x > jump, (0, 1), NAMES[seed % 5])
    assert found == pytest.approx(1 - jump, abs=1e-10 / 32)


@pytest.mark.parametrize("seed", range(10))
def test_a_singularity_at_0(seed):
    rng = np.random.default_rng(seed)
    power, left, right = (
        rng.uniform(0.05, 0.95),
        rng.uniform(0, 1) * (seed % 2),
        rng.uniform(0, 3),
    )
    found = area(lambda x: np.abs(x) ** (power - 1), (-left, right), NAMES[seed % 5])
    assert found == pytest.approx((left**power + right**power) / power, rel=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_a_singularity_that_floats_cannot_follow_warns(seed):
    rng = np.random.default_rng(seed)
    pole, power = rng.uniform(0.1, 0.9), rng.uniform(0.25, 0.5)
    high, origin = [(pole, 0), (1, 0), (1, pole)][seed % 3]
    with pytest.warns(RuntimeWarning, match="singular"):
        found = area(lambda x: np.abs(x - pole) ** (power - 1), (0, high), origin=origin)
    assert found == pytest.approx((pole**power + (high - pole) ** power) / power, rel=1e-3)


@pytest.mark.parametrize(
    ("func", "interval", "expected"),
    [
        (
            lambda x: np.log(np.abs(x - 0.3)),
            (0, 1),
            0.3 * math.log(0.3) + 0.7 * math.log(0.7) - 1,
        ),
        (lambda x: x / (math.exp(x) - 1), (0, 40), math.pi**2 / 6),
        (lambda x: np.sqrt(x - 0.5 + 0j), (0, 1), (1 + 1j) * 0.5**1.5 / 1.5),
        (np.zeros_like, (0, 1), 0),
    ],
)
def test_awkward_points(func, interval, expected):
    assert area(func, interval) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_stretch_that_is_not_finite_is_refused(value):
    with pytest.raises(ValueError, match="func's values must be finite"):
        area(lambda x: np.where(x > 0.9, value, 1), (0, 1))


@pytest.mark.parametrize("seed", range(6))
def test_the_promised_spacing(seed):
    rng, seen = np.random.default_rng(seed), []
    low, level = rng.uniform(-5, 5), int(rng.integers(-6, 4))
    high = low + 10 ** rng.uniform(-2, 1)
    area(lambda x: seen.append(x) or np.ones_like(x), (low, high), levels=(level, level))
    points = np.concatenate(seen)
    assert low < points.min() <= points.max() < high
    gap = np.diff(np.sort([low, *points, high])).max()
    assert gap <= min(2.0 ** (level - 1) / 10, (high - low) / 600)


def test_blocks_of_cells_join_up():
    series = pc.Series.from_function(lambda x: x * x, (0, 10), "db3", (-9, -9))
    x = np.r_[np.linspace(0.1, 9.9, 99), np.add.outer([4, 8], np.linspace(-0.01, 0.01, 41)).flat]
    assert_allclose(series(x), x * x, rtol=1e-11)


def test_millisecond_timestamps():
    start = 1.7e12
    series = pc.Series.from_function(lambda x: x - start, (start, start + 1e3), "db2", (0, 2))
    assert series(start + 500.25) == pytest.approx(500.25, rel=1e-10)


@pytest.mark.parametrize(("year", "zone"), [(2026, None), (2026, "Asia/Tokyo"), (1650, None)])
def test_dates(year, zone):
    start, hour = pd.Timestamp(f"{year}-01-01", tz=zone), np.timedelta64(1, "h")
    naive = start.asm8

    def squared_hours(dates):
        return ((dates - naive) / hour) ** 2

    interval = start, start + 48 * hour
    for levels, options in [((12, 13), {}), ((0, 1), {"spacing": hour})]:
        series = pc.Series.from_function(squared_hours, interval, "db3", levels, **options)
        assert series(start + 20 * hour) == pytest.approx(400, rel=1e-10)


@pytest.mark.parametrize("name", ["haar", "db2", "sym5", "bior2.2", "rbio3.5"])
def test_inner_products_of_a_step_are_integrals_of_the_duals(name):
    series = pc.Series.from_function(
        lambda x: 1 + (x > 0.3), (-0.21, 1.1), name, (-3, 1), tol=1e-12
    )
    terms, dual = series.terms(), pc.continuous(name).dual
    scales, shifts = 2.0 ** terms["levels"], terms["shifts"][:, 0]
    # wavefun negates these wavelets' psi, and a series follows the filters.
    sign = -1 if "bio" in name else 1
    of_phi, of_psi = (
        sum(f.integrate(low / scales - shifts, 1.1 / scales - shifts) for low in (-0.21, 0.3))
        for f in dual
    )
    expected = np.sqrt(scales) * np.where(terms["kinds"] == "a", of_phi, sign * of_psi)
    assert_allclose(terms["coefficients"], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["db3", "bior3.5", "coif2"])
def test_polynomials_are_reproduced_away_from_the_ends(name):
    series = pc.Series.from_function(lambda x: x * x - x, (0, 4), name, (-3, 2))
    x = np.linspace(1, 3, 50)
    assert_allclose(series(x), x * x - x, rtol=0, atol=1e-13)


def test_a_scalar_function_is_called_only_inside_the_interval():
    series = pc.Series.from_function(math.sqrt, (0, 1), "db6", (-5, 0))
    assert series(0.6) == pytest.approx(math.sqrt(0.6), rel=1e-8)


@pytest.mark.slow
def test_a_missed_tolerance_warns():
    with pytest.warns(RuntimeWarning, match=r"did not reach tol=1e-10: their error is about"):
        pc.Series.from_function(lambda x: np.sin(1e9 * x), (0, 1), "db2", (-1, 0))


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.Series.from_function(np.sin, (1, 0), "db2", (0, 1)), "low < high"),
        (lambda: pc.Series.from_function(np.sin, (0, 1), "db2", (1, 0)), "which ascend"),
        (lambda: pc.Series.from_function(np.sin, (0, 1), "db2", (-60, 0)), "Raise the finest"),
        (lambda: pc.Series.from_function(np.sin, (0, 1), "bior3.1", (0, 0)), "be integrated"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError), match=text):
        call()


@pytest.mark.parametrize("wavelet", ["bior3.1", pc.continuous("rbio3.1").dual])
def test_a_dual_phi_that_cannot_be_integrated_is_named_as_the_cause(wavelet):
    with pytest.raises(ValueError, match=r"can be integrated.*exponent -1\. Use a") as caught:
        pc.Series.from_function(np.sin, (0, 64), wavelet, (0, 1))
    assert ".dual" not in str(caught.value)
    # Both remedies work.
    x = np.linspace(0, 64, 999)
    smoother = pc.Series.from_function(np.sin, (0, 64), "bior3.3", (-1, 1))
    for series in smoother, pc.Series.from_samples(x, np.sin(x), wavelet, (-1, 1)):
        assert series(30.0) == pytest.approx(math.sin(30), abs=1e-3)
