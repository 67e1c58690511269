"""Fold a series' coarse levels into one dense array, by the two-scale equation.

Coarse functions are wide, so they hold nearly every point. Folded, they cost one level's
work between them. A derivative is folded on its own, as a sum of the shifts of the function
whose differences are that derivative of phi, so that no digits cancel.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._backends.arrays import moveaxis, namespace_of, running_sum
from ..._backends.conversion import constant_like
from ..._backends.dispatch import sums_of
from ..._backends.patch import Patch
from ..._lib.precise import precision
from ..._lib.types import Array
from ..._refinable.refinable import WORKING_DIGITS
from ..._tables.recipe import Recipe
from ..layout import Band, Layout

# Besides "a" and "d", the kind of the array that has been folded so far.
_FOLDED = "f"
_BLOCK = 16


class _Filter(NamedTuple):
    """f(x) = sum of taps[k] * basis(2x - start - k), with an even number of taps.

    An antiderivative that does not return to 0 is a running sum of such a function's shifts,
    taken `sums` times. Its coefficients are summed instead.
    """

    start: int
    taps: tuple[float, ...]
    sums: int = 0


class Box(NamedTuple):
    corner: tuple[int, ...]
    end: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(end - corner for corner, end in zip(*self, strict=True))

    def extended(self, axis: int, end: int) -> "Box":
        return self._replace(
            end=(*self.end[:axis], max(end, self.end[axis]), *self.end[axis + 1 :])
        )

    def refined(self, axis: int, by: _Filter) -> "Box":
        corner, end = map(list, self)
        corner[axis] = 2 * corner[axis] + by.start
        end[axis] = 2 * end[axis] + by.start + len(by.taps) - 2
        return Box(tuple(corner), tuple(end))

    def joined(self, other: "Box") -> "Box":
        return Box(
            tuple(map(min, self.corner, other.corner)), tuple(map(max, self.end, other.end))
        )


class Folded(NamedTuple):
    """The weights of the shifts in a box at one level, followed by an axis of columns."""

    level: int
    box: Box
    array: Array


def _box_of(band: Band) -> Box:
    return Box(band.corner, tuple(map(sum, zip(band.corner, band.shape, strict=True))))


@lru_cache(maxsize=128)
def _filters(phi: Recipe, psi: Recipe) -> dict[str, _Filter]:
    with precision(WORKING_DIGITS):
        mask = phi.function.mask.taps()
        (differences, phi_sums), (high, psi_sums) = map(_combination, (phi, psi))
        # phi's differences are between coarse shifts, so a zero goes between each and the next.
        spread = np.stack([differences, 0 * differences], axis=1).ravel()[:-1]
        # 1 / (1 - z) is (1 + z) / (1 - z ** 2), which sums the coarse shifts.
        high = np.convolve(high, [math.comb(psi_sums, k) for k in range(psi_sums + 1)])
        exact = {
            "a": (2 * phi.function.start, np.convolve(spread, mask), phi_sums),
            "d": (psi.function.start, high, psi_sums),
            _FOLDED: (0, mask, 0),
        }
    return {
        kind: _Filter(start, (*map(float, taps), *[0.0] * (len(taps) % 2)), sums)
        for kind, (start, taps, sums) in exact.items()
    }


def _combination(recipe: Recipe) -> tuple[np.ndarray, int]:
    """Finitely many taps, and how often they must be summed to give the function's own."""
    own = recipe.function.combination
    finite = replace(own, differences=max(own.differences, 0))
    return finite.taps(finite.size), finite.differences - own.differences


