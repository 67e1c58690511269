"""A function's values as a JAX primitive, whose JVP reads the next derivative's tables.

It is a primitive because ``scan`` drops a ``jax.custom_jvp`` rule after using it once:
a second derivative would silently be that of the interpolant.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching

from ..._kernels import compiled, generic
from ..._tables.cache import tables_for
from ..._tables.format import DOUBLE, SINGLE, Tables, float_type
from ..._tables.recipe import Recipe
from .custom_calls import as_words, custom_call, register_lowering, run_compiled, upload
from .fusing import Fusing
from .jets import register_jet


def as_float(x: jax.Array) -> jax.Array:
    if jnp.issubdtype(x.dtype, jnp.floating):
        return x
    # A weakly typed integer gives a weakly typed float, as it does with jnp.sin.
    return x * 1.0 if jax.typeof(x).weak_type else x.astype(float)


def evaluate(recipe: Recipe, x: jax.Array) -> jax.Array:
    x = as_float(x)
    tables = _tables(recipe, x)
    # A compiled program cannot come back for the accurate path.
    with_products = bool(tables.check and compiled.AVAILABLE)
    operands = tables.attached(("jax", with_products), partial(_operands, tables, with_products))
    # As operands, the tables enter a caller's program once, however often it calls.
    return _wavelet.bind(x, *operands, recipe=recipe)


def _tables(recipe: Recipe, x: Any) -> Tables:
    return tables_for(recipe, DOUBLE if x.dtype == np.float64 else SINGLE)


def _operands(tables: Tables, with_products: bool) -> tuple[jax.Array, ...]:
    """What only the C kernel reads, and then the generic kernel's arrays.

    Those begin with the stages' rows, which both read.
    """
    products = compiled.products_header(tables.products()) if with_products else np.zeros(1)
    for_c = products, *compiled.operands(tables)[: _only_for_c(tables) - 1]
    return upload([*map(as_words, for_c), *generic.arrays_of(tables, np.asarray)])


def _only_for_c(tables: Tables) -> int:
    return 1 + len(compiled.operands(tables)) - len(tables.stages)


def _compute(in_c: bool, x: jax.Array, *arrays: jax.Array, recipe: Recipe) -> jax.Array:
    tables = _tables(recipe, x)
    points, first = x.astype(float_type(tables.bits)), _only_for_c(tables)
    if in_c:
        operands = arrays[: first + len(tables.stages)]
        values = custom_call("evaluate", points, *operands, like=jax.typeof(points))
    else:
        values = generic.evaluate(Fusing(jnp), tables, arrays[first:], points)
    return values.astype(x.dtype)


def _differentiate(primals: Any, tangents: Any, recipe: Recipe) -> tuple[jax.Array, Any]:
    x, tangent = primals[0], tangents[0]
    if isinstance(tangent, ad.Zero):
        return evaluate(recipe, x), tangent
    return evaluate(recipe, x), jax.lax.mul(evaluate(recipe.derivative(1), x), tangent)


def _batch(operands: Any, axes: Any, recipe: Recipe) -> tuple[jax.Array, int]:
    return evaluate(recipe, operands[0]), axes[0]


_wavelet: Any = Primitive("wavelet")
_wavelet.def_impl(run_compiled(_wavelet, "recipe"))
_wavelet.def_abstract_eval(lambda x, *tables, recipe: x)
ad.primitive_jvps[_wavelet] = _differentiate
batching.primitive_batchers[_wavelet] = _batch
register_lowering(_wavelet, _compute)
register_jet(_wavelet, 1)
