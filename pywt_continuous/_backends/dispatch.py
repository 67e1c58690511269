"""Check an array argument, and hand it to the back end for its library."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from .._lib import checks
from .._tables.recipe import Recipe
from . import on_array_api, on_numpy
from .arrays import is_dask, is_foreign, is_instance, is_jax, is_torch, namespace_of, real_array
from .containers import mapper_for, unknown_axes
from .protocol import Arrays, Backend, ByName, Functions, Sums, Training, Transforms

_Part = TypeVar("_Part", covariant=True)


def _backend(*arrays: Any, arguments: str = "the arrays") -> Backend:
    """The back end for these arrays' library. NumPy arrays may go along with any other's."""
    foreign = list(filter(is_foreign, arrays))
    if not foreign:
        return on_numpy
    if len(foreign) > 1 and len(set(map(namespace_of, foreign))) > 1:
        names = " and ".join(
            dict.fromkeys(type(each).__module__.split(".")[0] for each in foreign)
        )
        raise TypeError(
            f"{arguments} must be of one library, or else NumPy's; got {names}. Convert one "
            "of them."
        )
    # These libraries are optional and slow to import, so their back ends load on first use.
    if is_jax(foreign[0]):
        from . import on_jax

        return on_jax
    if is_torch(foreign[0]):
        from . import on_torch

        return on_torch
    return on_array_api


class _Chooser(Protocol[_Part]):
    def __call__(self, *arrays: Any, arguments: str = ...) -> _Part: ...


# One function under five types, so that mypy holds each layer to its own part of a back end.
backend_of: _Chooser[Arrays] = _backend
functions_of: _Chooser[Functions] = _backend
sums_of: _Chooser[Sums] = _backend
training_of: _Chooser[Training] = _backend
transforms_of: _Chooser[Transforms] = _backend


def is_native(x: Any) -> bool:
    """Whether `x` can be differentiated, is lazy or is on a device, unlike NumPy's arrays."""
    return is_jax(x) or is_torch(x) or is_dask(x) or backend_of(x).is_live(x)


def by_name(*arrays: Any) -> ByName | None:
    """The back end of any of these arrays that takes functions by name."""
    if not any(map(is_torch, arrays)):
        return None
    from . import on_torch

    return on_torch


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


def difference(integral: Callable[[Any], Any], a: Any, b: Any) -> Any:
    """``integral(b) - integral(a)``, for bounds as a user gives them."""
    lower, upper = (elementwise(n, integral, x) for n, x in (("a", a), ("b", b)))
    # Labelled bounds are paired by their labels, whatever their shapes.
    if not (mapper_for(a) or mapper_for(b)):
        checks.broadcast("a and b", (lower, upper))
    if is_dask(lower) or is_dask(upper):
        unknown_axes("a and b", (lower, upper))
    # A Python number should not widen the other bound's type.
    if type(a) in (int, float):
        return upper - lower.item()
    return (upper.item() if type(b) in (int, float) else upper) - lower


def _is_masked(x: Any) -> bool:
    return is_instance(x, "numpy.ma", "MaskedArray")


def evaluate(recipe: Recipe, x: Any, out: Any = None, workers: int = 1) -> Any:
    if out is None:
        return elementwise("x", partial(_evaluate_array, recipe, workers), x)
    return into(out, x, partial(on_numpy.evaluate, recipe, workers=workers), on_numpy.result_type)


def into(
    out: Any,
    x: Any,
    fill: Callable[[np.ndarray, np.ndarray], object],
    result_type: Callable[[np.dtype], np.dtype],
) -> Any:
    """Check a user's `x` and `out`, and call ``fill(x, out)``."""
    if mapper_for(x) or is_foreign(x):
        raise TypeError(
            f"out applies to NumPy input only; got x of type {type(x).__name__}. Leave "
            "out unset, and use the result."
        )
    x = real_array("x", x)
    _check_out(x, out, _is_masked(x), result_type(x.dtype))
    fill(np.asarray(x), np.asarray(out))
    if _is_masked(out):
        out.mask = np.ma.getmaskarray(x)
    return out


def _evaluate_array(recipe: Recipe, workers: int, x: Any) -> Any:
    if isinstance(x, np.ndarray):
        return on_numpy.evaluate(recipe, x, None, workers)
    return functions_of(x).evaluate(recipe, x)


def _check_out(x: np.ndarray, out: Any, masked: bool, dtype: np.dtype) -> None:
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
    return functions_of(omega).fourier(recipe, ortho, omega)
