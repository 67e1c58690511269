"""The sum of some patches, at points of any library and shape."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._backends.arrays import (
    complex_columns,
    has_fixed_shape,
    moveaxis,
    namespace_of,
)
from .._backends.conversion import constant_like
from .._backends.patch import Patch
from .._lib.types import Array
from .term_by_term import term_by_term

Orders = tuple[int, ...]
# Finding a window costs about as much as reading this many entries.
_WINDOW_COST = 40


def of_one_rank(x: Sequence[Array]) -> list[Array]:
    rank = max(each.ndim for each in x)
    return [
        each if each.ndim == rank else each[(*[None] * (rank - each.ndim), ...)] for each in x
    ]


def summed(
    combine: Any,
    patches: Sequence[tuple[Patch, Any]],
    data: Sequence[Array],
    x: Sequence[Array],
    dtype: Any,
    channels: tuple[int, ...],
    has_imaginary: bool,
) -> Array:
    """The values, with the points' shape and then the channels, in the precision `dtype`.

    Each patch comes with its keys, or None if it is dense. Its `data` are (entries, columns).
    """
    xp = namespace_of(*x)
    x = of_one_rank(x)
    broadcast = x if len(x) == 1 else xp.broadcast_arrays(*x)
    shape = tuple(broadcast[0].shape)
    columns = math.prod(channels) * (1 + has_imaginary)
    total, points = None, None
    for (patch, keys), entries in zip(patches, data, strict=True):
        has_tail = any(axis.recipe.function.has_tail for axis in patch.axes)
        if keys is None and not has_tail and _mesh_pays(patch, x):
            values = _on_mesh(xp, combine, patch, entries, x)
        else:
            if points is None:
                points = x[0] if len(x) == 1 else xp.stack(broadcast)
                points = xp.reshape(points, (len(x), math.prod(shape)))
            values = (term_by_term if has_tail else combine)(patch, keys, entries, points)
            values = xp.reshape(values, (*shape, columns))
        total = values if total is None else total + values
    if total is None:
        zeros = xp.zeros_like(broadcast[0], dtype=dtype)
        total = _nan_where_unknown(xp, zeros[..., None] + constant_like(zeros, [0] * columns), x)
    total = (
        complex_columns(total, dtype) if has_imaginary else xp.astype(total, dtype, copy=False)
    )
    return xp.reshape(total, (*shape, *channels))


def _nan_where_unknown(xp: Any, values: Array, x: Sequence[Array]) -> Array:
    for each in x:
        if not isinstance(each, np.ndarray) or np.isnan(each).any():
            values = xp.where(xp.isnan(each)[..., None], np.nan, values)
    return values


def is_open_mesh(x: Sequence[Array]) -> bool:
    """Whether no two coordinates of one rank vary along the same dimension."""
    by_dimension = zip(*(each.shape for each in x), strict=True)
    return all(sum(n != 1 for n in sizes) <= 1 for sizes in by_dimension)


def _mesh_pays(patch: Patch, x: Sequence[Array]) -> bool:
    """Whether the points are an open mesh, and summing one axis at a time is less work."""
    if len(x) == 1 or not has_fixed_shape(*x) or not is_open_mesh(x):
        return False
    counts, shape, work = [math.prod(each.shape) for each in x], list(patch.shape), 0
    for number in _mesh_order(x):
        # Moving the axis to the front copies the array.
        work += math.prod(shape) * (number > 0)
        shape[number] = counts[number]
        work += math.prod(shape) * patch.axes[number].width
    return work < math.prod(counts) * (patch.window_size + _WINDOW_COST * len(x))


def _mesh_order(x: Sequence[Array]) -> list[int]:
    """The axis with the fewest points shrinks the array most, so it goes first."""
    return sorted(range(len(x)), key=lambda number: math.prod(x[number].shape))


def _on_mesh(xp: Any, combine: Any, patch: Patch, entries: Array, x: Sequence[Array]) -> Array:
    array = xp.reshape(entries, (*patch.shape, entries.shape[1]))
    for number in _mesh_order(x):
        # To one axis, all the others are channels.
        moved, points = moveaxis(array, number, 0), xp.reshape(x[number], (1, -1))
        sums = combine(
            Patch((patch.axes[number],)),
            None,
            xp.reshape(moved, (moved.shape[0], -1)),
            points,
        )
        array = moveaxis(xp.reshape(sums, (points.shape[1], *moved.shape[1:])), 0, number)
    # Unflatten each axis into the dimensions along which its coordinate varies, then sort those.
    varying = [(k, n) for each in x for k, n in enumerate(each.shape) if n != 1]
    array = xp.reshape(array, (*(n for _, n in varying), entries.shape[1]))
    array = xp.permute_dims(
        array, (*sorted(range(len(varying)), key=varying.__getitem__), len(varying))
    )
    shape = np.broadcast_shapes(*(tuple(each.shape) for each in x))
    return _nan_where_unknown(xp, xp.reshape(array, (*shape, entries.shape[1])), x)
