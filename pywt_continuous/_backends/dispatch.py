"""Check an array argument, and hand it to the back end for its library."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from .._tables.recipe import Recipe
from . import on_array_api, on_numpy
from .arrays import is_foreign, is_instance, is_jax, is_torch, real_array
from .containers import mapper_for


def backend_of(*arrays: Any) -> Any:
    """The module for these arrays' library. NumPy arrays may go along with any other's.

    JAX and PyTorch are optional and slow to import, so their modules load on first use.
    """
    for array in arrays:
        if is_jax(array):
            return import_module(".on_jax", __package__)
        if is_torch(array):
            return import_module(".on_torch", __package__)
    return on_array_api if any(map(is_foreign, arrays)) else on_numpy


def elementwise(argument: str, function: Callable[[Any], Any], x: Any) -> Any:
    """Apply a function of plain real arrays to `x`, keeping labels, mask and laziness."""
    if mapper := mapper_for(x):
        return mapper(partial(elementwise, argument, function), x)
    x = real_array(argument, x)
    if not isinstance(x, np.ndarray):
        return function(x)
    values = np.asarray(function(np.asarray(x)))
    if _is_masked(x):
        return np.ma.MaskedArray(values, mask=np.ma.getmask(x).copy())
    return values if values.ndim else values[()]


def _is_masked(x: Any) -> bool:
    return is_instance(x, "numpy.ma", "MaskedArray")


def evaluate(recipe: Recipe, x: Any, out: Any = None, workers: int = 1) -> Any:
    if out is None:
        return elementwise("x", partial(_evaluate_array, recipe, workers), x)
    if mapper_for(x) or is_foreign(x):
        raise TypeError(
            f"out applies to NumPy input only; got x of type {type(x).__name__}. Leave "
            "out unset, and use the result."
        )
    x = real_array("x", x)
    _check_out(x, out, _is_masked(x))
    on_numpy.evaluate(recipe, np.asarray(x), np.asarray(out), workers)
    if _is_masked(out):
        out.mask = np.ma.getmaskarray(x)
    return out


def _evaluate_array(recipe: Recipe, workers: int, x: Any) -> Any:
    if isinstance(x, np.ndarray):
        return on_numpy.evaluate(recipe, x, None, workers)
    return backend_of(x).evaluate(recipe, x)


def _check_out(x: np.ndarray, out: Any, masked: bool) -> None:
    dtype = on_numpy.result_type(x.dtype)

    def wrong(rule: str, got: object) -> str:
        return (
            f"out must {rule}; got {got}. Pass np.{'ma.' * masked}empty({x.shape}, '{dtype}'), "
            "or leave out unset."
        )

    if not isinstance(out, np.ma.MaskedArray if masked else np.ndarray):
        kind = "a masked array, as x is" if masked else "a NumPy array"
        raise TypeError(wrong(f"be {kind}", type(out).__name__))
    if out.dtype.type is not dtype.type:
        raise TypeError(wrong("have the result's dtype", out.dtype))
    if out.shape != x.shape:
        raise ValueError(wrong("have the shape of x", out.shape))
    if not out.flags.writeable:
        raise ValueError(wrong("be writeable", "a read-only array"))


def fourier(recipe: Recipe, ortho: bool, omega: Any) -> Any:
    return elementwise("omega", partial(_fourier_of_array, recipe, ortho), omega)


def _fourier_of_array(recipe: Recipe, ortho: bool, omega: Any) -> Any:
    return backend_of(omega).fourier(recipe, ortho, omega)
