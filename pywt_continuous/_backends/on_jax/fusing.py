"""The generic kernel's library-specific steps, as XLA likes them."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from ..._kernels.library import Columns, Library
from ..._tables.binades import EXPONENT_OF_ZERO

# XLA stops fusing, and stores every gathered column, past about twice this many.
_UNROLLED_COLUMNS = 8


class Fusing(Library):
    """Forms that XLA fuses into a few loops, on points of any shape and sharding."""

    def columns(self, rows: jax.Array, cells: jax.Array) -> Columns:
        # Gathering a column at a time is several times faster than whole rows.
        _, columns, outputs = rows.shape
        flat, first = rows.reshape(-1, outputs), cells.astype(jnp.int32) * columns
        return lambda k: jnp.moveaxis(self.entries(flat, first, k), -1, 0)

    def entries(self, table: jax.Array, first: jax.Array, skip: Any = 0) -> jax.Array:
        options: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
        sharding = jax.typeof(first).sharding
        if any(sharding.spec):
            # On a mesh with explicit axes, a gather must be told its result's sharding.
            spec = jax.P(*sharding.spec, *[None] * (table.ndim - 1))
            options["out_sharding"] = sharding.update(spec=spec)
        return table.at[first + jnp.asarray(skip, jnp.int32)].get(**options)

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

    def exponent_and_fraction(self, size: jax.Array, powers: Any) -> tuple[jax.Array, jax.Array]:
        # XLA takes a subnormal number for 0 in all else, so this does too.
        biased, fraction = self.split_digits(jax.lax.bitcast_convert_type(size, jnp.int32), 23)
        return jnp.where(biased > 0, biased - 127, EXPONENT_OF_ZERO), fraction

    def split_digits(self, whole: jax.Array, digits: int) -> tuple[jax.Array, jax.Array]:
        return whole >> digits, whole & 2**digits - 1
