"""Evaluate a large sparse series on NumPy, folding its levels only where the points are.

A tile is some of the points, with the terms that reach them. Its next level is folded if that
takes less time than searching for each point's terms. If the folded array would be too large, the
tile is halved first. So nothing but the coarsest levels is kept from one call to the next.
"""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple, Self

import numpy as np

from ..._backends import on_numpy
from ..._backends.arrays import is_complex, real_columns
from ..._lib.threads import in_steps, raise_if_stopped
from ..._lib.types import DType, Floats
from ..._sums.summation import Orders, is_open_mesh, of_one_rank, summed
from ..layout import Band, Layout
from ..regions import Region, cut, places_reaching, shifts_reaching
from .folding import Box, Fold, Folded

# The most numbers in the array that is kept, and in that of a tile.
_KEPT, _IN_A_TILE = 2**16, 2**19
# Folding a level takes about as long as this many entries do, however few it has.
_OVERHEAD = 4000
# More points than this are halved before they are searched, since a half may be worth folding.
_MOST_SEARCHED = 2**15


class _Points(NamedTuple):
    """Flat coordinates. Those of one group go together, and different groups form a mesh."""

    coordinates: list[Floats]
    groups: list[int]
    # For each group, where its points' values go.
    places: list[np.ndarray]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.places))

    def region(self) -> Region:
        # These pass over NaN.
        ends = ((np.fmin.reduce(x), np.fmax.reduce(x)) for x in self.coordinates)
        return [(float(low), float(high)) if low <= high else (0.0, 0.0) for low, high in ends]

    def where(self, group: int, chosen: np.ndarray) -> Self:
        by_axis = zip(self.coordinates, self.groups, strict=True)
        places = [each[chosen] if k == group else each for k, each in enumerate(self.places)]
        return type(self)(
            [x[chosen] if k == group else x for x, k in by_axis], self.groups, places
        )


class _Tile(NamedTuple):
    points: _Points
    folded: Folded | None
    # The finer bands, from coarse to fine, each with its coefficients.
    bands: list[tuple[Band, np.ndarray]]