class Fold:
    """How as many of the coarsest levels as fit `most` entries are folded, for one derivative."""

    def __init__(self, layout: Layout, nu: Sequence[int], most: int) -> None:
        self._layout, self._nu = layout, nu
        self._filters = [
            _filters(axis.recipe("a", n), axis.recipe("d", n))
            for axis, n in zip(layout.axes, nu, strict=True)
        ]
        # The levels that are folded, and the bands that are left as they are.
        self._levels: list[int] = []
        self.rest = [band for band in layout.bands if len(band.keys)]
        self._box: Box | None = None
        # One dense band of phi is such an array already, with fewer entries.
        only = self.rest[0] if len(self.rest) == 1 else None
        is_folded = only and only.is_full and "d" not in only.kinds and min(nu) >= 0
        while self.rest and not is_folded:
            level = self._levels[-1] - 1 if self._levels else self.rest[0].level
            boxes: dict[str, Box] = {_FOLDED * layout.ndim: self._box} if self._box else {}
            bands = [band for band in self.rest if band.level == level]
            finer = self._finer_box(
                level, [*boxes.items(), *((band.kinds, _box_of(band)) for band in bands)]
            )
            if math.prod(finer.shape) > most:
                break
            self._levels.append(level)
            self._box, self.rest = finer, self.rest[len(bands) :]

    def _finer_box(self, level: int, boxes: list[tuple[str, Box]]) -> Box:
        result = None
        for kinds, box in boxes:
            for axis, kind in enumerate(kinds):
                by = self._filters[axis][kind]
                box = self._summed_box(level, axis, by, box).refined(axis, by)
            result = box.joined(result or box)
        assert result is not None
        return result

    def _summed_box(self, level: int, axis: int, by: _Filter, box: Box) -> Box:
        """A running sum needs every shift that starts before the horizon."""
        if not by.sums:
            return box
        return box.extended(
            axis, math.floor(self._layout.horizon[axis] / 2.0**level - by.start / 2) + 2
        )

    @property
    def patch(self) -> Patch | None:
        """The functions that the folded array weighs; None if nothing is folded."""
        return self._box and self.patch_of(self._levels[-1] - 1, self._box)

    def patch_of(self, level: int, box: Box) -> Patch:
        by_axis = zip(self._layout.axes, self._nu, box.corner, box.shape, strict=True)
        return Patch(
            tuple(
                axis.shifts(Recipe(axis.recipe("a", n).description, "basis", n, n), level, *own)
                for axis, n, *own in by_axis
            )
        )

    def folded(self, coefficients: Array) -> Folded | None:
        """From (count, columns) in any library. Only the folded bands' rows need be there."""
        parts, result = list(self._layout.split(coefficients)), None
        for level in self._levels:
            own = [
                self.dense(b, values) for b, values in parts if b.level == level and len(b.keys)
            ]
            result = self.finer(level, result, own)
        return result

    def dense(self, band: Band, values: Array) -> tuple[str, Box, Array]:
        """A band's kinds, its box, and the weights of all the shifts in that."""
        values = values * self._layout.factor(band, self._nu)
        if not band.is_full:
            values = sums_of(values).scatter(values, band.keys, math.prod(band.shape))
        shape = (*band.shape, values.shape[1])
        return band.kinds, _box_of(band), namespace_of(values).reshape(values, shape)

    def finer(
        self, level: int, coarser: Folded | None, arrays: list[tuple[str, Box, Array]]
    ) -> Folded:
        """The sum of what has been folded and of a level's dense bands, one level down."""
        if coarser:
            arrays = [(_FOLDED * self._layout.ndim, coarser.box, coarser.array), *arrays]
        # Arrays that differ only on the axes already refined are added, to be refined as one.
        for axis, filters in enumerate(self._filters):
            merged: dict[str, tuple[Box, Array]] = {}
            for kinds, box, array in arrays:
                by, key = filters[kinds[axis]], _FOLDED * (axis + 1) + kinds[axis + 1 :]
                longer = self._summed_box(level, axis, by, box)
                box, array = longer, _widened(box, array, longer)
                for _ in range(by.sums):
                    array = running_sum(array, axis)
                part = box.refined(axis, by), _refine(namespace_of(array), array, by.taps, axis)
                merged[key] = _add(*merged[key], *part) if key in merged else part
            arrays = [(kinds, *rest) for kinds, rest in merged.items()]
        ((_, box, array),) = arrays
        return Folded(level - 1, box, array)


def _refine(xp: Any, array: Array, taps: tuple[float, ...], axis: int) -> Array:
    """Entry 2n + k of the result gains taps[k] times entry n, along one axis."""
    reach, size, backend = len(taps) // 2 - 1, array.shape[axis], sums_of(array)
    # A block of the result is a matrix times a block of entries and the `reach` before those.
    # One such product is several times faster than a pass for each tap, above all in a gradient.
    block = max(_BLOCK, reach)
    count, rows = -(-(size + reach) // block), moveaxis(array, axis, -1)
    padded = backend.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(block, count * block - size)])
    blocks = xp.reshape(padded, (*rows.shape[:-1], count + 1, block))
    runs = xp.concat([blocks[..., :-1, block - reach :], blocks[..., 1:, :]], axis=-1)
    index = np.arange(2 * block) - 2 * np.arange(-reach, block)[:, None]
    matrix = np.append(taps, 0)[np.where((index >= 0) & (index < len(taps)), index, -1)]
    flat = xp.reshape(runs, (math.prod(runs.shape[:-1]), block + reach))
    finer = backend.matmul(flat, constant_like(flat, matrix))
    finer = xp.reshape(finer, (*rows.shape[:-1], 2 * count * block))
    return moveaxis(finer[..., : 2 * (size + reach)], -1, axis)


def _add(first_box: Box, first: Array, second_box: Box, second: Array) -> tuple[Box, Array]:
    box = first_box.joined(second_box)
    return box, _widened(first_box, first, box) + _widened(second_box, second, box)


def _widened(own: Box, array: Array, box: Box) -> Array:
    if own == box:
        return array
    ends = zip(own.corner, box.corner, own.end, box.end, strict=True)
    return sums_of(array).pad(array, [*((a - b, d - c) for a, b, c, d in ends), (0, 0)])
