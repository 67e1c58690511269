"""Samples of a curve whose x coincide, or are too near to resolve."""

from typing import NamedTuple, Self

import numpy as np

from ..._lib.types import Floats, Indices

# Two x are tied if their distance is below both these shares: of the range of x, and of the 90th
# percentile of the gaps.
_TIE_OF_RANGE, _TIE_OF_SPACING = 2.0**-23, 1e-3


class Groups(NamedTuple):
    """The runs of a curve's ascending x that each count as one point."""

    # The weighted mean of each.
    x: Floats
    starts: Indices
    counts: Indices
    # Whether a group is a tie, and not just a part of a stretch that is too dense to resolve.
    is_tie: np.ndarray

    @classmethod
    def of(cls, x: Floats, weights: Floats) -> Self:
        """For x that begin at 0, and are not all 0."""
        gaps = np.diff(x)
        wide = float(np.quantile(gaps[gaps > 0], 0.9, method="lower"))
        tie = max(min(_TIE_OF_RANGE * x[-1], _TIE_OF_SPACING * wide), x[-1] * 2.0**-52)
        is_first = np.r_[True, gaps > tie]
        # Near neighbours can chain into a long stretch, which is cut into pieces.
        chains = np.cumsum(is_first) - 1
        pieces = (x - x[is_first][chains]) // (2 * tie)
        starts = np.flatnonzero(is_first | (np.diff(pieces, prepend=0) > 0))
        is_whole, counts = np.bincount(chains[starts]) == 1, np.diff(starts, append=len(x))
        moments = np.add.reduceat(weights * (x - np.repeat(x[starts], counts)), starts)
        means = x[starts] + moments / np.add.reduceat(weights, starts)
        return cls(means, starts, counts, is_whole[chains[starts]])

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def means(self, values: Floats, weights: Floats) -> Floats:
        return self.sums(weights * values) / self.sums(weights)

    def varies(self, values: Floats) -> np.ndarray:
        """Whether each group is a tie whose values differ, and so are not copies of one."""
        low, high = (each.reduceat(values, self.starts) for each in (np.minimum, np.maximum))
        return self.is_tie & (low < high)
