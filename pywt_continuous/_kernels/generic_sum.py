"""A patch's sum in array operations of fixed shapes. It defines what the C kernel does.

A patch is the shifts, within a box, of a product of one function for each axis.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import array_api_compat
import numpy as np

from .._lib.types import Array


class Placed(Protocol):
    """Where the shifts of one axis lie. ``_backends/patch.py`` says what these are."""

    @property
    def size(self) -> int: ...
    @property
    def top(self) -> int: ...
    @property
    def width(self) -> int: ...
    def locate(self, xp: Any, x: Array) -> tuple[Array, Array]: ...


class Factor(NamedTuple):
    """One axis of a patch."""

    shifts: Placed
    function: Callable[[Array], Array]
    # From fractional parts to their windows, (count, at least width), if tables give those.
    windows: Callable[[Array], Array] | None


def combine(
    xp: Any,
    gather: Callable[[Array, Array], Array],
    factors: Sequence[Factor],
    keys: Array | None,
    data: Array,
    points: Array,
) -> Array:
    """From (entries, channels) and (axes, count) to (count, channels)."""
    slots, weights = terms(xp, gather, factors, keys, points)
    sums = xp.sum(weights[..., None] * (data if slots is None else gather(data, slots)), axis=1)
    return xp.where(xp.any(xp.isnan(points), axis=0)[:, None], np.nan, sums)


def terms(
    xp: Any,
    gather: Callable[[Array, Array], Array],
    factors: Sequence[Factor],
    keys: Array | None,
    points: Array,
) -> tuple[Array | None, Array]:
    """For each point, the entries that it reads and their weights. None stands for all, in order.

    `keys` are the flat indices of the entries that are stored, ascending; None means all.
    """
    few_terms = keys is not None and keys.shape[0] < math.prod(f.shifts.width for f in factors)
    weights = xp.ones_like(points[0, :, None])
    flat = xp.zeros_like(weights, dtype=_integers(xp, points))
    for number, factor in enumerate(factors):
        axis = factor.shifts
        first, t = (each[:, None] for each in axis.locate(xp, points[number, :]))
        if keys is not None and few_terms:
            index = keys // math.prod(f.shifts.size for f in factors[number + 1 :]) % axis.size
            weights = weights * factor.function(
                t + (first - xp.astype(index, t.dtype) + axis.top)
            )
        else:
            index, values = window(xp, factor, first, t)
            shape = t.shape[0], flat.shape[1] * axis.width
            flat = xp.reshape(flat[..., None] * axis.size + index[:, None, :], shape)
            weights = xp.reshape(weights[..., None] * values[:, None, :], shape)
    if keys is None or few_terms:
        return None if few_terms else flat, weights
    slots = xp.clip(xp.searchsorted(keys, flat), 0, keys.shape[0] - 1)
    return slots, xp.where(gather(keys, slots) == flat, weights, 0.0)


def window(xp: Any, factor: Factor, first: Array, t: Array) -> tuple[Array, Array]:
    """Indices within the box and values, which are 0 where a shift lies outside it."""
    axis = factor.shifts
    steps = xp.arange(axis.width, dtype=t.dtype, device=array_api_compat.device(t))
    if factor.windows:
        values = factor.windows(t[:, 0])[:, : axis.width]
    else:
        # Every shift sees the same rounded fraction, so the shifts of phi still sum to 1.
        reach = max(axis.top, axis.width - axis.top - 1)
        grains = 2.0 ** -reach.bit_length() / (float(xp.finfo(t.dtype).eps) / 2)
        rounded = xp.round(t * grains) / grains
        values = factor.function(xp.where(rounded < 1, rounded, t) + (axis.top - steps))
    index = first + steps
    inside = (index >= 0) & (index < axis.size)
    return xp.astype(xp.where(inside, index, 0.0), _integers(xp, t)), xp.where(
        inside, values, 0.0
    )


def _integers(xp: Any, like: Array) -> Any:
    return xp.int64 if like.dtype == xp.float64 else xp.int32
