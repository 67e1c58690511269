"""JAX arrays: the generic kernel, with a JVP that reads the next derivative's tables.

It is a primitive because ``scan`` drops a ``jax.custom_jvp`` rule after using it once:
a second derivative would silently be that of the interpolant.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from .._kernels import generic
from .._tables.cache import tables_for
from .._tables.format import DOUBLE, SINGLE, Tables
from .._tables.recipe import Recipe
from .on_array_api import as_float

# XLA stops fusing, and stores every gathered column, past about twice this many.
_UNROLLED_COLUMNS = 8


class _Fusing(generic.Library):
    """Forms that XLA fuses into a few loops, on points of any shape and sharding."""

    def columns(self, rows: jax.Array, cells: jax.Array) -> generic.Columns:
        # Gathering a column at a time is several times faster than whole rows.
        _, columns, outputs = rows.shape
        flat, first = rows.reshape(-1, outputs), cells.astype(jnp.int32) * columns

        options: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
        sharding = jax.typeof(first).sharding
        if any(sharding.spec):
            # On a mesh with explicit axes, a gather must be told its result's sharding.
            options["out_sharding"] = sharding.update(spec=jax.P(*sharding.spec, None))

        def column(k: Any) -> jax.Array:
            picked = flat.at[first + jnp.asarray(k, jnp.int32)].get(**options)
            return jnp.moveaxis(picked, -1, 0)

        return column

    def total(self, term: Callable[[Any], jax.Array], count: int) -> jax.Array:
        if count <= _UNROLLED_COLUMNS + 1:
            return super().total(term, count)
        return jax.lax.fori_loop(
            1,
            count,
            lambda k, total: total + term(count - 1 - k),
            term(count - 1),
            unroll=_UNROLLED_COLUMNS,
        )


def evaluate(recipe: Recipe, x: jax.Array) -> jax.Array:
    x = as_float(jnp, x)
    tables = _tables(recipe, x)
    # As operands, the tables enter a caller's program once, however often it calls.
    return _wavelet.bind(
        x, *tables.attached("jax arrays", lambda: _upload(tables)), recipe=recipe
    )


def _tables(recipe: Recipe, x: Any) -> Tables:
    return tables_for(recipe, DOUBLE if x.dtype == np.float64 else SINGLE)


def _upload(tables: Tables) -> generic.Arrays:
    def convert() -> generic.Arrays:
        with jax.enable_x64(True):
            return generic.arrays_of(tables, jnp.asarray)

    # The first call's trace, mesh and default device must not stick to cached arrays.
    # JAX keeps all of those by thread, so a new thread has none.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(convert).result()


@partial(jax.jit, static_argnames="recipe")
def _compute(x: jax.Array, *arrays: jax.Array, recipe: Recipe) -> jax.Array:
    with jax.numpy_rank_promotion("allow"):
        points = x.astype(arrays[0].dtype)
        return generic.evaluate(_Fusing(jnp), _tables(recipe, x), arrays, points).astype(x.dtype)


def _differentiate(primals: Any, tangents: Any, recipe: Recipe) -> tuple[jax.Array, Any]:
    x, tangent = primals[0], tangents[0]
    if isinstance(tangent, ad.Zero):
        return evaluate(recipe, x), tangent
    return evaluate(recipe, x), evaluate(recipe.derivative(1), x) * tangent


def _batch(operands: Any, axes: Any, recipe: Recipe) -> tuple[jax.Array, int]:
    return evaluate(recipe, operands[0]), axes[0]


_wavelet: Any = Primitive("wavelet")
_wavelet.def_impl(_compute)
_wavelet.def_abstract_eval(lambda x, *arrays, recipe: x)
ad.primitive_jvps[_wavelet] = _differentiate
batching.primitive_batchers[_wavelet] = _batch
mlir.register_lowering(_wavelet, mlir.lower_fun(_compute, multiple_results=False))


def run(function: Callable[..., jax.Array], static: tuple[Any, ...], *arrays: Any) -> jax.Array:
    return _run(function, static, *arrays)


@partial(jax.jit, static_argnums=(0, 1))
def _run(function: Callable[..., jax.Array], static: tuple[Any, ...], *arrays: Any) -> jax.Array:
    with jax.numpy_rank_promotion("allow"):
        return function(*static, *arrays)


def repeat(
    pending: Callable[[Any], Any], step: Callable[[Any], Any], state: Any, most: int
) -> Any:
    # A while_loop could not be differentiated in reverse.
    return jax.lax.fori_loop(
        0, most, lambda _, s: jax.lax.cond(pending(s), step, lambda s: s, s), state
    )


def correlate(rows: jax.Array, kernel: np.ndarray) -> jax.Array:
    # Padding to a few sizes means compiling only a few convolutions.
    reach = len(kernel) // 2
    padded: Any = np.pad(kernel, (1 << reach.bit_length()) - reach).astype(rows.dtype)
    return jax.lax.conv(rows[:, None], padded[None, None], (1,), "SAME", precision="highest")


def register_static(*classes: type) -> None:
    """Make objects pytrees with no leaves, which pass through jit and compare by value."""
    for cls in classes:
        jax.tree_util.register_static(cls)


register_node = jax.tree_util.register_pytree_node
