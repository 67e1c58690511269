"""Fold a series' coarse levels into one small array of phi, by the two-scale equation.

Coarse functions are wide, so they hold nearly every point. Folded, they cost one level's
work between them. Derivatives do not use this: their digits would cancel.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._lib.types import Floats
from .bands import windows_of
from .layout import Band, Layout
from .terms import Part

# The array may have this many entries, or this many for each coefficient kept.
_ENTRIES, _ENTRIES_PER_COEFFICIENT = 2**16, 32
_MAX_ENTRIES = 2**21


class Folded(NamedTuple):
    # Its box has a border of zeros, so that a clipped window needs no mask.
    band: Band
    values: Floats

    def evaluate(self, layout: Layout, positions: Sequence[Floats]) -> Floats:
        windows = windows_of(np, layout, self.band, positions)
        index = np.zeros(len(positions[0]), np.intp)
        for each, size in zip(windows, self.values.shape, strict=True):
            first = np.clip(each.first, 0, size - each.width)
            index = (index * size + first)[..., None, :] + np.arange(each.width)[:, None]
        total = self.values.take(index)
        for each in reversed(windows):
            total = np.einsum("...kp,kp->...p", total, each.values(np, layout.pair.phi, 0))
        return total


class _Box(NamedTuple):
    corner: np.ndarray
    end: np.ndarray

    def slices(self, within: "_Box") -> tuple[slice, ...]:
        return tuple(map(slice, self.corner - within.corner, self.end - within.corner))


def fold(layout: Layout, parts: list[Part]) -> tuple[Folded | None, list[Part]]:
    """As many of the coarsest levels as fit, and the bands that are left."""
    bank = layout.description.bank
    length = bank.length
    filters = dict(zip("ad", layout.description.side.rounded(length), strict=True))
    count = sum(len(values) for _, values in parts)
    most = min(max(_ENTRIES, _ENTRIES_PER_COEFFICIENT * count), _MAX_ENTRIES)

    folded: tuple[int, _Box, Floats] | None = None
    while parts:
        level = parts[0][0].level if folded is None else folded[0]
        current = list(itertools.takewhile(lambda part: part[0].level == level, parts))  # noqa: B023
        boxes = [_Box(np.array(b.corner), np.add(b.corner, b.shape)) for b, _ in current]
        every = boxes + ([folded[1]] if folded else [])
        box = _Box(np.min([b.corner for b in every], 0), np.max([b.end for b in every], 0))
        finer = _Box(2 * box.corner, 2 * box.end + length - 2)
        if math.prod((finer.end - finer.corner + 2 * length).tolist()) > most:
            break
        arrays = {
            kinds: np.zeros(box.end - box.corner)
            for kinds in ("a" * layout.ndim, *(b.kinds for b, _ in current))
        }
        if folded:
            arrays["a" * layout.ndim][folded[1].slices(box)] = folded[2]
        for (band, values), own in zip(current, boxes, strict=True):
            view = arrays[band.kinds][own.slices(box)]
            view[np.unravel_index(band.keys, band.shape)] += layout.amplitude(
                band
            ) * values.astype(float)
        total = sum(
            _refine(array, [filters[k] for k in kinds]) for kinds, array in arrays.items()
        )
        folded, parts = (level - 1, finer, np.asarray(total)), parts[len(current) :]
    if folded is None:
        return None, parts
    level, box, values = folded
    values = np.pad(values, length)
    corner, kinds = tuple((box.corner - length).tolist()), "a" * layout.ndim
    return Folded(Band(level, kinds, corner, values.shape, np.zeros(0, int), 0), values), parts


def _refine(array: Floats, filters: list[Floats]) -> Floats:
    """Upsample and filter along each axis."""
    for taps in filters:
        finer = np.zeros((2 * len(array) + len(taps) - 2, *array.shape[1:]))
        for k, tap in enumerate(taps):
            finer[k : k + 2 * len(array) : 2] += tap * array
        array = np.moveaxis(finer, 0, -1)
    return array
