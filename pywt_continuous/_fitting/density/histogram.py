"""Count samples in cells that are even in the bulk, and widen in the tails."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ..._lib import checks
from ..._lib.types import Floats, Indices

# The cells on each axis, at least and at most, for 1, 2, 3 and 4 axes.
CELLS = {1: (256, 2**18), 2: (64, 256), 3: (32, 48), 4: (16, 16)}
# The local density is measured by the span of this many consecutive gaps.
_RUN = 16


class Cells(NamedTuple):
    """The cells on one axis."""

    edges: Floats
    # The cell of each sample.
    indices: Indices

    @classmethod
    def around(cls, samples: Floats, low: float, high: float, axes: int, count: float) -> Self:
        """For samples that lie within (low, high), and whose effective number is `count`."""
        ordered = np.sort(samples)
        first, lower, upper, last = np.quantile(ordered, [0, 0.25, 0.75, 1])
        # Samples that are all alike have no scale but the spacing, or the bounds.
        scale = (upper - lower) or (last - first) or min(1.0, (high - low) / 4)
        bulk = max(first, lower - 3 * scale), min(last, upper + 3 * scale)
        if axes == 1:
            # With one axis there are enough cells for the bulk to take in distant clusters.
            tight = np.flatnonzero(ordered[_RUN:] - ordered[:-_RUN] < scale)
            clustered = ordered[np.r_[tight, tight + _RUN]]
            bulk = clustered.min(initial=bulk[0]), clustered.max(initial=bulk[1])

        def warp(t: Floats, tail: np.ufunc) -> Floats:
            inner = np.clip(t, *bulk)
            return inner + 2 * scale * tail((t - inner) / (2 * scale))

        warped = warp(ordered, np.arcsinh)
        bandwidth = (warped.std() if first < last else scale / 2) * count ** (-1 / (axes + 4))
        with np.errstate(over="ignore"):
            reach = warp(warped[[0, -1]] + [-4 * bandwidth, 4 * bandwidth], np.sinh)
        most = max(4 * bandwidth, (last - first) / 4)
        ends = np.clip(reach, max(low, first - most), min(high, last + most))
        start, end = warp(ends, np.arcsinh)
        # Where they are densest, aim at sqrt(n) / 3 samples in a cell.
        spans = warped[_RUN:] - warped[:-_RUN]
        fine = (
            np.quantile(spans[spans > 0], 0.1) * math.sqrt(count) / 3 / _RUN
            if spans.any()
            else math.inf
        )
        size = int(np.clip((end - start) / fine * count ** (1 / axes - 1), *CELLS[axes]))
        edges = warp(np.linspace(start, end, size + 1), np.sinh)
        edges[[0, -1]] = ends
        indices = np.searchsorted(edges[1:-1], samples, "right")
        fullest = np.bincount(indices).max()
        if fullest > max(2 * _RUN, len(samples) * max(0.1, 16 / size)):
            checks.warn(
                f"{fullest} of the {len(samples)} samples fall in one of the {size} cells that "
                "cover their range, so the density is blurred there. Leave out outliers and "
                "repeated values, or estimate each cluster by itself."
            )
        return cls(edges, indices)


def histogram(axes: Sequence[Cells], weights: Floats) -> Floats:
    """The sum of the samples' `weights` in each cell."""
    shape = tuple(len(axis.edges) - 1 for axis in axes)
    cells = np.ravel_multi_index([axis.indices for axis in axes], shape)
    return np.bincount(cells, weights, math.prod(shape)).reshape(shape).astype(float)
