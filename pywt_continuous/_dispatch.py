"""Check an array argument, and hand it to the kernel for its library."""

import numbers
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import array_api_compat
import numpy as np

from ._containers import is_instance, mapper_for
from ._kernels import on_array_api, on_numpy
from ._tables.recipe import Recipe


def is_jax(x: Any) -> bool:
    return is_instance(x, "jax", "Array") or is_tracer(x)


def is_tracer(x: Any) -> bool:
    return is_instance(x, "jax.core", "Tracer")


def torch_is_compiling(x: Any) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(x, torch.Tensor) and torch.compiler.is_compiling()


def is_foreign(x: Any) -> bool:
    """Whether `x` is an array of a library other than NumPy."""
    return not isinstance(x, np.ndarray | np.generic) and (
        is_jax(x) or array_api_compat.is_array_api_obj(x)
    )


def real_array(argument: str, x: Any) -> Any:
    """`x` if it is another library's array, or else a NumPy array; real in any case."""
    if is_foreign(x):
        xp = array_api_compat.array_namespace(x)
        if not xp.isdtype(x.dtype, ("real floating", "integral", "bool")):
            raise _not_real(argument, x.dtype)
        return x
    array = np.asanyarray(x)
    # Python integers beyond 64 bits, and fractions.
    if array.dtype == object and all(isinstance(v, numbers.Real) for v in array.flat):
        largest = sys.float_info.max
        floats = [float(max(min(v, largest), -largest)) for v in array.flat]
        array = np.reshape(floats, array.shape)
    _check_dtype(argument, array.dtype)
    return array


def float_array(argument: str, x: Any) -> np.ndarray:
    """`x` in NumPy's float64, with NaN where it is masked."""
    return np.ma.filled(real_array(argument, np.asanyarray(x)).astype(float), np.nan)


def _check_dtype(argument: str, dtype: np.dtype) -> None:
    if dtype.kind not in "fiub":
        raise _not_real(argument, dtype)
    if dtype.type is np.longdouble:
        raise TypeError(
            f"{argument} must be float64 or narrower; got longdouble. Use exact() for "
            "more digits, or convert to float64."
        )


def _not_real(argument: str, dtype: Any) -> TypeError:
    return TypeError(
        f"{argument} must hold real numbers; got dtype {dtype}. Convert it to float32 or float64."
    )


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
    if is_jax(x):
        from ._kernels import on_jax

        return on_jax.evaluate(recipe, x)
    if is_instance(x, "torch", "Tensor"):
        from ._kernels import on_torch

        return on_torch.evaluate(recipe, x)
    return on_array_api.evaluate(recipe, x)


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
