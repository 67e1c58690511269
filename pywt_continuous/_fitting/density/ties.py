"""Spread tied samples, which would each be a spike, and measure the noise that ties add."""

import math

import numpy as np

from ..._lib.types import Floats
from ..resolution import power_of_two

# Samples snap to this share of their interquartile range. That is far below a histogram's cell,
# and far above the rounding of floats.
_GRAIN_OF_SPREAD = 2.0**-32
# Fewer heaps than this are point masses, and no sign of a coarser rounding.
_FEWEST_HEAPS = 3


def snapped(samples: Floats, low: float, high: float) -> Floats:
    """Make equal the samples that differ only by the rounding of floats. They lie around 0."""
    spread = float(np.ptp(np.quantile(samples, [0.25, 0.75], method="lower")))
    if not (grain := spread and power_of_two(spread) * _GRAIN_OF_SPREAD):
        return samples
    return np.clip(samples + grain / 2 - (samples + grain / 2) % grain, low, high)


def unrounded(samples: Floats, low: float, high: float, rng: np.random.Generator) -> Floats:
    """Spread each tie over a triangle that ends at the values beside it, within the bounds.

    The triangles add up to the linear interpolant of the counts. The excess of a heap, a value
    that is far more common than its neighbours, is spread as far as the heaps beside it.
    """
    values, which, counts = np.unique(samples, return_inverse=True, return_counts=True)
    if len(values) in (1, len(samples)):
        return samples
    # Where ties are the rule, a stray value between two of them must not narrow their triangles.
    is_tied = counts > 1
    is_rounded = np.sort(counts[is_tied])[: 1 - _FEWEST_HEAPS].sum() > np.sum(~is_tied)
    marks = np.flatnonzero(is_tied | ~is_rounded)
    reaches = np.zeros((2, len(values)))
    reaches[:, marks] = _reaches(values[marks]) * is_tied[marks]
    low, high = max(low, values[0] - reaches[0, 0]), min(high, values[-1] + reaches[1, -1])
    before, after = reaches[:, which]
    # A sample is part of the excess if its random place in its tie is among the first.
    places, excess = rng.random(len(samples)) * counts[which], counts.astype(float)
    while np.count_nonzero(heaps := _heaps(excess[marks])) >= _FEWEST_HEAPS:
        excess[marks], marks = heaps, marks[heaps > 0]
        reaches[:, marks] = _reaches(values[marks])
        is_excess = places < np.bincount(marks, excess[marks], len(values))[which]
        before[is_excess], after[is_excess] = reaches[:, which[is_excess]]
    sides = np.where(rng.random(len(samples)) * (before + after) < before, -before, after)
    spread = samples + sides * (1 - np.sqrt(rng.random(len(samples))))
    inside = np.clip(spread, low, high)
    return np.clip(2 * inside - spread, low, high)


def _reaches(values: Floats) -> Floats:
    """The gaps before and after each value. A wide gap is empty space, so it is cut short."""
    gaps = np.pad(np.diff(values), 1, "edge")
    both = np.array([gaps[:-1], gaps[1:]])
    return np.minimum(both, np.minimum(2 * both[::-1], 4 * np.median(gaps)))


def _heaps(counts: Floats) -> Floats:
    """The excess of each count over its neighbours' mean if it is a heap, and otherwise 0."""
    padded = np.pad(counts, 2, "reflect")
    near, far = (padded[1:-3] + padded[3:-1]) / 2, (padded[:-4] + padded[4:]) / 2
    is_heap = counts > np.maximum(padded[1:-3], padded[3:-1])
    # This rise has the variance 3/8, and few of n rises pass sqrt(2 log(n / 4)) deviations.
    is_heap &= np.sqrt(counts) - np.sqrt(near) > math.sqrt(3 / 4 * math.log1p(len(counts) / 4))
    # A true peak raises its neighbours too.
    is_heap &= counts - near > 2 * (near - far)
    # Rounding multiplies all heaps alike, so one that is slight beside the rest is chance.
    excess = (counts - near) * is_heap
    if is_heap.any():
        excess *= excess / near > min(4, np.median((excess / near)[is_heap]) / 4)
    return excess


def dispersion(samples: Floats, spread: Floats) -> float:
    """The variance of counts over that for independent samples: k if each was copied k times.

    `spread` is `samples` after `unrounded`. The logarithm of the span of m independent samples
    has the variance 1 / m, and second differences of it leave out the density's own slope.
    """
    counts = np.unique(samples, return_counts=True)[1]
    length = math.isqrt(len(samples)) // 2
    if len(counts) == len(samples) or length < 2:
        return 1.0
    spans = np.diff(np.sort(spread)[::length])
    if not spans.all():
        return 1.0
    # 0.455 is the median of the square of a standard normal variable.
    measured = length * np.median(np.diff(np.log(spans), 2) ** 2) / (6 * 0.455)
    return float(np.clip(measured, 1, counts @ counts / len(samples)))
