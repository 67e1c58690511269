"""Level the modes of a density on one axis that chance can explain."""

import math

import numpy as np

from ..._lib.types import Floats, Indices

# A mode whose stretch has the probability p needs a deviance of _FACTOR * log(_OFFSET / p). The
# narrower the stretches, the more of them can be crowded by chance.
_FACTOR, _OFFSET = 3.0, 1.5


def without_chance_modes(
    estimate: Floats, widths: Floats, masses: Floats, variances: Floats
) -> Floats:
    """`estimate` with each such mode levelled into the valley beside it, which keeps its mass.

    `estimate` and `masses` are the smoothed and the observed probabilities of cells of these
    `widths`, and `variances` are those of `masses`.
    """
    from scipy.optimize import isotonic_regression

    heights = estimate / widths
    while True:
        is_levelled = np.zeros(len(heights), bool)
        for cells in _slopes(heights):
            if is_levelled[cells].any():
                continue
            falling = isotonic_regression(
                heights[cells], weights=widths[cells], increasing=False
            ).x
            level = falling[np.argmax(heights[cells] - falling)]
            stretch = cells[falling == level]
            is_above = heights[stretch] > level
            if not _is_crowded(is_above, widths[stretch], masses[stretch], variances[stretch]):
                # Rounding must not leave a rise, or the loop would not end.
                heights[cells], is_levelled[cells] = np.minimum.accumulate(falling), True
        if not is_levelled.any():
            return heights * widths


def _slopes(heights: Floats) -> list[Indices]:
    """For each lesser mode, the cells from the higher mode beside it to its own far valley.

    A mode belongs with the neighbour from which the shallower valley parts it.
    """
    from scipy.signal import find_peaks

    padded = np.r_[-1, heights, -1]
    peaks = find_peaks(padded)[0]
    valleys = np.r_[0, find_peaks(-padded)[0], len(padded) - 1]
    slopes = []
    for k, peak in enumerate(peaks):
        way = 1 if padded[valleys[k]] > padded[valleys[k + 1]] else -1
        if len(peaks) > 1 and padded[peaks[k - way]] >= padded[peak]:
            far = np.clip(valleys[k + (way > 0)], 1, len(heights))
            slopes.append(np.arange(peaks[k - way], far + way, way) - 1)
    return slopes


def _is_crowded(is_above: np.ndarray, widths: Floats, masses: Floats, variances: Floats) -> bool:
    """Whether more samples lie in the cells `is_above` than a level density explains.

    The binomial deviance is about the square of their excess, in standard deviations.
    """
    from scipy.special import rel_entr

    if not variances.any():
        return False
    mass = masses.sum()
    found, expected = (np.bincount(is_above, each, 2) / each.sum() for each in (masses, widths))
    deviance = 2 * mass**2 / variances.sum() * rel_entr(found, expected).sum()
    return bool(found[1] > expected[1] and deviance > _FACTOR * math.log(_OFFSET / mass))
