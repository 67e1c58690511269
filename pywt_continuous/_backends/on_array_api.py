"""Any other library that follows the array API standard. See protocol.py."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import array_api_compat
import numpy as np

from .._kernels import generic, generic_sum
from .._kernels.library import Library
from .._lib.blocks import blocks
from .._lib.checks import in_numpy
from .._lib.types import Array, DType
from .._tables.cache import tables_for
from .._tables.format import DOUBLE, SINGLE, Tables
from .._tables.recipe import Recipe
from . import fourier as spectra
from .arrays import as_float as as_float
from .arrays import is_dask, is_foreign, namespace_of, narrowed
from .patch import Patch
from .protocol import RowMap


def evaluate(recipe: Recipe, x: Array) -> Array:
    xp, x = namespace_of(x), as_float(x)
    double = x.dtype == xp.float64
    points = xp.astype(xp.reshape(x, (-1,)), xp.float64 if double else xp.float32, copy=False)
    values = _in_blocks(
        generic.evaluate, tables_for(recipe, DOUBLE if double else SINGLE), points
    )
    return xp.reshape(xp.astype(values, x.dtype, copy=False), x.shape)


def _in_blocks(kernel: Callable[..., Array], tables: Tables, points: Array) -> Array:
    xp, device = namespace_of(points), array_api_compat.device(points)
    upload = partial(xp.asarray, device=device, copy=None if xp is np else True)
    arrays = tables.attached((xp.__name__, device), lambda: generic.arrays_of(tables, upload))
    # Libraries that dispatch slowly, or to a device, want more points than NumPy does.
    size = generic.block_size(tables) * (1 if xp is np else 8)
    with np.errstate(all="ignore"):
        return in_blocks(partial(kernel, Library(xp), tables, arrays), points, size)


windows = partial(_in_blocks, generic.windows)


def fourier(recipe: Recipe, ortho: bool, omega: Array) -> Array:
    return spectra.transform(*spectra.constants(recipe, ortho), omega)


def combine(patch: Patch, keys: np.ndarray | None, data: Array, points: Array) -> Array:
    xp = namespace_of(points)
    factors = patch.factors(evaluate, windows, points.dtype == xp.float64)
    stored = None if keys is None else convert(keys.astype(np.int64), data)
    parts = blocks(points.shape[1], patch.entries_per_point(keys) * data.shape[1])
    with np.errstate(over="ignore", under="ignore"):
        return xp.concat(
            [generic_sum.combine(xp, gather, factors, stored, data, points[:, k]) for k in parts]
        )


def convert(values: Array, like: Array, dtype: DType = None) -> Array:
    xp = namespace_of(like)
    if is_foreign(values):
        return values if dtype is None else xp.astype(values, dtype, copy=False)
    values = np.asarray(values)
    if dtype is None and values.dtype.name not in _types_beside(like):
        values = narrowed(values)
    return xp.asarray(values, dtype=dtype, device=array_api_compat.device(like))


def _types_beside(like: Array) -> dict[str, DType]:
    """The types that its device has, by name."""
    info = namespace_of(like).__array_namespace_info__()
    return dict(info.dtypes(device=array_api_compat.device(like)))


def constants(arrays: Sequence[np.ndarray], like: Array, kept: dict[Any, Any]) -> list[Array]:
    key = namespace_of(like), like.dtype, array_api_compat.device(like)
    if key not in kept:
        kept[key] = [convert(each, like, like.dtype) for each in arrays]
    return kept[key]


def to_numpy(x: Array) -> np.ndarray:
    return np.asarray(in_numpy(x))


def is_live(x: Array) -> bool:
    """Whether `x` is on a device other than its library's default."""
    if not is_foreign(x) or is_dask(x):
        return False
    return bool(array_api_compat.device(x) != array_api_compat.device(namespace_of(x).empty(0)))


def is_constant(x: Array) -> bool:
    return not is_live(x)


def known_truth(flag: Array) -> bool:
    return bool(flag)


def detach(x: Array) -> Array:
    return x


def widest_float(like: Array) -> DType:
    types = _types_beside(like)
    return types.get("float64", types["float32"])


def type_of_sum(points: Sequence[Array], weights: Array) -> DType:
    own = [as_float(each) for each in points if is_foreign(each)]
    own = own or [as_float(abs(weights))]
    return namespace_of(*own).result_type(*own)


def with_slopes(
    function: Callable[..., Array], nu: tuple[int, ...], data: Array, *x: Array
) -> Array:
    return function(nu, data, *x)


def with_orders_in_x(series: Callable[..., Array], most: int, mask: Array, x: Array) -> Array:
    return series(None, mask, x)[()] if x.ndim == 0 else series(None, mask, x)


def zero_with_derivatives(x: Array, orders: int, message: str) -> Array:
    return namespace_of(x).zeros_like(x)


def matmul(a: Array, b: Array) -> Array:
    return a @ b


def correlate(rows: Array, kernel: Array) -> Array:
    taps, count, length = convert(kernel, rows, rows.dtype), kernel.shape[0], rows.shape[1]
    padded = pad(rows, [(0, 0), (count // 2,) * 2])
    return sum(taps[k] * padded[:, k : k + length] for k in range(count))


def pad(array: Array, widths: list[tuple[int, int]]) -> Array:
    xp, by_axis = namespace_of(array), list(zip(array.shape, widths, strict=True))
    shape = tuple(length + sum(ends) for length, ends in by_axis)
    result = xp.zeros(shape, dtype=array.dtype, device=array_api_compat.device(array))
    result[tuple(slice(before, before + length) for length, (before, _) in by_axis)] = array
    return result


def gather(array: Array, indices: Array) -> Array:
    xp = namespace_of(array)
    picked = xp.take(array, xp.reshape(indices, (-1,)), axis=0)
    return xp.reshape(picked, (*indices.shape, *array.shape[1:]))


def scatter(values: Array, keys: np.ndarray, size: int) -> Array:
    rows = np.zeros(size, np.int64)
    rows[keys] = np.arange(len(keys)) + 1
    return gather(pad(values, [(1, 0)] + [(0, 0)] * (values.ndim - 1)), convert(rows, values))


def in_blocks(function: Callable[[Array], Array], x: Array, size: int) -> Array:
    count = x.shape[0]
    parts = (x[k : min(k + size, count)] for k in range(0, max(count, 1), size))
    return namespace_of(x).concat([function(part) for part in parts])


def on_host(function: RowMap, rows: Array, settings: Array) -> Array:
    return convert(
        function.apply(to_numpy(rows), to_numpy(settings).astype(float)), rows, rows.dtype
    )


def run(function: Callable[..., Array], static: tuple[Any, ...], *arrays: Array) -> Array:
    return function(*static, *arrays)


def iterate(step: Callable[[Any], Any], state: Any, count: int) -> Any:
    for _ in range(count):
        state = step(state)
    return state
