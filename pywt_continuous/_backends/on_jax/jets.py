"""Rules for ``jax.experimental.jet``, made from those for forward differentiation.

jet ignores ``jax.custom_jvp``, and has no rules for loops. `with_jets` takes it past both.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

jet: Any
try:
    from jax.experimental import jet
except ImportError:
    jet = None

Function = Callable[..., jax.Array]


def register_jet(primitive: Any, count: int) -> None:
    """For a primitive that can be differentiated in its first `count` operands."""

    def rule(primals: Any, series: Any, **named: Any) -> Any:
        def function(*first: jax.Array) -> jax.Array:
            return primitive.bind(*first, *primals[count:], **named)

        return primitive.bind(*primals, **named), _terms(
            function, primals[:count], series[:count]
        )

    if jet:
        jet.jet_rules[primitive] = rule


def is_jet(*operands: Any) -> bool:
    """Whether jet is the innermost transformation. In JAX 0.10 it fails on a custom_jvp."""
    return bool(jet) and any(isinstance(each, jet.JetTracer) for each in operands)


def with_jets(function: Function, differentiable: Function, *operands: Any) -> jax.Array:
    """``function(*operands)``, for which jet takes the derivatives of `differentiable`."""
    arrays, tree = jax.tree.flatten(operands)
    if not any(isinstance(each, jax.core.Tracer) for each in arrays):
        return function(*operands)
    result = function(
        *jax.tree.unflatten(tree, [_mark.bind(each, function=None) for each in arrays])
    )
    return _mark.bind(
        result,
        *arrays,
        function=lambda *arrays: differentiable(*jax.tree.unflatten(tree, arrays)),
    )


def _terms(function: Function, primals: Sequence[Any], series: Sequence[Any]) -> Any:
    """The series of the result, from derivatives along the curve that the `series` describe."""
    # An operand that does not vary may have no derivative. jet gives it a series of zeros.
    varies = [any(isinstance(t, jax.core.Tracer) or t.any() for t in each) for each in series]
    if not any(varies):
        return jet.zero_series
    # Rules exchange Taylor coefficients since jet2 exists, and derivatives before that.
    factorials = [math.factorial(k + 1) for k in range(len(series[0]))]
    units = [1] * len(factorials) if hasattr(jet, "jet2") else factorials

    def on_curve(t: jax.Array, start: Any, terms: Any) -> jax.Array:
        total = terms[-1] / units[-1]
        for term, unit in zip(terms[-2::-1], units[-2::-1], strict=True):
            total = total * t.astype(total.dtype) + term / unit
        return start + total * t.astype(total.dtype)

    def derivatives(order: int, t: jax.Array) -> list[jax.Array]:
        if order:
            lower, slopes = jax.jvp(partial(derivatives, order - 1), (t,), (jnp.ones_like(t),))
            return [*lower, slopes[-1]]
        by_operand = zip(primals, series, varies, strict=True)
        return [function(*(on_curve(t, x, terms) if on else x for x, terms, on in by_operand))]

    found = derivatives(len(units), jnp.zeros(()))[1:]
    return [each / (n // unit) for each, n, unit in zip(found, factorials, units, strict=True)]


def _jet(primals: Any, series: Any, function: Function | None) -> Any:
    if function is None:
        return primals[0], jet.zero_series
    return function(*primals[1:]), _terms(function, primals[1:], series[1:])


def _batch(operands: Any, axes: Any, function: Function | None) -> tuple[jax.Array, int | None]:
    if axes[0] is None:
        return operands[0], None
    mapped = function and jax.vmap(function, tuple(axes[1:]), axes[0])
    return _mark.bind(*operands, function=mapped), axes[0]


# It gives its first operand. To jet, that is `function` of the others, or else a constant.
_mark: Any = Primitive("jets_of")
_mark.def_impl(lambda first, *_, function: first)
_mark.def_abstract_eval(lambda first, *_, function: first)
ad.primitive_jvps[_mark] = lambda primals, tangents, function: (primals[0], tangents[0])
ad.primitive_transposes[_mark] = lambda cotangent, _, *rest, function: (
    [cotangent] + [None] * len(rest)
)
batching.primitive_batchers[_mark] = _batch
mlir.register_lowering(_mark, lambda _, first, *rest, function: [first])
if jet:
    jet.jet_rules[_mark] = _jet
    # jet lacks this for jnp.any, with which a sum looks for NaN.
    if jax.lax.reduce_or_p not in jet.jet_rules:
        jet.defzero(jax.lax.reduce_or_p)
