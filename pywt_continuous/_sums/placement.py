"""Bring points to one library and type, without rounding away where they lie."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._backends.arrays import is_foreign, namespace_of, real_array
from .._backends.containers import map_together, mapper_for, masked_like
from .._backends.dispatch import backend_of
from .._backends.placing import less
from .._lib import checks
from .._lib.types import Array

USE_FLOAT64 = "Use float64, which in JAX needs jax_enable_x64, or use NumPy."


def at_points(
    function: Callable[[Sequence[Array]], Array], channels: tuple[int, ...], *x: Any
) -> Any:
    """Apply a function of real arrays that broadcast, keeping labels, masks and laziness."""
    if any(map(mapper_for, x)):
        return map_together(partial(at_points, function, channels), list(x), channels)
    points = [real_array("x", each) for each in x]
    checks.broadcast("x", points)
    return masked_like(function(points), points, channels)


def is_single(like: Array) -> bool:
    """Whether the library and device of `like` have no float64."""
    return bool(namespace_of(like).finfo(backend_of(like).widest_float(like)).bits < 64)


def measured_from(anchor: float, x: Array, like: Array) -> Array:
    """``x - anchor`` in the widest float of `like`. It is rounded only after subtracting."""
    backend, xp = backend_of(like), namespace_of(like)
    dtype = backend.widest_float(like)
    if not is_foreign(x):
        with np.errstate(over="ignore"):
            near = (np.asarray(x, float) - anchor).astype("f4" if is_single(like) else "f8")
        return backend.convert(near, like, dtype)
    if not is_single(like) or not xp.isdtype(x.dtype, "integral") or xp.iinfo(x.dtype).bits < 32:
        return less(backend.convert(x, like, dtype), anchor)
    # The difference could overflow as an integer. As floats, these two parts are exact.
    last, large = x % 2**16, round(anchor / 2**16) * 2.0**16
    first, last = (backend.convert(part, like, dtype) for part in (x - last, last))
    return less(first, large) + less(last, anchor - large)


def warn_of_blur(step: float, low: float, high: float) -> None:
    checks.warn(
        f"float32 cannot place x among functions {step:.3g} apart that reach from {low:.10g} to "
        f"{high:.10g}, so the values are those of nearby points. {USE_FLOAT64}",
        RuntimeWarning,
    )
