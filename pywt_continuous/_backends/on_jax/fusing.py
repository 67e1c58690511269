"""The generic kernel's two library-specific steps, as XLA likes them."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from ..._kernels import generic

# XLA stops fusing, and stores every gathered column, past about twice this many.
_UNROLLED_COLUMNS = 8


class Fusing(generic.Library):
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
