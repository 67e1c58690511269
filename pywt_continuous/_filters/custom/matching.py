"""Recognise a built-in low-pass filter in rounded, rescaled or padded taps."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..._lib.precise import precision
from ..._lib.types import Floats
from ..bank import place, synthesis_order
from ..builtin.catalog import builtin_bank, exact_names, stored_filters
from ..mask import Mask

# PyWavelets' own taps are within this of the truth, so they screen candidates.
_STORED_ERROR = 1e-10


def builtin_mask(taps: Floats, error: Floats) -> tuple[Mask, int] | None:
    """The mask that `taps` equal to within `error`, and the index of its first tap.

    `taps` sum to 2. A reversed filter matches the mirror image of its mask.
    """
    # Scaling by the sum spreads every tap's error over the others.
    tolerance = error + np.abs(taps) * error.sum() / 2
    for mask, stored in _candidates():
        start = round(_centroid(taps) - _centroid(stored))
        if not _agrees(taps, stored, start, tolerance + _STORED_ERROR):
            continue
        with precision(60):
            true = mask.taps().astype(float)
        if _agrees(taps, true, start, tolerance + 2 * np.abs(true - stored).max()):
            return mask, start
    return None


def _centroid(taps: Floats) -> float:
    return float(np.arange(len(taps)) @ taps / 2)


def _agrees(taps: Floats, known: Floats, start: int, tolerance: Floats) -> bool:
    # Tiny end taps may have been rounded to zero and left out.
    margin = len(known)
    difference = np.pad(taps, margin) - place(known, start + margin, len(taps) + 2 * margin)
    return bool(np.all(np.abs(difference) <= np.pad(tolerance, margin, mode="edge")))


@cache
def _candidates() -> tuple[tuple[Mask, Floats], ...]:
    return tuple(dict(_all_low_pass()).items())


def _all_low_pass() -> Iterator[tuple[Mask, Floats]]:
    # In reverse, so that db2's accurate taps replace those stored for sym2.
    for name in sorted(exact_names(), reverse=True):
        stored = np.trim_zeros(synthesis_order(stored_filters(name))[0]) * 2**0.5
        mask = builtin_bank(name).rec.low
        yield mask, stored
        yield mask.mirror(), stored[::-1]
