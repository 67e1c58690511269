"""The dot product for a library that has only float32, and a bound on its error.

With s for a slice and w for a window, whose entries sum to 1, summing by parts gives

    s . w = s[c] + sum over k of (s[k + 1] - s[k]) S[k],

where S[k] is -(w[0] + ... + w[k]) for k < c, and w[k + 1] + w[k + 2] + ... otherwise. The
differences are small, and so their rounding is too. For a rough function they are not. Each
factor then has a leading part, so short that the products of those parts are exact. Rounded to a
coarse enough grid, they add up exactly too (Rump, Ogita and Oishi).
"""

import math
from typing import NamedTuple

import numpy as np

from ...._lib.double_double import DoubleDouble
from ...._lib.types import Floats
from ...binades import CELLS, Binades, ByParts
from ...format import SINGLE
from ..rows import ROUNDED_UP
from .near_zero import MOST_DEPTH
from .subdivision import UNIT

_SINGLE_UNIT = 2.0**-SINGLE
# Bound A of the manual: 2 eps of the peak.
_PROMISE = 4 * _SINGLE_UNIT
# Bound B allows a derivative this share of values that are not within 1 ULP.
_MOST_CANCELLED = 0.2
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
    rounders = None
    if error > _PROMISE or _share_cancelled(binades, differences, sums, centre) > _MOST_CANCELLED:
        products, rounders = _split(differences, sums)
        # Rounding to the grid leaves a unit of the rounder from each term. The exact sum loses a
        # unit in joining the weight. Those are added up, and to the rest.
        lost = (width + 8) * _SINGLE_UNIT**2 * (head + width * rounders.max())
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
        rounders=None if rounders is None else (rounders / unit).astype(np.float32),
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
    later = np.arange(products[0][1].shape[1], 0, -1) + 4 * (len(products) - 1)
    return _SINGLE_UNIT * sum(_total(*each, 3 + later) for each in products)


def _share_cancelled(binades: Binades, differences: Floats, sums: Floats, centre: int) -> float:
    """About the share of the support in which the terms outweigh the weight that they join."""
    sizes, outward = np.abs(sums).mean(axis=0), np.arange(len(differences)) - binades.negative
    totals = np.array([np.correlate(np.abs(row), sizes)[:CELLS] for row in differences])
    weights = np.abs(binades.weights[:, centre : centre + CELLS])
    lengths = np.exp2(np.maximum(outward, -1 - outward))
    return float(lengths @ (totals > weights).sum(axis=1) / (lengths @ (weights > 0).sum(axis=1)))


def _split(differences: Floats, sums: Floats) -> tuple[list[tuple[Floats, Floats]], Floats]:
    """Three products that add up to this one, and for each slice a rounder of the first's terms.

    A rounder is a power of 2 that is at least twice the sum of those terms' magnitudes.
    """
    d, d_rest = DoubleDouble.of_floats(differences).split(SINGLE // 2)
    s, s_rest = DoubleDouble.of_floats(sums).split(SINGLE // 2)
    totals = np.correlate(np.pad(np.abs(d).ravel(), (0, s.shape[1] - 1)), np.abs(s).max(axis=0))
    rounders = np.ldexp(2.0, np.frexp(totals * ROUNDED_UP)[1]) * (totals > 0)
    return [(d, s), (d, s_rest), (d_rest, sums)], rounders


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
