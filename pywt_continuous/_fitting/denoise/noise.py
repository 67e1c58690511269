"""Estimate the size of the noise in samples of an unknown function."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._lib import checks
from ..._lib.types import Floats

# Residuals beyond this many standard deviations are put down to the signal.
_CUT = 3.0
# The standard deviation of a normal variable that is cut off there.
_CUT_DEVIATION = 0.9866
# A higher order has fewer independent residuals, so it is used only below this share of the last.
_CLEARLY = 0.9
# Fewer lone spikes than this may well be the signal.
_SPIKES = 10


def noise_level(x: Floats, y: Floats, weights: Floats) -> float:
    """The standard deviation at a weight of 1, for distinct `x` in ascending order.

    It comes from divided differences, as in Gasser, Sroka and Jennen-Steinmetz (1986). `y` is
    at most 1 in size.
    """
    level = math.inf
    for order in (2, 4, 8):
        if len(x) > (order if order == 2 else 2 * order):
            residuals = _residuals(x, y, weights, order)
            if order == 2:
                _warn_if_unmeasured(residuals / math.sqrt(np.median(weights)))
            found = _robust_deviation(residuals)
            if found * (1 + 4 / math.sqrt(len(x))) < _CLEARLY * level:
                level = found
    return level if level < math.inf else 0.0


def _warn_if_unmeasured(bends: Floats) -> None:
    """A robust estimate from the second differences `bends` misses noise that most lack."""
    signs = np.sign(bends) * (np.abs(bends) > 1e-3)
    # Second differences have the signs + - at a jump, and + - + at a lone spike.
    turns = signs[1:] * signs[:-1] < 0
    spikes = np.sum(turns[1:] & turns[:-1])
    if np.median(np.abs(bends)) < 1e-12 and spikes >= max(_SPIKES, len(bends) / 200):
        checks.warn(
            "y has no noise over most of x and jumps about elsewhere, as rare counts or 0/1 "
            "outcomes do. Such noise cannot be measured, so much of it stays in the fit. To "
            "smooth it, pass levels, or fit the means of y in bins."
        )


def _residuals(x: Floats, y: Floats, weights: Floats, order: int) -> Floats:
    """Divided differences of `order`, scaled to the noise's variance at a weight of 1."""
    stride = 1 + len(x) // 2**17
    x, y, weights = (sliding_window_view(a, order + 1)[::stride].T for a in (x, y, weights))
    spans, taps = x[-1] - x[0], np.ones(x.shape)
    for index, node in enumerate(x):
        distances = (x - node) / spans
        distances[index] = 1
        taps /= distances
        taps /= np.abs(taps).max(axis=0)
    return (taps * y).sum(axis=0) / np.sqrt((taps**2 / weights).sum(axis=0))


def _robust_deviation(residuals: Floats) -> float:
    # Start from the 80th percentile of |z|, which is 1.2816 for a standard normal z. The median
    # would be 0 for coarsely rounded noise.
    sizes = np.abs(residuals)
    level = float(np.quantile(sizes, 0.8)) / 1.2816
    for _ in range(10):
        level = math.sqrt(np.mean(sizes[sizes <= _CUT * level] ** 2)) / _CUT_DEVIATION
    return level


def running_median(values: Floats, count: int) -> Floats:
    """Of `count` neighbours, mirrored at the ends."""
    from scipy import __version__, ndimage

    size = min(count, len(values))
    if np.lib.NumpyVersion(__version__) >= "1.16.0" and size > 1:
        return ndimage.median_filter(values, size, mode="mirror")
    # The 1-D filter is ten times faster, but SciPy 1.15's is wrong and corrupts memory.
    return ndimage.median_filter(values[None], (1, size), mode="mirror")[0]
