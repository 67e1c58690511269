"""Evaluate one band, from only the coefficients whose support holds each point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._analysis.windows import Window, stretch_factor, window
from .._functions.function import WaveletFunction
from .._lib.types import Array
from .layout import Band, Layout

# A shift this far outside a band's box cannot reach into it.
_MARGIN = 1024


def functions_of(layout: Layout, kinds: str) -> list[WaveletFunction]:
    return [layout.pair.psi if kind == "d" else layout.pair.phi for kind in kinds]


def windows_of(xp: Any, layout: Layout, band: Band, positions: Sequence[Array]) -> list[Window]:
    """A window on each axis, with its shifts counted from the band's corner."""
    scale, windows = 2.0**-band.level, []
    for axis, function in enumerate(functions_of(layout, band.kinds)):
        offset, corner = layout.offset[axis] * scale, band.corner[axis]
        low = corner - offset - _MARGIN
        u = xp.clip(positions[axis] * scale, low, low + band.shape[axis] + 2 * _MARGIN)
        found = window(xp, function, u, offset)
        windows.append(found._replace(first=found.first - corner))
    return windows


def evaluate_band(
    xp: Any,
    layout: Layout,
    band: Band,
    values: Array,
    positions: Sequence[Array],
    nu: Sequence[int],
) -> Array:
    functions = functions_of(layout, band.kinds)
    steps = (2.0**band.level * h for h in layout.spacing)
    factor = layout.amplitude(band) * math.prod(map(stretch_factor, functions, steps, nu))
    windows = windows_of(xp, layout, band, positions)
    if len(band.keys) < math.prod(each.width for each in windows[:-1]):
        return factor * _term_by_term(xp, band, values, windows, functions, nu)
    keys, last = xp.asarray(band.keys), windows[-1]
    starts, begin, end = _runs(xp, band, keys, windows)
    if xp is np:
        # In a sparse band, most points meet no coefficient at all.
        live = np.flatnonzero((end > begin).reshape(-1, len(last.first)).any(axis=0))
        starts, begin, end = starts[..., live], begin[..., live], end[..., live]
        windows = [each.at(live) for each in windows]

    *leading, along = (w.values(xp, f, n) for w, f, n in zip(windows, functions, nu, strict=True))
    points, total = xp.arange(along.shape[1]), xp.zeros(begin.shape, along.dtype)
    for step in range(min(last.width, len(keys))):
        slot = xp.minimum(begin + step, len(keys) - 1)
        place = xp.clip(keys[slot].astype(int) - starts, 0, last.width - 1)
        total = total + xp.where(begin + step < end, values[slot], 0) * along[place, points]
    for weights in reversed(leading):
        total = (total * weights).sum(axis=-2)

    total = total * factor
    if xp is not np:
        return total
    result = np.zeros(len(last.first))
    result[live] = total
    return result


def _term_by_term(
    xp: Any,
    band: Band,
    values: Array,
    windows: list[Window],
    functions: list[WaveletFunction],
    nu: Sequence[int],
) -> Array:
    """For a band with fewer terms than a point's windows have runs, as on many axes."""
    terms = values[:, None]
    for shifts, each, f, n in zip(
        np.unravel_index(band.keys, band.shape), windows, functions, nu, strict=True
    ):
        terms = terms * f(
            each.argument
            - (xp.asarray(shifts)[:, None] - each.first).astype(each.argument.dtype),
            n,
        )
    return terms.sum(axis=0)


def _runs(xp: Any, band: Band, keys: Array, windows: list[Window]) -> tuple[Array, Array, Array]:
    """A window is a run of keys along the last axis, for each shift on the others.

    Returns the key that each run starts at, and the range of stored keys within it. The
    shapes are (*widths of the other axes, points).
    """
    *leading, last = windows
    row, inside = xp.zeros_like(last.first), xp.ones_like(last.first, dtype=bool)
    for each, size in zip(leading, band.shape, strict=False):
        shifts = each.first + xp.arange(each.width)[:, None]
        row = row[..., None, :] * size + xp.clip(shifts, 0, size - 1)
        inside = inside[..., None, :] & (shifts >= 0) & (shifts < size)
    size = band.shape[-1]
    begin, end = (
        xp.searchsorted(keys, (row * size + xp.clip(edge, 0, size)).astype(keys.dtype)).astype(
            int
        )
        for edge in (last.first, last.first + last.width)
    )
    return row * size + last.first, begin, xp.where(inside, end, begin)
