"""Checks on arguments, which many public functions share."""

import inspect
import math
import numbers
import operator
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np

from .types import Accuracy

# The modules whose frames a warning passes over. A back end may add those that wrap our calls.
INNER_MODULES = ["pywt_continuous."]
# 2 eps, as the manual prints it.
_SMALLEST_ACCURACY = 4.4e-16


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(tuple(INNER_MODULES)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def integer(argument: str, value: Any, least: int | None = 0, most: int | None = None) -> int:
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{argument} must be an integer; got {value!r:.60}.") from None
    if (least is not None and number < least) or (most is not None and number > most):
        rule = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{argument} must be {rule}; got {number}.")
    return number


def axis(value: Any, ndim: int) -> int:
    """The axis, counted from 0."""
    return integer("axis", value, -ndim, ndim - 1) % ndim


def _float(value: Any) -> float:
    """`value` as a float, which is infinite if it is too large for one."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _is_real(value: Any) -> bool:
    # NumPy registers a duration as an integer.
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def real(argument: str, value: Any, *, positive: bool = False, least: float = -math.inf) -> float:
    if not _is_real(value):
        raise TypeError(f"{argument} must be a real number; got {value!r:.60}.")
    number = _float(value)
    if not math.isfinite(number) or (positive and number <= 0) or number < least:
        rule = " and positive" * positive + f" and at least {least}" * math.isfinite(least)
        raise ValueError(f"{argument} must be finite{rule}; got {number}.")
    return number


def two(argument: str, value: Any, form: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise TypeError(f"{argument} must be a pair {form}; got {value!r:.60}.") from None
    return first, second


def interval(value: Any, argument: str = "interval") -> tuple[float, float]:
    low, high = (real(argument, end) for end in two(argument, value, "(low, high)"))
    if low >= high:
        raise ValueError(f"{argument} must be (low, high), with low < high; got {value!r}.")
    return low, high


def per_axis(argument: str, value: Any, ndim: int, is_several: bool | None = None) -> list[Any]:
    """One value for each axis. By default, a list, a tuple or an array holds several."""
    if is_several is None:
        is_several = isinstance(value, list | tuple) or array(argument, value).ndim > 0
    if is_several and len(value) != ndim:
        raise ValueError(
            f"{argument} must be one for all axes, or one for each of {ndim}; got {value!r:.60}."
        )
    return list(value) if is_several else [value] * ndim


def finite(argument: str, values: np.ndarray) -> None:
    if not np.isfinite(values).all():
        raise ValueError(f"{argument} must be finite; got {values[~np.isfinite(values)][0]}.")


def in_numpy(value: Any) -> np.ndarray:
    """The array API standard promises only DLPack, and some libraries allow nothing else."""
    if not hasattr(value, "__array_namespace__") or isinstance(value, np.generic):
        return np.asanyarray(value)
    if hasattr(value, "__array__"):
        with suppress(TypeError, RuntimeError):
            return np.asanyarray(value)
    # Older releases of NumPy give a read-only view, which DLPack could not carry back.
    return np.from_dlpack(value).copy()


def array(argument: str, value: Any) -> np.ndarray:
    """`value` as NumPy's array, or a subclass of that."""
    try:
        # A lazy array would lose its mask.
        return in_numpy(value.compute() if hasattr(value, "_meta") else value)
    except (TypeError, RuntimeError, BufferError) as error:
        raise TypeError(
            f"{argument} must be readable by NumPy here; got a {type(value).__name__} that is "
            "not. No gradient or trace can pass through this argument, so detach it and move it "
            "to the CPU, or make this call outside the transformed function."
        ) from error
    except ValueError as error:
        raise ValueError(
            f"{argument} must be a regular array; got {value!r:.60}, which is ragged."
        ) from error


def broadcast(arguments: str, arrays: Sequence[Any]) -> None:
    shapes = [tuple(getattr(each, "shape", ())) for each in arrays]
    # An exported program may have symbols for lengths, which its library checks.
    if len(shapes) < 2 or not all(type(length) is int for each in shapes for length in each):
        return
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(
            f"{arguments} must have shapes that broadcast; got {' and '.join(map(str, shapes))}. "
            "For every combination, give each an axis of its own, as in u[:, None] and v."
        ) from None


def unmasked(argument: str, values: Any) -> None:
    # Nothing is masked until this is imported, and importing it is slow.
    if "numpy.ma" not in sys.modules:
        return
    is_lazily_masked = np.ma.isMaskedArray(getattr(values, "_meta", None))
    if np.ma.is_masked(values.compute() if is_lazily_masked else values):
        raise ValueError(f"{argument} must not be masked; got masked entries. Use np.ma.filled.")


def flag(argument: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{argument} must be True or False; got {value!r:.60}.")
    return bool(value)


def choice(argument: str, value: Any, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{argument} must be one of {listed}; got {value!r:.60}.")
    return value


def path(value: Any) -> Path:
    try:
        return Path(value)
    except TypeError:
        raise TypeError(
            f"path must be a str or a pathlib.Path; got {value!r:.60}. Pass the file's name."
        ) from None


def accuracy(value: Any) -> Accuracy:
    rule = (
        "accuracy must be 'relative', 'rounded', 'absolute' or a number from "
        f"{_SMALLEST_ACCURACY:.2g} up to 1; got {value!r:.60}."
    )
    if isinstance(value, str):
        if value not in ("relative", "rounded", "absolute"):
            raise ValueError(rule)
        return cast(Accuracy, value)
    if not _is_real(value):
        raise TypeError(rule)
    if not _SMALLEST_ACCURACY <= _float(value) < 1:
        raise ValueError(
            f"{rule} For a smaller error use 'absolute', or exact() for more digits."
        )
    return float(value)


def workers(value: Any) -> int:
    count = integer("workers", value, least=None)
    if count == -1:
        return os.cpu_count() or 1
    if count < 1:
        raise ValueError(f"workers must be positive, or -1 for every core; got {count}.")
    return count
