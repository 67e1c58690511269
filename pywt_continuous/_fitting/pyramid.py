"""Split coefficients of phi at one fine level into the bands of a series."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._lib.limits import MAX_PYRAMID_COEFFICIENTS
from .._lib.types import Floats
from .._tables.description import Description


class DenseBand(NamedTuple):
    """The coefficients of one level and kind, at every shift in a box."""

    level: int
    # A letter for each axis: "a" for phi, "d" for psi.
    kinds: str
    # The first shift on each axis.
    corner: tuple[int, ...]
    # An axis for each letter, and then any channels.
    values: np.ndarray


def pyramid(
    descriptions: Sequence[Description],
    first: Sequence[int],
    values: np.ndarray,
    unit: float | Floats,
    levels: tuple[int, int],
    beyond: Any = "constant",
    negligible: float = 0.0,
) -> list[DenseBand]:
    """Mallat's decomposition of `unit` times `values`, the coefficients of phi at finest - 1.

    They begin at the shifts `first`, and `beyond` is the mode of np.pad that continues them.
    Each channel may have its own unit. Results up to `negligible` become 0.
    """
    check_size(descriptions, values.shape[: len(descriptions)], levels)
    filters = [each.bank.series_filters(not each.dual) for each in descriptions]
    corner, bands = list(first), []
    for level in range(levels[0], levels[1] + 1):
        arrays = {"": values}
        for axis, (low, high) in enumerate(filters):
            # Entry n of a full correlation belongs to the lag first - length + 1 + n.
            corner[axis], skip = divmod(corner[axis] - len(low) + 2, 2)
            arrays = {
                kinds + kind: _halve(array, taps, axis, 1 - skip, beyond)
                for kinds, array in arrays.items()
                for kind, taps in (("a", low), ("d", high))
            }
        values = arrays["a" * len(filters)]
        bands += [
            (level, kinds, tuple(corner), np.where(np.abs(array) <= negligible, 0, array))
            for kinds, array in arrays.items()
            if "d" in kinds or level == levels[1]
        ]
    with np.errstate(over="ignore"):
        scaled = [DenseBand(j, kinds, at, unit * array) for j, kinds, at, array in bands]
    if not all(np.isfinite(band.values).all() for band in scaled):
        raise ValueError(
            "The values must be small enough for their coefficients to fit float64; got values "
            "whose coefficients overflow. Divide them by a constant."
        )
    return scaled


def check_size(
    descriptions: Sequence[Description], shape: Sequence[int], levels: tuple[int, int]
) -> None:
    """Refuse a box of `shape` whose pyramid would exhaust the memory."""
    lengths, total = [len(each.bank.series_filters(False)[0]) for each in descriptions], 0
    for _ in range(levels[0], levels[1] + 1):
        shape = [(size + length) // 2 for size, length in zip(shape, lengths, strict=True)]
        total += (2 ** len(shape) - 1) * math.prod(shape)
    if total > MAX_PYRAMID_COEFFICIENTS:
        raise ValueError(
            f"wavelet and levels must need at most {MAX_PYRAMID_COEFFICIENTS} coefficients in "
            f"all; got filters of {lengths} taps and levels {levels}, which need {total:.3g}. "
            "Use a shorter wavelet, fewer levels or fewer axes."
        )


def _halve(array: np.ndarray, taps: Floats, axis: int, start: int, beyond: Any) -> np.ndarray:
    """Every second entry, from `start`, of the full correlation along an axis."""
    padded = np.pad(
        array, [((len(taps) - 1) * (k == axis),) * 2 for k in range(array.ndim)], beyond
    )
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(taps), axis)
    return np.einsum(
        "...k,k->...", windows[(*[slice(None)] * axis, slice(start, None, 2))], taps / np.sqrt(2)
    )
