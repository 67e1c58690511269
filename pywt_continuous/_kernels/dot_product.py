"""A float32's value as one dot product, in array operations. It defines what `Binades` mean."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._lib.types import Array
from .._tables.binades import CELLS, CELLS_PER_BOUND, WINDOW_DIGITS, WINDOWS, Binades, ByParts
from .library import POWERS, Library


class _Places(NamedTuple):
    # Counted in the order of x.
    binade: Array
    cell: Array
    window: Array
    # The row of the zoom, with both of its sides in one table, and whether the point has one.
    zoom: Array
    is_zoomed: Array


def _places(library: Library, binades: Binades, x: Array, powers: Array) -> _Places:
    xp, is_left = library.xp, x < 0
    exponent, fraction = library.exponent_and_fraction(xp.abs(x), powers)
    cell, window = library.split_digits(fraction, WINDOW_DIGITS)
    outward, zero = exponent - binades.innermost, xp.zeros_like(exponent)
    steps, outward = xp.maximum(-outward, zero), xp.maximum(outward, zero)
    return _Places(
        binade=binades.negative + xp.where(is_left, -1 - outward, outward),
        cell=xp.where(is_left, CELLS - 1 - cell, cell),
        window=xp.where(is_left, WINDOWS - window, window),
        zoom=xp.where(is_left, steps + binades.zoom.shape[1], steps),
        is_zoomed=outward == 0,
    )


def in_doubles(binades: Binades, x: np.ndarray, is_checked: bool) -> np.ndarray:
    """As the C kernel does it, for NumPy's points inside the support. NaN marks a doubt."""
    at = _places(Library(np), binades, x, POWERS)
    slices = np.lib.stride_tricks.sliding_window_view(
        binades.weights, binades.windows.shape[1], 1
    )
    values = np.einsum("ij,ij->i", slices[at.binade, at.cell], binades.windows.take(at.window, 0))
    bounds = binades.bounds[at.binade, at.cell // CELLS_PER_BOUND]
    zoomed = np.flatnonzero(at.is_zoomed)
    factors, errors = binades.zoom.reshape(-1, 2)[at.zoom[zoomed]].T
    values[zoomed] = values[zoomed] * factors + binades.at_zero
    bounds[zoomed] = bounds[zoomed] * np.abs(factors) + errors
    low, high = ((values + sign * is_checked * bounds).astype(np.float32) for sign in (-1, 1))
    return np.where(low == high, high + 0, math.nan)


def arrays_of(binades: Binades, form: ByParts) -> list[np.ndarray]:
    """What `in_singles` reads. Each has one axis."""
    factors = [each for pair in form.products for each in pair]
    rounders = [] if form.rounders is None else [form.rounders]
    return [POWERS, binades.zoom[..., 0].ravel(), *form.weights, *factors, *rounders]


def in_singles(
    library: Library, binades: Binades, form: ByParts, arrays: tuple[Array, ...], x: Array
) -> Array:
    """For points inside the support. build/by_parts.py follows the order of operations."""
    powers, factors, heads, rests, *parts = arrays
    at, count, entries = _places(library, binades, x, powers), binades.width - 1, library.entries
    first, row = at.binade * binades.weights.shape[1] + at.cell, at.window * count
    head, rest = entries(heads, first, form.centre), entries(rests, first, form.centre)

    def dot(number: int, part: Callable[[Array], Array] = lambda term: term) -> Array:
        # The first entries go with phi's last shifts, which are usually the smallest.
        d, s, last = parts[2 * number], parts[2 * number + 1], count - 1
        return library.total(
            lambda k: part(entries(d, first, last - k) * entries(s, row, last - k)), count
        )

    if form.rounders is None:
        rest = rest + dot(0)
    else:
        rounder, weight = entries(parts[-1], first), head
        exact = dot(0, lambda term: (term + rounder) - rounder)
        small = dot(0, lambda term: term - ((term + rounder) - rounder)) + (dot(1) + dot(2))
        # What this sum loses is recovered exactly (Knuth).
        head = weight + exact
        from_exact = head - weight
        rest = (rest + ((weight - (head - from_exact)) + (exact - from_exact))) + small
    values, constant = head + rest, binades.at_zero / form.unit
    zoomed = values * entries(factors, at.zoom)
    if constant:
        leading = float(np.float32(constant))
        # Without the selection, XLA would add the two constants first.
        zoomed = library.xp.where(at.is_zoomed, zoomed + (constant - leading), values) + leading
    return library.xp.where(at.is_zoomed, zoomed, values) * form.unit
