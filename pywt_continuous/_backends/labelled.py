"""Transforms along one axis of Dask's lazy arrays, or of xarray's labelled ones."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._lib import checks
from .._lib.types import Array
from .arrays import is_dask, is_instance

SCALE = "scale"


def with_first_axis(
    function: Callable[[Array], Array], x: Array, axis: int, count: int, dtype: Any
) -> Array:
    """On each block of a lazy array, a function that needs all of `axis` and adds a first one."""
    whole = x.rechunk({axis: -1})
    meta = np.empty((0,) * (x.ndim + 1), dtype)

    def on_block(block: Array) -> Array:
        return function(block) if block.size else np.empty((count, *block.shape), dtype)

    return whole.map_blocks(on_block, new_axis=0, chunks=((count,), *whole.chunks), meta=meta)


def without_first_axis(
    function: Callable[[Array], Array], x: Array, axis: int, dtype: Any
) -> Array:
    """A function that removes the first axis, and needs all of the result's `axis`."""
    if not is_dask(x):
        return function(x)
    meta = np.empty((0,) * (x.ndim - 1), dtype)

    def on_block(block: Array) -> Array:
        return function(block) if block.size else np.empty(block.shape[1:], dtype)

    return x.rechunk({0: -1, axis + 1: -1}).map_blocks(on_block, drop_axis=0, meta=meta)


def to_scales(
    function: Callable[[Array, int], Array], x: Any, dim: Any, axis: Any, scales: Any
) -> Any:
    """``function(values, axis)`` adds a first axis, which is labelled with the scales."""
    _check("data", x, dim, axis)
    if SCALE in x.dims or SCALE in x.coords:
        raise ValueError(
            f"data must have no dimension or coordinate named {SCALE!r}, since the result "
            f"gains one; got {x.dims} with {tuple(x.coords)}. Rename it."
        )
    values = function(x.data, x.get_axis_num(dim))
    return _like(x, values, (SCALE, *x.dims), x.coords.assign({SCALE: scales}))


def from_scales(
    function: Callable[[Array, int], Array], x: Any, dim: Any, axis: Any, scales: Any
) -> Any:
    """``function(values, axis)`` removes the first axis, which is that of the scales."""
    _check("coefficients", x, dim, axis)
    if SCALE not in x.dims or dim == SCALE:
        raise ValueError(
            f"coefficients must have a dimension {SCALE!r} besides dim, as cwt gives them; got "
            f"{x.dims} and dim={dim!r}."
        )
    own = x[SCALE].to_numpy() if SCALE in x.coords else scales
    if own.shape != scales.shape or not np.allclose(own, scales, rtol=1e-6, atol=0):
        raise ValueError(
            f"scales must be those that label the coefficients; got {scales!r:.60} for "
            f'{own!r:.60}. Pass coefficients["{SCALE}"].'
        )
    x = x.transpose(SCALE, ...)
    coords = x.drop_vars([name for name in x.coords if SCALE in x[name].dims]).coords
    return _like(x, function(x.data, x.get_axis_num(dim) - 1), x.dims[1:], coords)


def _check(argument: str, x: Any, dim: Any, axis: Any) -> None:
    if not is_instance(x, "xarray", "DataArray"):
        is_dataset = is_instance(x, "xarray", "Dataset")
        raise TypeError(
            f"dim applies to an xarray.DataArray; got {argument} of type {type(x).__name__}. "
            + (f"Pick one of its variables, {list(x)!r:.60}." if is_dataset else "Use axis.")
        )
    if checks.integer("axis", axis, least=None) != -1:
        raise ValueError(
            f"dim takes the place of axis; got both {dim!r} and {axis!r}. Pass one of them."
        )
    try:
        x.sizes[dim]
    except (KeyError, TypeError):
        raise ValueError(f"dim must be one of {x.dims}; got {dim!r:.60}.") from None


def _like(x: Any, values: Array, dims: Any, coords: Any) -> Any:
    xarray = sys.modules["xarray"]
    attrs = x.attrs if xarray.get_options()["keep_attrs"] is not False else None
    # Unlike a dictionary, xarray's own coordinates bring their indexes.
    result = xarray.DataArray(values, coords, dims, attrs=attrs)
    # A lazy array would lend the result its own name.
    result.name = x.name
    return result
