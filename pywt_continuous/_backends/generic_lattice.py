"""A lattice's sum in array operations of fixed shapes. It defines what the C kernel does."""

import math
from collections.abc import Callable
from typing import Any

import array_api_compat
import numpy as np

from .._lib.types import Array
from .._tables.recipe import Recipe
from .arrays import namespace_of
from .lattice import Axis, Lattice

Evaluate = Callable[[Recipe, Array], Array]


def entries_per_point(lattice: Lattice, keys: Array | None) -> int:
    """How many entries `combine` reads for each point."""
    return lattice.window_size if keys is None else min(lattice.window_size, keys.shape[0])


def combine(
    evaluate: Evaluate, lattice: Lattice, keys: Array | None, data: Array, points: Array
) -> Array:
    """From (entries, channels) and (axes, count) to (count, channels).

    `keys` are the flat indices of the entries that are stored, ascending; None means all.
    """
    xp = namespace_of(data, points)
    few_terms = keys is not None and keys.shape[0] < lattice.window_size
    integers = xp.asarray(0).dtype
    flat, weights = (
        xp.zeros_like(points[0, :, None], dtype=integers),
        xp.ones_like(points[0, :, None]),
    )
    for number, axis in enumerate(lattice.axes):
        first, t = (each[:, None] for each in axis.locate(xp, points[number, :]))
        if keys is not None and few_terms:
            index = keys // math.prod(lattice.shape[number + 1 :]) % axis.size
            weights = weights * evaluate(
                axis.recipe, t + (first - xp.astype(index, t.dtype) + axis.top)
            )
        else:
            index, values = window(xp, evaluate, axis, first, t)
            flat = xp.reshape(flat[..., None] * axis.size + index[:, None, :], (t.shape[0], -1))
            weights = xp.reshape(weights[..., None] * values[:, None, :], flat.shape)
    if keys is not None and not few_terms:
        slots = xp.clip(xp.searchsorted(keys, flat), 0, keys.shape[0] - 1)
        flat, weights = slots, xp.where(keys[slots] == flat, weights, 0.0)
    sums = xp.sum(weights[..., None] * (data if few_terms else data[flat]), axis=1)
    return xp.where(xp.any(xp.isnan(points), axis=0)[:, None], np.nan, sums)


def window(
    xp: Any, evaluate: Evaluate, axis: Axis, first: Array, t: Array
) -> tuple[Array, Array]:
    """Indices within the box and values, which are 0 where a shift lies outside it."""
    steps = xp.arange(axis.width, dtype=t.dtype, device=array_api_compat.device(t))
    # Every shift sees the same rounded fraction, so the shifts of phi still sum to 1.
    reach = max(axis.top, axis.width - axis.top - 1)
    rounded = (t + reach) - reach
    t = xp.where(rounded < 1, rounded, t)
    index, values = first + steps, evaluate(axis.recipe, t + (axis.top - steps))
    inside = (index >= 0) & (index < axis.size)
    return xp.astype(xp.where(inside, index, 0.0), xp.asarray(0).dtype), xp.where(
        inside, values, 0.0
    )
