"""What the layers above need of JAX, besides a function's values."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

from ..._tables.recipe import Recipe
from ..fourier import constants, transform
from .function import as_float


def run(function: Callable[..., jax.Array], static: tuple[Any, ...], *arrays: Any) -> jax.Array:
    return _run(function, static, *arrays)


@partial(jax.jit, static_argnums=(0, 1))
def _run(function: Callable[..., jax.Array], static: tuple[Any, ...], *arrays: Any) -> jax.Array:
    with jax.numpy_rank_promotion("allow"):
        return function(*static, *arrays)


def fourier(recipe: Recipe, ortho: bool, omega: jax.Array) -> jax.Array:
    return run(_transform, constants(recipe, ortho), as_float(omega))


def _transform(spectrum: Any, nu: int, gain: float, omega: jax.Array) -> jax.Array:
    return transform(spectrum, nu, gain, omega, _repeat)


def _repeat(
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
