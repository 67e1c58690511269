"""Tell which library an array belongs to, and check that it holds real numbers."""

import math
import numbers
import sys
from typing import Any

import array_api_compat
import numpy as np

from .._lib import checks

_NARROWER = {"float64": "float32", "complex128": "complex64", "int64": "int32"}


def is_instance(value: Any, module: str, *classes: str) -> bool:
    """isinstance, without importing a library that the user has not imported."""
    library = sys.modules.get(module)
    return library is not None and isinstance(
        value, tuple(getattr(library, name, ()) for name in classes)
    )


def is_jax(x: Any) -> bool:
    return is_instance(x, "jax", "Array") or is_tracer(x)


def is_tracer(x: Any) -> bool:
    return is_instance(x, "jax.core", "Tracer")


def is_torch(x: Any) -> bool:
    return is_instance(x, "torch", "Tensor")


def is_parameter(x: Any) -> bool:
    """Whether `x` is a tensor that an optimiser may change in place."""
    return (
        is_torch(x) and x.is_leaf and (x.requires_grad or is_instance(x, "torch.nn", "Parameter"))
    )


def is_dask(x: Any) -> bool:
    return is_instance(x, "dask.array", "Array")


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
    array = checks.array(argument, x)
    # Python integers beyond 64 bits, and fractions.
    if array.dtype == object and all(isinstance(v, numbers.Real) for v in array.flat):
        largest = sys.float_info.max
        floats = [
            float(v if abs(v) == math.inf else max(min(v, largest), -largest)) for v in array.flat
        ]
        array = np.reshape(floats, array.shape)
    _check_dtype(argument, array.dtype)
    return array


def host_array(argument: str, x: Any) -> np.ndarray:
    """`x` as real numbers in NumPy, for a call that no other library can serve."""
    if is_foreign(x) and str(x.dtype).endswith("bfloat16"):
        # NumPy has no bfloat16, and float32 holds all of its values.
        xp = namespace_of(x)
        x = xp.astype(x, xp.float32)
    return real_array(argument, checks.array(argument, x))


def float_array(argument: str, x: Any) -> np.ndarray:
    """`x` in NumPy's float64, with NaN where it is masked."""
    return np.ma.filled(host_array(argument, x).astype(float), np.nan)


def _check_dtype(argument: str, dtype: np.dtype) -> None:
    if dtype.kind not in "fiub":
        raise _not_real(argument, dtype)
    if dtype.type is np.longdouble:
        raise TypeError(
            f"{argument} must be float64 or narrower; got longdouble. Use exact() for "
            "more digits, or convert to float64."
        )


def _not_real(argument: str, dtype: Any) -> TypeError:
    # Converting complex numbers would drop their imaginary part.
    remedy = "" if "complex" in str(dtype) else " Convert it to float32 or float64."
    return TypeError(f"{argument} must hold real numbers; got dtype {dtype}.{remedy}")


def as_float(x: Any) -> Any:
    """Integers and booleans become the library's default float."""
    xp = namespace_of(x)
    if xp.isdtype(x.dtype, "real floating"):
        return x
    return xp.astype(x, xp.asarray(0.0, device=array_api_compat.device(x)).dtype)


def narrowed(values: np.ndarray) -> np.ndarray:
    """NumPy's 64-bit numbers in 32 bits, for a device that lacks their type."""
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(_NARROWER.get(values.dtype.name, values.dtype), copy=False)


def is_complex(x: Any) -> bool:
    return bool(namespace_of(x).isdtype(x.dtype, "complex floating"))


def as_complex(real: Any, imaginary: Any, precision: Any) -> Any:
    """Complex numbers from their parts, with as many bits as the type `precision` has."""
    xp = namespace_of(real, imaginary)
    dtype = xp.complex128 if xp.finfo(precision).bits == 64 else xp.complex64
    return xp.astype(real, dtype) + 1j * xp.astype(imaginary, dtype)


def real_columns(columns: Any) -> Any:
    """A complex matrix as its real parts, and then its imaginary ones. A real one stays."""
    xp = namespace_of(columns)
    if not is_complex(columns):
        return columns
    return xp.concat([xp.real(columns), xp.imag(columns)], axis=1)


def complex_columns(columns: Any, precision: Any) -> Any:
    """The inverse of `real_columns`, along the last axis."""
    half = columns.shape[-1] // 2
    return as_complex(columns[..., :half], columns[..., half:], precision)


def namespace_of(*arrays: Any) -> Any:
    """Their array API. NumPy serves as its own, since its wrapper is slow to import."""
    if all(isinstance(each, np.ndarray | np.generic) for each in arrays):
        return np
    return array_api_compat.array_namespace(*arrays)


def moveaxis(array: Any, source: int, destination: int) -> Any:
    """PyTorch's own cannot be batched."""
    order = [k for k in range(array.ndim) if k != source % array.ndim]
    order.insert(destination % array.ndim, source % array.ndim)
    return namespace_of(array).permute_dims(array, tuple(order))


def running_sum(array: Any, axis: int) -> Any:
    """The standard's function is missing from NumPy 2.0, and its arrays have no method."""
    if hasattr(array, "cumsum"):
        return array.cumsum(axis)
    return namespace_of(array).cumulative_sum(array, axis=axis, dtype=array.dtype)


def has_fixed_shape(*arrays: Any) -> bool:
    """Whether every length is a number. In an exported program, some may be symbols."""
    return all(type(length) is int for each in arrays for length in each.shape)
