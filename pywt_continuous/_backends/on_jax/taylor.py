"""Derivatives in x for array code that reads the digits of x, and so has none of its own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir, partial_eval

from .jets import is_jet, register_jet, with_jets

detach = jax.lax.stop_gradient


def zero_with_derivatives(x: jax.Array, orders: int, message: str) -> jax.Array:
    return _zero.bind(x, orders=orders, message=message)


def _differentiate(tangent: jax.Array, x: jax.Array, orders: int, message: str) -> jax.Array:
    if orders == 0:
        raise ValueError(message)
    return zero_with_derivatives(x, orders - 1, message) * tangent


_zero: Any = Primitive("zero_with_derivatives")
_zero.def_impl(lambda x, **_: jnp.zeros_like(x))
_zero.def_abstract_eval(lambda x, **_: x)
ad.defjvp(_zero, _differentiate)
batching.defvectorized(_zero)
mlir.register_lowering(_zero, mlir.lower_fun(_zero.impl, multiple_results=False))
register_jet(_zero, 1)


def with_orders_in_x(series: Callable[..., jax.Array], most: int, mask: Any, x: Any) -> jax.Array:
    """Each order costs an evaluation, so they are added only where x is differentiated."""
    if not isinstance(x, jax.core.Tracer):
        return series(None, mask, x)
    if is_jet(mask, x):
        return with_jets(partial(series, None), partial(series, most), mask, x)

    def differentiate(primals: Any, tangents: Any) -> Any:
        mask, x = primals
        in_mask, in_x = (None if isinstance(each, SymbolicZero) else each for each in tangents)
        in_mask = jnp.zeros_like(mask) if in_mask is None else in_mask
        if in_x is not None:
            return jax.jvp(partial(series, most), (mask, x), (in_mask, in_x))
        # Any other tracer may belong to an enclosing derivative.
        is_plain = isinstance(x, partial_eval.DynamicJaxprTracer) or not isinstance(
            x, jax.core.Tracer
        )
        return jax.jvp(lambda mask: series(0 if is_plain else most, mask, x), (mask,), (in_mask,))

    wrapped = jax.custom_jvp(partial(with_jets, partial(series, 0), partial(series, most)))
    wrapped.defjvp(differentiate, symbolic_zeros=True)
    return wrapped(mask, x)
