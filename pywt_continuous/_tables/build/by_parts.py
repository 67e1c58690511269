"""The dot product for a library that has only float32, and a bound on its error.

With s for a slice and w for a window, whose entries sum to 1, summing by parts gives

    s . w = s[c] + sum over k of (s[k + 1] - s[k]) S[k],

where S[k] is -(w[0] + ... + w[k]) for k < c, and w[k + 1] + w[k + 2] + ... otherwise. The
differences are small, and so their rounding is too. For a rough function they are not, so each
factor is stored as two parts, and the kernel recovers what its sums lose.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from ..binades import CELLS, Binades, ByParts
from ..format import SINGLE
from .near_zero import MOST_DEPTH
from .subdivision import UNIT

_SINGLE_UNIT = 2.0**-SINGLE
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

    # For each binade, the most that a value's terms can add up to in magnitude.
    sizes = np.abs(sums).max(axis=0)
    terms = np.array([np.correlate(np.abs(row), sizes).max() for row in differences])
    heads = np.abs(binades.weights).max(axis=1)
    stored = errors.weight * (1 + 2 * sizes.sum()) + width * np.abs(differences).max() * (
        errors.window + (width + 1) * UNIT * np.abs(windows).max(axis=0).sum()
    )
    # A term meets the rounding of both factors, of their product, and of width - 1 sums.
    plain = (width + 2) * _SINGLE_UNIT * (terms + _SINGLE_UNIT * heads)
    is_split = plain.max() > _SINGLE_UNIT * errors.peak
    # The second parts make up 2 ** -11 of each term, and each exact sum loses a unit of the
    # total. Those small terms meet up to 5 roundings of their own, and then the sums.
    small = 2.0 ** (1 - SINGLE // 2) * terms + width * _SINGLE_UNIT * (heads + terms)
    rest = 1.01 * ((width + 5) * _SINGLE_UNIT * small if is_split else plain) + stored

    unit = 2.0 ** max(round(math.log2(errors.peak / _SCALED_PEAK)), -120)
    return ByParts(
        centre=centre,
        weights=_in_parts(binades.weights / unit, SINGLE, 2),
        differences=_in_parts(differences / unit, SINGLE // (1 + is_split), 1 + is_split),
        partial_sums=_in_parts(sums, SINGLE // (1 + is_split), 1 + is_split),
        unit=unit,
        error=(rest.max() + _of_zooming(binades, errors.peak)) / errors.peak + _SINGLE_UNIT,
    )


def _of_zooming(binades: Binades, peak: float) -> float:
    """The error that a zoom adds."""
    inner = binades.weights[max(binades.negative - 1, 0) : binades.negative + 1]
    slices = sliding_window_view(inner, binades.width, axis=1)[:, :CELLS]
    middle = slices[..., binades.width // 2, None]
    peaks = np.abs(binades.windows).max(axis=0)[: binades.width]
    size = (np.abs(middle[..., 0]) + np.abs(slices - middle) @ peaks).max()
    # The value is rounded before the zoom, and so are the factor, the product and a sum.
    roundings = 2 if binades.at_zero == 0 else 4
    residual = binades.zoom[..., 1].max()
    if binades.innermost == -MOST_DEPTH:
        # Beyond this, the manual makes an exception for x nearer to 0 than the tables reach.
        residual = min(residual, _SINGLE_UNIT * peak)
    return float(
        1.01 * roundings * _SINGLE_UNIT * min(size, peak + abs(binades.at_zero)) + residual
    )


def _in_parts(numbers: Floats, bits: int, count: int) -> NDArray[np.float32]:
    """(size, count): the leading `bits` bits of each number, and then the rest."""
    parts = DoubleDouble.of_floats(numbers.ravel()).split(bits)[:count]
    return np.stack(parts, axis=1, dtype=np.float32, casting="same_kind")
