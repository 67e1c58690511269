"""A trainable wavelet's value and gradient under ``jit``, beside a fixed wavelet on NumPy."""

from functools import partial

import jax
import jax.numpy as jnp
from errors import random_points
from timing import best_times, print_table, timed

import pywt_continuous as pc


def _row(name, power):
    family, fixed = pc.TrainableWavelet(name, moments=2), pc.continuous(name).psi
    x = random_points(fixed, 2**power)
    arguments = jnp.asarray(family.initial), jnp.asarray(x)
    step = jax.jit(jax.value_and_grad(lambda theta, x: jnp.sum(family.psi(theta, x) ** 2)))
    jax.clear_caches()
    program, compiling = timed(lambda: step.lower(*arguments).compile())
    calls = lambda: jax.block_until_ready(program(*arguments)), partial(fixed, x)
    ours, theirs = best_times(calls, seconds=3) / len(x) * 1e9
    return [
        f"{len(family.initial)} taps, 2^{power} points",
        f"{ours:.0f} / {theirs:.0f} = **{ours / theirs:.1f}**",
        f"{compiling:.1f}",
        f"{program.memory_analysis().temp_size_in_bytes / 1e6:.0f}",
    ]


def trainable():
    cases = [("db4", 10), ("db4", 16), ("db4", 18), ("db4", 20), ("db10", 16)]
    with jax.enable_x64(True):
        print_table(
            "Trainable wavelets: value and gradient in theta under jit, float64",
            ["job", "ns a point, over a fixed wavelet's", "seconds to compile", "working MB"],
            (_row(*case) for case in cases),
        )
