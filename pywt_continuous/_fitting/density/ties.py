"""Samples that coincide: because they were rounded, or were copied."""

import math

import numpy as np

from ..._lib.types import Floats
from ..resolution import power_of_two

# Samples snap to this share of their interquartile range. That is far below a histogram's cell,
# and far above the rounding of floats.
_GRAIN_OF_SPREAD = 2.0**-26
# A bootstrap hardly ever draws one sample more often than this.
_MOST_COPIES = 16
# Fewer common values than this are point masses, and no sign of rounding.
_FEWEST_MARKS = 5


def snapped(samples: Floats, low: float, high: float) -> Floats:
    """Make equal the samples that differ only by the rounding of floats. They lie around 0."""
    spread = float(np.ptp(np.quantile(samples, [0.25, 0.75], method="lower")))
    if not (grain := spread and power_of_two(spread) * _GRAIN_OF_SPREAD):
        return samples
    return np.clip(samples + grain / 2 - (samples + grain / 2) % grain, low, high)


def without_copies(rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Merge equal rows, which are sorted, and add their weights: copies are not independent.

    Rows that are equal by rounding are independent, and stay. Many equal gaps identify them.
    """
    starts = np.flatnonzero(np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)])
    if not 1 < np.diff(starts, append=len(rows)).max() <= _MOST_COPIES:
        return rows, weights
    if all(map(_is_rounded, rows.T)):
        return rows, weights
    return rows[starts], np.add.reduceat(weights, starts)


def _is_rounded(samples: Floats) -> bool:
    gaps = np.diff(np.unique(samples))
    return not len(gaps) or bool(np.quantile(gaps, 0.3) < 1.5 * np.quantile(gaps, 0.1))


def unrounded(samples: Floats, low: float, high: float, rng: np.random.Generator) -> Floats:
    """Spread tied samples over the interval that rounds to them, or each tie is a spike."""
    distinct, which, counts = np.unique(samples, return_inverse=True, return_counts=True)
    if len(distinct) in (1, len(samples)):
        return samples
    # A stray sample between two common values must not narrow their intervals.
    is_mark = counts > np.median(counts[which]) / 4
    is_mark |= is_mark.sum() < _FEWEST_MARKS
    marks = np.r_[-math.inf, distinct[is_mark], math.inf]
    before, after = (
        np.searchsorted(marks, distinct) - 1,
        np.searchsorted(marks, distinct, "right"),
    )
    room = np.minimum(distinct - marks[before], marks[after] - distinct)
    widths = np.minimum(room, np.median(room[is_mark & (counts > 1)])) * (counts > 1)
    starts, ends = np.maximum(distinct - widths / 2, low), np.minimum(distinct + widths / 2, high)
    return rng.uniform(starts[which], ends[which])
