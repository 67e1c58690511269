"""Any other library that follows the array API standard, in blocks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import array_api_compat
import numpy as np

from .._kernels import generic
from .._lib.types import Array
from .._tables.cache import tables_for
from .._tables.format import DOUBLE, SINGLE
from .._tables.recipe import Recipe
from .arrays import as_float
from .fourier import constants, transform

# Libraries that dispatch slowly, or to a device, want more points than NumPy does.
_BLOCKS_AT_ONCE = 8


def evaluate(recipe: Recipe, x: Array) -> Array:
    xp = array_api_compat.array_namespace(x)
    x = as_float(xp, x)
    double = x.dtype == xp.float64
    working, device = xp.float64 if double else xp.float32, array_api_compat.device(x)
    tables = tables_for(recipe, DOUBLE if double else SINGLE)
    convert = partial(xp.asarray, device=device, copy=True)
    arrays = tables.attached((xp.__name__, device), lambda: generic.arrays_of(tables, convert))
    points = xp.astype(xp.reshape(x, (-1,)), working, copy=False)
    count, size = points.shape[0], _BLOCKS_AT_ONCE * generic.block_size(tables)
    with np.errstate(all="ignore"):
        blocks = [
            generic.evaluate(
                generic.Library(xp), tables, arrays, points[k : min(k + size, count)]
            )
            for k in range(0, count, size)
        ]
    values = xp.concat(blocks) if blocks else xp.zeros_like(points)
    return xp.reshape(xp.astype(values, x.dtype, copy=False), x.shape)


def fourier(recipe: Recipe, ortho: bool, omega: Array) -> Array:
    return transform(*constants(recipe, ortho), omega)


def run(function: Callable[..., Array], static: tuple[Any, ...], *arrays: Array) -> Array:
    """``function(*static, *arrays)``. A back end that compiles does so once for each `static`."""
    return function(*static, *arrays)


def iterate(step: Callable[[Any], Any], state: Any, count: int) -> Any:
    for _ in range(count):
        state = step(state)
    return state
