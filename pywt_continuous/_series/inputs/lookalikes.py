"""Tell the output of PyWavelets' other transforms from that of ``wavedec``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pywt

from ..._lib import checks
from ..._tables.description import Description
from .stored import Stored

ONLY_WAVEDEC = (
    "The output of swt, and the nodes of a wavelet packet, make no series: reconstruct the "
    "signal, and call wavedec on it."
)
_FLAT = (
    "If it is a flat array of coefficients, restore the list with pywt.array_to_coeffs "
    "or pywt.unravel_coeffs."
)
_PACKETS = (pywt.BaseNode,)


def check_is_wavedec(coeffs: Any) -> None:
    """Raise if the very structure of `coeffs` is another's."""
    rule = "coeffs must be the list that wavedec, wavedec2 or wavedecn returns"
    if not isinstance(coeffs, list | tuple) or not coeffs:
        remedy = ONLY_WAVEDEC if isinstance(coeffs, _PACKETS) else _FLAT
        raise TypeError(f"{rule}; got {coeffs!r:.60}. {remedy}")
    first, last = coeffs[0], coeffs[-1]
    if np.isscalar(first) or (len(coeffs) > 1 and _holds_slices(coeffs[1])):
        raise TypeError(f"{rule}; got {coeffs!r:.60}. {_FLAT}")
    # swt gives a pair of arrays for each level, and swtn a dictionary.
    is_pair = isinstance(first, tuple) and len(first) == 2 and np.ndim(first[0]) > 0
    if is_pair or isinstance(first, (Mapping, *_PACKETS)) or isinstance(last, _PACKETS):
        raise TypeError(f"{rule}; got a list of {type(first).__name__}s. {ONLY_WAVEDEC}")


def _holds_slices(item: Any) -> bool:
    while isinstance(item, list | tuple) and item:
        item = item[0]
    return isinstance(item, slice)


def warn_if_stationary(coarsest: dict[str, Any], depth: int, description: Description) -> None:
    """Warn if the coarsest arrays are redundant in the way that those of swt are.

    There they are one signal through the low-pass and the high-pass filter, so passing each
    through the other filter gives one result. Few signals make wavedec's arrays do that.
    """
    ndim = len(next(iter(coarsest)))
    arrays = [coarsest.get(kind + "a" * (ndim - 1)) for kind in "ad"]
    approximation, details = arrays
    if not (isinstance(approximation, Stored) and isinstance(details, Stored)):
        return
    length, *others = details.shape
    if approximation.shape != details.shape or length % 2**depth or length < 4 or 0 in others:
        return
    # One line of an image is evidence enough.
    middle = slice(None), *(slice(n // 2, n // 2 + 1) for n in others)
    lines = [each.read(*middle).ravel() for each in (approximation, details)]
    size, step = np.abs(lines).max(), 2 ** (depth - 1)
    if not size:
        return
    low, high = description.source.float_filters()[:2]
    first, second = (
        sum(tap * np.roll(line / size, k * step) for k, tap in enumerate(taps))
        for line, taps in zip(lines, (high, low), strict=True)
    )
    difference, scale = np.abs(first - second).max(), np.abs(first).max()
    if difference < 1e-3 * scale and scale > 1e-8:
        checks.warn(f"coeffs look like the output of swt, not of wavedec. {ONLY_WAVEDEC}")
