"""A patch's sum by evaluating every term, as functions that go on beyond their supports need."""

import math

import numpy as np

from .._backends import on_numpy
from .._backends.arrays import has_fixed_shape, namespace_of
from .._backends.conversion import constant_like, rows_of
from .._backends.dispatch import sums_of
from .._backends.patch import Patch, Shifts
from .._lib.blocks import blocks
from .._lib.limits import MAX_SHIFT
from .._lib.types import Array, Floats


def term_by_term(
    patch: Patch, keys: np.ndarray | None, data: Array, points: Array, starts: Array = None
) -> Array:
    """As a back end's `combine`. With `starts`, each factor is its difference from there."""
    xp, backend, axis = namespace_of(points), sums_of(points), patch.axes[0]
    keys = np.arange(data.shape[0]) if keys is None else keys
    if xp is np and starts is None and len(patch.axes) == 1 and _tail_degree(axis) == 0:
        total = _from_the_left(axis, keys, data, points[0])
    else:
        parts = blocks(points.shape[1], len(keys)) if has_fixed_shape(points) else [slice(None)]
        terms = (
            _terms(patch, keys, points[:, some], None if starts is None else starts[:, some])
            for some in parts
        )
        total = xp.concat([backend.matmul(xp.astype(each, data.dtype), data) for each in terms])
    return xp.where(xp.any(xp.isnan(points), axis=0)[:, None], np.nan, total)


def _tail_degree(axis: Shifts) -> int:
    return -1 - axis.recipe.function.combination.differences


def _terms(patch: Patch, keys: np.ndarray, points: Array, starts: Array) -> Array:
    """Of shape (points, terms)."""
    product = 1.0
    for k, index in enumerate(np.unravel_index(keys, patch.shape)):
        distinct, place = np.unique(index, return_inverse=True)
        values = _shifted(patch.axes[k], distinct, points[k, :])
        if starts is not None:
            values = values - _shifted(patch.axes[k], distinct, starts[k, :])
        product = product * rows_of(values.T, place).T
    return product


def _shifted(axis: Shifts, indices: np.ndarray, x: Array) -> Array:
    if _tail_degree(axis) > 0:
        # A point beyond the box would be moved to its end, and the function goes on changing.
        axis = axis._replace(size=4 * MAX_SHIFT)
    first, t = axis.locate(namespace_of(x), x)
    shifts = constant_like(x, indices - axis.top)
    return sums_of(x).evaluate(axis.recipe, t[:, None] + (first[:, None] - shifts))


def _from_the_left(axis: Shifts, keys: np.ndarray, values: np.ndarray, x: Floats) -> np.ndarray:
    """For a constant tail, in time that does not grow with the number of terms."""
    first, t = axis.locate(np, x)
    # Shifts before a window have passed the point, and each adds its whole integral.
    slots = np.searchsorted(keys, first)
    whole = on_numpy.evaluate(axis.recipe, np.array(math.inf))
    total = whole * np.concatenate([0 * values[:1], np.cumsum(values, axis=0)])[slots]
    for step in range(axis.width):
        slot = np.minimum(slots + step, len(values) - 1)
        partial = on_numpy.evaluate(axis.recipe, t + (axis.top - (keys[slot] - first)))
        total += np.where(slots + step < len(values), partial, 0)[:, None] * values[slot]
    return total
