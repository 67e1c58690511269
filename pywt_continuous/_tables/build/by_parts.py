"""The dot product for a library that has only float32, and a bound on its error.

With s for a slice and w for a window, whose entries sum to 1, summing by parts gives

    s . w = s[c] + sum over k of (s[k + 1] - s[k]) S[k],

where S[k] is -(w[0] + ... + w[k]) for k < c, and w[k + 1] + w[k + 2] + ... otherwise. The
differences are small, and so their rounding is too. For a rough function they are not. Each
factor then has a leading part on a grid, so coarse that the sum of their products is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._lib.types import Floats
from ..binades import CELLS, Binades, ByParts
from ..format import SINGLE
from .near_zero import MOST_DEPTH
from .subdivision import UNIT

_SINGLE_UNIT = 2.0**-SINGLE
# Bound A of the manual: 2 eps of the peak.
_PROMISE = 4 * _SINGLE_UNIT
# The peak is scaled to about this, so that a value which float32 can hold has normal parts.
_SCALED_PEAK = 2.0**64


class Errors(NamedTuple):
    """Of the float64 tables: the largest in a weight, and the sum over a window."""

    weight: float
    window: float
    # The function's peak is at least this.
    peak: float


@np.errstate(under="ignore")
def by_parts(errors: Errors, binades: Binades) -> ByParts:
    width, windows = binades.width, binades.windows[:, : binades.width]
    centre = int(windows.mean(axis=0).argmax())
    sums = np.hstack(
        [-windows[:, :centre].cumsum(axis=1), windows[:, :centre:-1].cumsum(axis=1)[:, ::-1]]
    )
    differences = np.diff(binades.weights, append=0)
    differences[:, CELLS + width - 2 :] = 0

    in_sums = errors.window + (width + 1) * UNIT * np.abs(windows).max(axis=0).sum()
    others = errors.weight * (1 + 2 * np.abs(sums).max(axis=0).sum())
    others += width * np.abs(differences).max() * in_sums + _of_zooming(binades, errors.peak)

    def bound(rounding: float) -> float:
        # The last sum is rounded too. The factor covers the higher powers of the unit.
        return 1.001 * ((rounding + others) / errors.peak + _SINGLE_UNIT)

    products, head = [(differences, sums)], np.abs(binades.weights).max()
    # The second part of the weight is stored, and added to the other terms.
    error = bound(_rounding(products) + 3 * _SINGLE_UNIT**2 * head)
    if is_split := bool(error > _PROMISE):
        products = _split(differences, sums)
        # What the exact sum loses in joining the weight is recovered, and added to the rest.
        lost = 8 * _SINGLE_UNIT**2 * (head + _total(*products[0]))
        error = bound(_rounding(products[1:]) + lost)

    unit = 2.0 ** max(round(math.log2(errors.peak / _SCALED_PEAK)), -120)
    weights = binades.weights.ravel() / unit
    heads = weights.astype(np.float32)
    return ByParts(
        centre=centre,
        weights=(heads, (weights - heads).astype(np.float32)),
        products=[
            ((d / unit).ravel().astype(np.float32), s.ravel().astype(np.float32))
            for d, s in products
        ],
        is_split=is_split,
        unit=unit,
        error=error,
    )


def _total(differences: Floats, sums: Floats, times: np.ndarray | int = 1) -> float:
    """The most that a value's terms can add up to in magnitude, each counted so many `times`."""
    return float(
        np.correlate(np.abs(differences).ravel(), np.abs(sums).max(axis=0) * times).max()
    )


def _rounding(products: list[tuple[Floats, Floats]]) -> float:
    """A term meets the rounding of both factors and of their product, and then the later sums."""
    later = np.arange(products[0][1].shape[1], 0, -1) + 3 * (len(products) - 1)
    return _SINGLE_UNIT * sum(_total(*each, 3 + later) for each in products)


def _split(differences: Floats, sums: Floats) -> list[tuple[Floats, Floats]]:
    """Three products that add up to this one. The first is exact in float32."""
    fine = 2.0 ** math.ceil(math.log2(np.abs(sums).max()) - SINGLE / 2)
    leading_sums = np.rint(sums / fine) * fine
    # Every partial sum is a multiple of grid * fine, and must be less than 2 ** SINGLE of them.
    # Rounding to the nearest multiple at most doubles a number.
    grid = 2.0 ** math.ceil(math.log2(2 * _total(differences, leading_sums) / fine) - SINGLE)
    leading = np.rint(differences / grid) * grid
    return [
        (leading, leading_sums),
        (leading, sums - leading_sums),
        (differences - leading, sums),
    ]


def _of_zooming(binades: Binades, peak: float) -> float:
    """The error that a zoom adds."""
    residual = binades.zoom[..., 1].max()
    if binades.innermost == -MOST_DEPTH and not residual < _SINGLE_UNIT * peak:
        # The function follows no simple law near 0. The manual makes an exception for those x.
        return 0.0
    peaks = np.abs(binades.windows).max(axis=0)
    inner = binades.weights[max(binades.negative - 1, 0) : binades.negative + 1]
    size = min(np.correlate(np.abs(inner).ravel(), peaks).max(), peak + abs(binades.at_zero))
    # The factor and the product are rounded. With a constant, so are the value before and a sum.
    return float((4 if binades.at_zero else 2) * _SINGLE_UNIT * size + residual)
