"""A patch on NumPy: its sum at points, the transpose of that, and its matrix."""

import math

import numpy as np

from ..._kernels import compiled, generic_sum
from ..._lib.threads import in_steps
from ..._lib.types import Floats, Indices
from ..._tables.cache import tables_for
from ..._tables.format import WINDOW
from .. import on_array_api
from ..patch import Patch, Shifts
from .operations import gather
from .values import evaluate, warn_if_slow

# Entries read in one step: by the C kernel, and by the generic one, which stores them all.
_READ_AT_ONCE, _STORED_AT_ONCE = 2**22, 2**16
_POINTS_AT_ONCE = 2**14
_NO_KEYS = np.zeros(0, np.int64)


def _for_c(array: np.ndarray, dtype: type = np.float64) -> np.ndarray:
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def _step(patch: Patch, keys: Indices | None, channels: int) -> int:
    most = _READ_AT_ONCE if patch.runs_in_c else _STORED_AT_ONCE
    per_point = patch.entries_per_point(keys) * max(channels, 1)
    return min(max(most // per_point, 1), _POINTS_AT_ONCE)


def _operands(patch: Patch, keys: Indices | None, transposed: bool) -> list[np.ndarray]:
    keys = _NO_KEYS if keys is None else _for_c(keys, np.int64)
    return [patch.header(transposed), keys, *patch.table_operands()]


def combine(
    patch: Patch, keys: Indices | None, data: Floats, points: np.ndarray, workers: int = 1
) -> Floats:
    """The result is in float64."""
    data, count = _for_c(data), points.shape[1]
    result, step = np.empty((count, data.shape[1])), _step(patch, keys, data.shape[1])
    operands = _operands(patch, keys, False) if count and patch.runs_in_c else []
    warn_if_slow(count)

    def work(_: int, some: slice) -> None:
        block = _for_c(points[:, some])
        if operands:
            compiled.sum_patch(result[some], block, data, *operands)
            return
        with np.errstate(over="ignore", under="ignore"):
            factors = patch.factors(evaluate, on_array_api.windows, True)
            result[some] = generic_sum.combine(np, gather, factors, keys, data, block)

    in_steps(work, count, step, min(workers, count // step))
    return result


def spread(patch: Patch, keys: Indices | None, data: np.ndarray, points: np.ndarray) -> Floats:
    """The transpose of `combine`, from (count, channels) to (entries, channels)."""
    entries = math.prod(patch.shape) if keys is None else len(keys)
    result = np.zeros((entries, data.shape[1]))
    operands = _operands(patch, keys, True) if patch.runs_in_c else []
    warn_if_slow(len(data))

    def work(_: int, some: slice) -> None:
        block, weights = (_for_c(each) for each in (points[:, some], data[some]))
        if operands:
            compiled.sum_patch(result, block, weights, *operands)
            return
        rows, slots, values = hits(patch, keys, block)
        np.add.at(result, slots, values[:, None] * weights[rows])

    in_steps(work, len(data), _step(patch, keys, data.shape[1]), 1)
    return result


def windows(axis: Shifts, x: Floats) -> tuple[Indices, Floats]:
    """The index of each window's first shift, and its values (count, width)."""
    with np.errstate(over="ignore", under="ignore"):
        first, t = axis.locate(np, x)
    if axis.runs_in_c:
        values = np.empty((len(t), axis.width))
        compiled.evaluate(tables_for(axis.recipe, WINDOW), t, values)
    else:
        factor = axis.factor(evaluate, on_array_api.windows, True)
        values = generic_sum.window(np, factor, first[:, None], t[:, None])[1]
    return first.astype(np.int64), values


def hits(patch: Patch, keys: Indices | None, points: Floats) -> tuple[Indices, Indices, Floats]:
    """The point, the entry and the value of each function that is stored and holds a point."""
    rows = np.arange(points.shape[1])
    flat, products = np.zeros(len(rows), np.int64), np.ones(len(rows))
    for number, axis in enumerate(patch.axes):
        first, values = windows(axis, points[number])
        index = first[rows, None] + np.arange(axis.width)
        inside = (index >= 0) & (index < axis.size)
        flat = (index + (flat * axis.size)[:, None])[inside]
        products = (values.take(rows, axis=0) * products[:, None])[inside]
        rows = np.repeat(rows, axis.width)[inside.ravel()]
        slots = flat
        if keys is not None:
            # Dropping what leads to no key at each axis keeps the work to the terms that exist.
            stride = math.prod(patch.shape[number + 1 :])
            slots = np.searchsorted(keys, flat * stride)
            live = keys[np.minimum(slots, len(keys) - 1)].astype(np.int64) // stride == flat
            rows, flat, products, slots = rows[live], flat[live], products[live], slots[live]
    return rows, slots, products
