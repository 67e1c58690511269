"""Each step of estimate_density without levels, by itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pywt_continuous._fitting.density.histogram import Cells
from pywt_continuous._fitting.density.masses import _bands, denoised, edge_trend
from pywt_continuous._fitting.density.modes import without_chance_modes
from pywt_continuous._fitting.density.ties import _heaps, dispersion, unrounded


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_tie_is_spread_over_a_triangle(rng):
    spread = unrounded(np.repeat([0.0, 2, 4], 5000), -np.inf, np.inf, rng)
    assert stats.kstest(spread[5000:10_000], stats.triang(0.5, 0, 4).cdf).pvalue > 0.01


def test_ties_on_a_bound_are_folded_back(rng):
    spread = unrounded(np.repeat([0.0, 1, 2], [2500, 5000, 2500]), 0, 2, rng)
    assert stats.kstest(spread, stats.uniform(0, 2).cdf).pvalue > 0.01


def test_untied_samples_do_not_move(rng):
    samples = np.r_[rng.normal(size=50), 0, 0]
    assert_array_equal(unrounded(samples, -np.inf, np.inf, rng)[:50], samples[:50])


def test_heaps_are_spread_as_far_as_each_other(rng):
    samples = np.repeat(np.arange(101.0), np.resize([900] + [100] * 9, 101))
    counts = np.histogram(unrounded(samples, 0, 100, rng), np.arange(19.5, 80))[0]
    assert_allclose(counts, 180, atol=4 * 180**0.5)


def test_a_heap_differs_from_a_peak():
    assert_array_equal(_heaps(np.array([20.0, 20, 20, 90, 20, 20, 20])), [0, 0, 0, 70, 0, 0, 0])
    assert not _heaps(1e5 * stats.norm.pdf(np.arange(-4, 5))).any()


def test_a_slight_heap_among_great_ones_is_chance():
    counts = np.resize([200.0] + [10] * 9, 41)
    counts[13] = 30
    assert_array_equal(np.flatnonzero(_heaps(counts)), [0, 10, 20, 30, 40])


@pytest.mark.parametrize("copies", [1, 2, 8])
def test_copies_multiply_the_variance(rng, copies):
    samples = np.repeat(rng.normal(size=10_000), copies)
    found = dispersion(samples, unrounded(samples, -np.inf, np.inf, rng))
    assert found == pytest.approx(copies, rel=0.25)


def test_rounding_does_not_multiply_the_variance(rng):
    samples = rng.normal(size=50_000).round(2)
    assert dispersion(samples, unrounded(samples, -np.inf, np.inf, rng)) < 1.5


@pytest.mark.parametrize("shape", [[64], [45], [32, 27]])
def test_a_bands_noise_is_that_of_its_squared_filter(shape):
    axes, energy = range(len(shape)), 0
    for cells, response, of_squares in _bands(shape, 2):
        taps = np.fft.irfftn(response, shape, axes)
        assert_allclose(np.fft.irfftn(of_squares, shape, axes), taps**2, atol=1e-15)
        assert taps.sum() == pytest.approx(0, abs=1e-10)
        energy += np.sum(taps**2)
        assert cells in (2 ** len(shape), 4 ** len(shape))
    # The low-pass filter of two levels holds the rest.
    assert energy == pytest.approx(1 - 0.25 ** len(shape), abs=1e-3)


@pytest.mark.parametrize("shape", [(300,), (40, 50)])
def test_shrinkage_removes_noise_and_nothing_else(rng, shape):
    count = 10**5
    masses = rng.multinomial(count, np.full(np.prod(shape), 1 / np.prod(shape))) / count
    masses = masses.reshape(shape)
    assert denoised(masses, masses / count).std() < masses.std() / 4
    assert_allclose(denoised(masses, masses * 1e-20), masses, rtol=1e-6)


def test_the_trend_has_the_slope_of_each_closed_end():
    masses = np.abs(np.arange(400.0) - 100) * np.repeat([2, 3], 200)
    assert_allclose(np.diff(edge_trend(masses, [True, True]))[[0, -1]], [-2, 3], atol=0.01)
    assert_allclose(np.diff(edge_trend(masses, [False, True]))[[0, -1]], [0, 3], atol=0.01)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("count", "expected"), [(20, [1, 9, 3, 3, 1]), (400, [1, 9, 2, 5, 1])])
def test_a_mode_stays_only_with_enough_samples(count, expected, way):
    widths = np.array([1.0, 1, 2, 1, 1])[::way]
    masses = np.array([1, 9, 2, 5, 1])[::way] * widths / 20
    found = without_chance_modes(masses, widths, masses, masses / count)
    assert_allclose(20 * found / widths, expected[::way])


def test_levelling_keeps_the_mass_and_leaves_one_mode(rng):
    estimate, widths = rng.dirichlet(np.ones(500)), rng.uniform(1, 2, 500)
    even = widths / widths.sum()
    found = without_chance_modes(estimate, widths, even, even / 1000)
    rises = np.diff(found / widths)
    assert found.sum() == pytest.approx(1)
    assert (np.diff(np.sign(rises[abs(rises) > 1e-15])) <= 0).all()


def test_cells_are_fine_in_a_far_cluster_and_wide_at_an_outlier(rng):
    samples = np.r_[rng.normal(size=1900), rng.normal(1000, size=100), -1000]
    cells = Cells.around(samples, -np.inf, np.inf, 1, len(samples))
    bulk, cluster, outlier = np.diff(cells.edges)[cells.indices[[0, 1900, -1]]]
    assert cluster < 2 * bulk < outlier / 10
