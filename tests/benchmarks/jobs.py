"""Calls to time. Each is made from plain data, so that another release can make it too."""

import subprocess
import sys
from functools import partial
from unittest import mock

import numpy as np
from errors import POINTS, random_points

import pywt_continuous as pc

SMALL_CALLS, GENERIC_POINTS = 1000, 2**16


def many_points(f, dtype, order, count=POINTS):
    if order == "normal":
        # As in a model, whose inputs lie about the middle of psi.
        return np.random.default_rng(0).normal(np.mean(f.support), 1.5, count).astype(dtype)
    if order == "random":
        return random_points(f, count, dtype)
    return np.linspace(*f.support, count, dtype=dtype)


def in_c(name, kind, nu, dtype, options, order, count=POINTS):
    f = getattr(pc.continuous(name, **options), kind).derivative(nu)
    x = many_points(f, dtype, order, count)
    return partial(f, x, out=np.empty_like(x))


def call_on_each(f, arguments):
    for x in arguments:
        f(x)


def small_calls(name, size):
    """A size of 0 is for a Python float."""
    f = pc.continuous(name).phi
    x = random_points(f, (SMALL_CALLS, size or 1))
    return partial(call_on_each, f, list(x) if size else x.ravel().tolist())


def generic(library, name, nu):
    """The generic kernel on float32, for a centred psi."""
    f = pc.continuous(name, centered=True).psi.derivative(nu)
    x = many_points(f, np.float32, "normal", GENERIC_POINTS)
    if library == "JAX":
        import jax

        program, x = jax.jit(jax.export.export(jax.jit(f))(x).call), jax.numpy.asarray(x)
        return lambda: program(x).block_until_ready()
    if library == "NumPy":
        return mock.patch("pywt_continuous._kernels.compiled.AVAILABLE", False)(lambda: f(x))
    import torch

    # This is the path of every device but the CPU.
    module = sys.modules[sys.modules["pywt_continuous._backends.on_torch"].evaluate.__module__]
    switch = mock.patch.object(module, "shares_memory_with_numpy", return_value=False)
    return switch(lambda _: f(torch.from_numpy(x)))


def layer_arrays(rows=128, width=64):
    rng = np.random.default_rng(0)
    shifts, weights = rng.standard_normal((2, width, width))
    x, scales = rng.standard_normal((rows, width)), rng.uniform(0.5, 2, shifts.shape)
    return [each.astype("f4") for each in (x, shifts, scales, weights)]


def layer_loss(f, x, shifts, scales, weights):
    return ((f((x[:, None] - shifts) / scales) * weights).sum(-1) ** 2).mean()


def training_step(name):
    import jax

    psi = pc.continuous(name, centered=True).psi
    step = jax.jit(jax.grad(partial(layer_loss, psi), (1, 2, 3)))
    arrays = list(map(jax.numpy.asarray, layer_arrays()))
    return lambda: jax.block_until_ready(step(*arrays))


FIRST_VALUE = """
import time, numpy as np, pywt_continuous as pc
start = time.perf_counter()
pc.continuous({name!r}, **{options}).{kind}(np.{dtype}(1.3), {nu})
print(time.perf_counter() - start)
"""


def first_value_seconds(name, kind="phi", nu=0, dtype="float64", options=None, runs=5, **how):
    program = FIRST_VALUE.format(name=name, kind=kind, nu=nu, dtype=dtype, options=options or {})
    command = [sys.executable, "-P", "-c", program]
    return min(float(subprocess.check_output(command, **how)) for _ in range(runs))
