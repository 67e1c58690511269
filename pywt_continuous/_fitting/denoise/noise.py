"""Estimate the size of the noise, along x, in samples of an unknown function."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._lib.types import Floats
from .groups import Groups

# A smaller deviation is rounding error, for y of size 1.
NO_NOISE = 1e-13
# Residuals beyond this many standard deviations are put down to the signal.
_CUT = 2.8
# The standard deviation of a normal variable that is cut off there.
_CUT_DEVIATION = 0.9775
# In a window of fewer residuals, a fast oscillation would pass for loud noise.
_NARROWEST = 90
# A window's level replaces that of a wider one if it is this many standard errors above or below.
# Too low a level lets noise through, which costs more than too high a level does.
_ABOVE, _BELOW = 1.5, 4.5
_MOST_RESIDUALS = 2**17


def noise_levels(groups: Groups, y: Floats, weights: Floats) -> Floats:
    """The standard deviation at each group, for a weight of 1. `y` is at most 1 in size.

    It pools the differences between groups and the scatter in ties, by their degrees of freedom.
    A tie whose y are all equal may be copies of one row, so it is no evidence of low noise.
    """
    means, count = groups.means(y, weights), len(groups.x)
    between = _from_differences(groups.x, means, groups.sums(weights))
    labels = np.repeat(np.arange(count), groups.counts)
    residuals = y - means[labels]
    varies = groups.varies(y)
    rows = np.flatnonzero(varies[labels])
    if not len(rows):
        return between
    sizes = groups.counts[labels[rows]]
    scatter = _local(residuals[rows] * np.sqrt(weights[rows] * sizes / (sizes - 1)), _rms)
    within, freedom = np.interp(np.arange(count), labels[rows], scatter), len(rows) - varies.sum()
    return np.sqrt((count * between**2 + freedom * within**2) / (count + freedom))


def _from_differences(x: Floats, y: Floats, weights: Floats) -> Floats:
    """As in Gasser, Sroka and Jennen-Steinmetz (1986), at the order that leaves least signal."""
    stride = 1 + len(x) // _MOST_RESIDUALS
    order, best = 2, _residuals(x, y, weights, 2, stride)
    for higher in (each for each in (4, 8) if len(x) > 2 * each):
        # A higher order has fewer independent residuals, so it must be clearly better.
        found = _residuals(x, y, weights, higher, stride)
        if _robust_rms(found) * (1 + 4 / math.sqrt(len(x))) < 0.9 * _robust_rms(best):
            order, best = higher, found
    centres = order // 2 + stride * np.arange(len(best))
    return np.interp(np.arange(len(x)), centres, _local(best, _robust_rms))


def _residuals(x: Floats, y: Floats, weights: Floats, order: int, stride: int) -> Floats:
    """Divided differences of `order`, scaled to the noise's variance at a weight of 1."""
    x, y, weights = (sliding_window_view(a, order + 1)[::stride].T for a in (x, y, weights))
    spans, taps = x[-1] - x[0], np.ones(x.shape)
    for index, node in enumerate(x):
        distances = (x - node) / spans
        distances[index] = 1
        taps /= distances
        taps /= np.abs(taps).max(axis=0)
    return (taps * y).sum(axis=0) / np.sqrt((taps**2 / weights).sum(axis=0))


def _local(residuals: Floats, size: Callable[[Floats], Floats]) -> Floats:
    """The `size` of the residuals about each one, in the widest window where it is level."""
    count = len(residuals)
    levels, width = np.full(count, size(residuals)), count // 2
    while width >= _NARROWEST:
        starts = np.linspace(0, count - width, 4 * count // width - 3).astype(int)
        found = size(sliding_window_view(residuals, width)[starts])
        local = np.interp(np.arange(count), starts + (width - 1) / 2, found)
        # The standard error of a level's logarithm is about 1 / sqrt(width).
        above, below = np.exp(np.array([_ABOVE, -_BELOW]) / math.sqrt(width))
        levels = np.where((local > above * levels) | (local < below * levels), local, levels)
        width //= 2
    return levels


def _rms(residuals: Floats) -> Floats:
    return np.sqrt(np.mean(residuals**2, axis=-1))


def _robust_rms(residuals: Floats) -> Floats:
    """Of the residuals within the cut, for each row."""
    from scipy.special import ndtri

    # Start from a percentile above the median, which would be 0 for coarsely rounded noise. Among
    # few residuals, a low one is too often far too small.
    share = 0.6 if residuals.shape[-1] >= _NARROWEST else 0.8
    squares = residuals**2
    variance = np.quantile(squares, share, axis=-1, keepdims=True) / ndtri(0.5 + share / 2) ** 2
    kept = np.zeros(squares.shape, bool)
    for _ in range(10):
        before, kept = kept, squares <= _CUT**2 * variance
        if np.array_equal(before, kept):
            break
        variance = (np.vecdot(squares, kept) / np.count_nonzero(kept, -1))[..., None]
        variance /= _CUT_DEVIATION**2
    return np.sqrt(variance[..., 0])


def running_median(values: Floats, count: int) -> Floats:
    """Of an odd `count` of neighbours, mirrored at the ends."""
    from scipy import __version__, ndimage

    size = min(count, (len(values) - 1) | 1)
    if np.lib.NumpyVersion(__version__) >= "1.16.0" and size > 1:
        return ndimage.median_filter(values, size, mode="mirror")
    # The 1-D filter is ten times faster, but SciPy 1.15's is wrong and corrupts memory.
    return ndimage.median_filter(values[None], (1, size), mode="mirror")[0]
