"""Keep a density's mass within its bounds, though a sum of continuous functions cannot jump."""

import math

import numpy as np

from ..._functions.pair import WaveletPair
from ..._lib.types import Floats
from ..._tables.description import Description


def confined(
    first: int, masses: Floats, start: float, end: float, description: Description
) -> tuple[int, Floats]:
    """The first shift and the masses of a sum that is the same in bounds, with none beyond.

    The first axis of `masses` runs over the shifts of phi from `first` on. The bounds `start`
    and `end` are counted from that shift, and may be infinite.
    """
    phi = WaveletPair(description).phi
    (low, high), lags = phi.support, np.arange(len(masses))
    lags = lags[(lags + high > start) & (lags + low <= end)]
    masses, width = masses[lags[0] : lags[-1] + 1], math.ceil(high - low)

    def cancelling(edge: slice, a: float, b: float) -> Floats:
        """Masses for the next shifts, wholly in (a, b), that cancel the edge's mass there."""
        outside = np.tensordot(phi.integrate(a - lags[edge], b - lags[edge]), masses[edge], 1)
        return np.repeat(-outside[None] / width, width, axis=0)

    before = cancelling(slice(width), -math.inf, start) if start > -math.inf else masses[:0]
    after = cancelling(slice(-width, None), end, math.inf) if end < math.inf else masses[:0]
    return first + int(lags[0]) - len(before), np.concatenate([before, masses, after])
