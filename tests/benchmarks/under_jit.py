"""JAX: speed beside ``jnp.interp``, and time to compile."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pywt
from errors import ERROR_COLUMNS, accuracy, random_points
from timing import best_times, print_table, ratio_cell, timed

import pywt_continuous as pc

ROWS = [
    (np.float32, "absolute", 0),
    (np.float32, "relative", 0),
    (np.float64, "absolute", 0),
    (np.float64, "relative", 0),
    (np.float64, "relative", 1),
    (np.float64, "relative", 2),
]


def _wait(function, x):
    return jax.block_until_ready(function(x))


def _compile_seconds(function, x):
    jax.clear_caches()
    return timed(lambda: jax.jit(function).lower(x).compile())[1]


def _row(dtype, mode, nu):
    jax.config.update("jax_enable_x64", dtype == np.float64)
    f = pc.continuous("db8", accuracy=mode).psi.derivative(nu)
    _, values, grid = map(jnp.asarray, pywt.Wavelet("db8").wavefun(10))
    x = jnp.asarray(random_points(f, dtype=dtype))
    jitted = jax.jit(f), jax.jit(lambda x: jnp.interp(x, grid, values))
    times = best_times([partial(_wait, g, x) for g in jitted])
    compiling = ""
    if nu == 0:
        both = jax.vmap(jax.value_and_grad(f))
        both(x[:1])  # Build the tables first.
        fifty = _compile_seconds(lambda x: sum(f(x + k) for k in range(50)), x[:1000])
        compiling = f"{_compile_seconds(both, x):.1f}, {fifty:.1f}"
    label = f"psi{chr(39) * nu}, {dtype.__name__}, {mode}"
    return [label, ratio_cell(*times, len(x)), *accuracy(f, jitted[0], dtype), compiling]


def under_jit():
    header = ["db8", "ours / `jnp.interp`", *ERROR_COLUMNS, "seconds to compile"]
    print_table("Under `jax.jit`: ns a point", header, (_row(*row) for row in ROWS))