class Tiles:
    """One derivative of a series, for an order that is not negative."""

    def __init__(self, layout: Layout, coefficients: np.ndarray, nu: Orders) -> None:
        self._layout, self._nu, self._is_complex = layout, nu, is_complex(coefficients)
        self._width = max(math.prod(layout.channels), 1) * (1 + self._is_complex)
        self._fold = fold = Fold(layout, nu, _KEPT // self._width)
        self._bands = [part for part in layout.split(coefficients) if part[0] in fold.rest]
        coarse = layout.count - sum(len(band.keys) for band in fold.rest)
        with np.errstate(invalid="ignore"):
            self._root = fold.folded(self._columns(coefficients[:coarse]))
        self.has_overflowed = False
        self._supports = [axis.recipe("a").support for axis in layout.axes]

    def _columns(self, values: np.ndarray) -> Floats:
        flat = values.reshape(len(values), math.prod(self._layout.channels))
        return real_columns(flat).astype(np.float64, copy=False)

    def __call__(self, x: Sequence[np.ndarray], dtype: DType, workers: int) -> np.ndarray:
        x = of_one_rank(x)
        shape, is_mesh = np.broadcast_shapes(*(each.shape for each in x)), is_open_mesh(x)
        grouped = x if is_mesh else [np.broadcast_to(each, shape) for each in x]
        leaders = grouped if is_mesh else grouped[:1]
        points = _Points(
            [each.astype(np.float64, copy=False).ravel() for each in grouped],
            [k * is_mesh for k in range(len(x))],
            [np.arange(each.size) for each in leaders],
        )
        channels, result = (
            self._layout.channels,
            np.result_type(dtype, 1j if self._is_complex else 0),
        )
        out = np.empty((*map(len, points.places), *channels), result)
        tiles = [_Tile(points, self._root, self._bands)]

        def work(_: int, some: slice) -> None:
            pending = tiles[some]
            while pending:
                pending += self._advance(pending.pop(), out)

        # Several tiles for each thread even out their work.
        while 0 < len(tiles) < 4 * (workers - 1):
            tiles += self._advance(tiles.pop(0), out)
        in_steps(work, len(tiles), 1, min(workers, len(tiles)))
        # Unflatten each group into the dimensions along which it varies, then sort those.
        varying = [(k, n) for each in leaders for k, n in enumerate(each.shape) if n != 1]
        out = out.reshape((*(n for _, n in varying), *channels))
        order = *np.argsort([k for k, _ in varying]), *range(len(varying), out.ndim)
        return out.transpose(order).reshape((*shape, *channels))

    @np.errstate(all="ignore")
    def _advance(self, tile: _Tile, out: np.ndarray) -> list[_Tile]:
        """Fold the tile's levels, and then either write its values or return its two halves."""
        raise_if_stopped()
        points, region = tile.points, tile.points.region()
        folded, bands = self._cropped(tile.folded, region), []
        for band, values in tile.bands:
            if part := cut(band, places_reaching(self._layout.axes, band, region)):
                bands.append((part[0], values[part[1]]))
        while bands:
            level = bands[0][0].level
            own = list(takewhile(lambda part: part[0].level == level, bands))  # noqa: B023
            lengths = [max(each, 0) for each in self._box(level - 1, region).shape]
            entries = math.prod(lengths)
            # A search reads each row of a point's window, in about the time that an entry takes.
            rows = math.prod(end - start for start, end in self._supports[1:])
            pays = entries + _OVERHEAD < points.size * len(own) * (rows + 2)
            if pays and entries * self._width <= _IN_A_TILE:
                # The array follows the levels down, also through those that have no terms here.
                level = folded.level if folded else level
                own = own if own[0][0].level == level else []
                dense = [self._fold.dense(band, self._columns(values)) for band, values in own]
                folded = self._cropped(self._fold.finer(level, folded, dense), region)
                bands = bands[len(own) :]
                continue
            if (pays or points.size > _MOST_SEARCHED) and (
                halves := self._halves(points, region, level)
            ):
                return [_Tile(each, folded, bands) for each in halves]
            break
        self._write(_Tile(points, folded, bands), out)
        return []

    def _box(self, level: int, region: Region) -> Box:
        """The shifts of a folded array that reach the region."""
        supports = [(0, end - start) for start, end in self._supports]
        by_axis = map(shifts_reaching, self._layout.axes, [level] * len(region), supports, region)
        return Box(*zip(*by_axis, strict=True))

    def _cropped(self, folded: Folded | None, region: Region) -> Folded | None:
        if folded is None:
            return None
        wanted, own = self._box(folded.level, region), folded.box
        box = Box(
            tuple(map(max, wanted.corner, own.corner)), tuple(map(min, wanted.end, own.end))
        )
        if min(box.shape) <= 0:
            return None
        some = (slice(a - c, b - c) for a, b, c in zip(*box, own.corner, strict=True))
        return Folded(folded.level, box, folded.array[tuple(some)])

    def _halves(self, points: _Points, region: Region, level: int) -> list[_Points]:
        """Split across the axis with the most windows. Less than one window gains nothing."""
        windows = [
            (high - low) / axis.spacing / 2.0 ** (level - 1) / (end - start)
            for axis, (low, high), (start, end) in zip(
                self._layout.axes, region, self._supports, strict=True
            )
        ]
        k = int(np.argmax(np.nan_to_num(windows)))
        x = points.coordinates[k]
        # The median of a sample is near enough, and no stray point moves it far.
        sample = np.sort(x[:: max(len(x) // 256, 1)])
        is_low = x < sample[np.sum(sample == sample) // 2]
        is_low = is_low if is_low.any() else x <= region[k][0]
        if not windows[k] > 1 or is_low.all():
            return []
        return [points.where(points.groups[k], each) for each in (~is_low, is_low)]

    def _write(self, tile: _Tile, out: np.ndarray) -> None:
        (points, folded, bands), layout = tile, self._layout
        patches = [(layout.patch(b, self._nu), None if b.is_full else b.keys) for b, _ in bands]
        data = [self._columns(values) * layout.factor(band, self._nu) for band, values in bands]
        if folded:
            patches.append((self._fold.patch_of(folded.level, folded.box), None))
            data.append(folded.array.reshape(math.prod(folded.box.shape), folded.array.shape[-1]))
        if not all(np.isfinite(each).all() for each in data):
            self.has_overflowed = True
        dimensions = range(len(points.places))
        x = [
            each.reshape([-1 if k == group else 1 for k in dimensions])
            for each, group in zip(points.coordinates, points.groups, strict=True)
        ]
        form = np.dtype(np.float64), layout.channels, self._is_complex
        # Places ascend, so those with no gap are a slice, which is much faster to write.
        runs = tuple(slice(each[0], each[-1] + 1) for each in points.places)
        is_box = math.prod(each.stop - each.start for each in runs) == points.size
        out[runs if is_box else np.ix_(*points.places)] = summed(
            on_numpy.combine, patches, data, x, *form
        )
