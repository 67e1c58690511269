"""The terms of a band that reach a box of x."""

import math
from collections.abc import Sequence

import numpy as np

from .layout import Band, Coordinate, Integers

# The ends on each axis, which may be infinite.
Region = Sequence[tuple[float, float]]
# A position may be rounded by this much of a shift when the offset joins it.
_ROUNDING = 2.0**-40


def shifts_reaching(
    axis: Coordinate, level: int, support: tuple[float, float], ends: tuple[float, float]
) -> tuple[int, int]:
    """The first shift whose support holds some x between the ends, and one past the last."""

    def floor(x: float, less: float) -> int:
        # As in the kernels, the whole parts stay apart, so that no fraction is rounded away.
        steps = min(max((x - axis.origin) / axis.spacing / 2.0**level, -1e300), 1e300)
        offset = axis.offset / 2.0**level
        return math.floor(steps) + math.floor(offset) + math.floor(steps % 1 + offset % 1 - less)

    return floor(ends[0], support[1] + _ROUNDING) + 1, floor(ends[1], support[0] - _ROUNDING) + 1


def places_reaching(axes: Sequence[Coordinate], band: Band, region: Region) -> list[range]:
    """On each axis, those shifts as places in the band's box. A periodic axis keeps them all."""
    places = []
    for k, (axis, ends) in enumerate(zip(axes, region, strict=True)):
        first, stop = shifts_reaching(axis, band.level, axis.recipe(band.kinds[k]).support, ends)
        whole = range(band.shape[k])
        some = whole[max(first - band.corner[k], 0) : max(stop - band.corner[k], 0)]
        places.append(whole if axis.period else some)
    return places


def cut(band: Band, places: list[range]) -> tuple[Band, Integers | slice] | None:
    """The band in the smaller box, and which of its terms are left. None if there are none."""
    shape = tuple(map(len, places))
    if shape == band.shape or not all(shape):
        return (band, slice(None)) if all(shape) and len(band.keys) else None
    stride = math.prod(band.shape[1:])
    first, stop = _search(band, np.array([places[0].start, places[0].stop]) * stride)
    if math.prod(shape[:-1]) < stop - first:
        # Each row along the last axis is one run of the keys.
        rows = np.ravel_multi_index(np.ix_(*places[:-1], places[-1][:1]), band.shape).ravel()
        firsts = _search(band, rows)
        counts = _search(band, rows + shape[-1]) - firsts
        kept = np.repeat(firsts - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        keys = band.keys[kept] + np.repeat(np.arange(len(rows)) * shape[-1] - rows, counts)
    else:
        kept, keys = among(band.keys[first:stop], band.shape, places)
        kept += first
    return (in_smaller_box(band, places, keys), kept) if len(kept) else None


def among(
    keys: Integers, shape: tuple[int, ...], places: list[range]
) -> tuple[Integers, Integers]:
    """Which of some keys lie in the smaller box, and their keys there."""
    indices = np.array(np.unravel_index(keys, shape)) - [[each.start] for each in places]
    inside = np.all((indices >= 0) & (indices < [[len(each)] for each in places]), axis=0)
    flat = np.ravel_multi_index(tuple(indices[:, inside]), tuple(map(len, places)))
    return np.flatnonzero(inside), np.asarray(flat)


def in_smaller_box(band: Band, places: list[range], keys: Integers) -> Band:
    corner = [c + each.start for c, each in zip(band.corner, places, strict=True)]
    shape = tuple(map(len, places))
    # For the sparsity, the box keeps its share of the coefficients that there were.
    size = band.size * math.prod(shape) // math.prod(band.shape)
    return Band.in_box(band.level, band.kinds, corner, shape, keys, size)


def _search(band: Band, keys: Integers) -> Integers:
    # With another type, NumPy would first convert all of the band's keys.
    return np.searchsorted(band.keys, keys.astype(band.keys.dtype))
