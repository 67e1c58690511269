"""Bring arrays to one library and type, or to NumPy."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._lib.types import Array, DType
from .arrays import is_foreign, is_parameter
from .dispatch import backend_of


def leader(arrays: Sequence[Array]) -> Array:
    """The array whose library and device the others follow. NumPy's give way to any other."""
    return next(filter(is_foreign, arrays), arrays[0])


def in_one_library(
    arrays: Sequence[Array], dtype: DType = None, arguments: str = "the arrays"
) -> list[Array]:
    backend, like = backend_of(*arrays, arguments=arguments), leader(arrays)
    return [backend.convert(each, like, dtype) for each in arrays]


def constant_like(like: Array, values: Any) -> Array:
    """NumPy's `values` in the library, type and device of `like`."""
    return backend_of(like).convert(np.asarray(values), like, like.dtype)


def rows_of(array: Array, indices: Array) -> Array:
    """``array[indices]``. The standard takes indices only from the array's own device."""
    backend = backend_of(array)
    return backend.gather(array, backend.convert(indices, array))


def is_live(values: Any) -> bool:
    """Whether `values` must stay in their own library, as those with gradients must."""
    return backend_of(values).is_live(values) or is_parameter(values)


def known_values(argument: str, values: Any) -> Any:
    """Another library's array in NumPy, without any gradient. Other values stay as they are."""
    known = backend_of(values).to_numpy(values) if is_foreign(values) else values
    if known is None and values is not None:
        raise TypeError(
            f"{argument} must be known here; got a {type(values).__name__} that is being traced "
            "or batched. Make this call outside the transformed function."
        )
    return known
