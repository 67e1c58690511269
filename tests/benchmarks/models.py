"""Inside JAX and PyTorch: beside NumPy, beside ``jnp.interp``, and in a layer of a model."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pywt
import torch
from errors import POINTS, random_points
from jobs import layer_arrays, layer_loss
from splines import scattered, series_of
from timing import best_times, print_table, ratio_cell, timed

import pywt_continuous as pc

PSI = pc.continuous("db8").psi


def waiting(function, *arguments):
    return lambda: jax.block_until_ready(function(*arguments))


def slowdown_cell(ours, theirs, unit):
    return f"{ours * unit:.3g} / {theirs * unit:.3g} = **{ours / theirs:.2g}**"


def interpolated():
    _, values, grid = map(jnp.asarray, pywt.Wavelet("db8").wavefun(10))
    return lambda x: jnp.interp(x, grid, values)


def _beside_numpy():
    for count in (POINTS, 256):
        x = random_points(PSI, count)
        with jax.enable_x64(True):
            calls = (
                partial(PSI, x),
                waiting(jax.jit(PSI), jnp.asarray(x)),
                partial(PSI, torch.tensor(x)),
            )
            numpy, *others = best_times(calls, seconds=3)
        for name, seconds in zip(("jitted JAX", "eager PyTorch"), others, strict=True):
            yield (
                f"{name}, {count} points: ns a point",
                "NumPy",
                slowdown_cell(seconds, numpy, 1e9 / count),
            )


def _compiling():
    def seconds(f):
        jax.clear_caches()
        program = jax.jit(lambda x: sum(f(x + k) for k in range(50)))
        return timed(lambda: program.lower(jnp.ones(1000)).compile())[1]

    with jax.enable_x64(True):
        times = np.min([[seconds(f) for f in (PSI, interpolated())] for _ in range(3)], axis=0)
    yield "compiling 50 calls in JAX: seconds", "`jnp.interp`", slowdown_cell(*times, 1)


def _mexican_hat(xp, x):
    return (1 - x * x) * xp.exp(-x * x / 2)


def _torch_step(loss, x, *parameters):
    return torch.autograd.grad(loss(x, *parameters), parameters)


def _layers():
    psi, arrays = pc.continuous("db8", centered=True).psi, layer_arrays()
    tensors = [torch.tensor(each, requires_grad=k > 0) for k, each in enumerate(arrays)]
    steps = (
        jax.jit(jax.grad(partial(layer_loss, f), (1, 2, 3)))
        for f in (psi, partial(_mexican_hat, jnp))
    )
    times = best_times([waiting(step, *map(jnp.asarray, arrays)) for step in steps], seconds=3)
    yield "a layer's training step in JAX: ms", "the Mexican hat", slowdown_cell(*times, 1e3)
    losses = [partial(layer_loss, f) for f in (psi, partial(_mexican_hat, torch))]
    losses.append(torch.compile(losses[0], fullgraph=True))
    eager, hat, compiled = best_times(
        [partial(_torch_step, loss, *tensors) for loss in losses], 4
    )
    yield "the same in eager PyTorch: ms", "the Mexican hat", slowdown_cell(eager, hat, 1e3)
    yield (
        "the same under `torch.compile`: ms",
        "our eager step",
        slowdown_cell(compiled, eager, 1e3),
    )


def _beside_interp():
    for dtype in (np.float32, np.float64):
        with jax.enable_x64(dtype == np.float64):
            x, modes = jnp.asarray(random_points(PSI, dtype=dtype)), ("absolute", "relative")
            functions = (
                interpolated(),
                *(pc.continuous("db8", accuracy=mode).psi for mode in modes),
            )
            theirs, *ours = best_times([waiting(jax.jit(f), x) for f in functions], seconds=2)
        yield dtype.__name__, *(ratio_cell(each, theirs, POINTS) for each in ours)


def _series():
    for label, data, options in (
        ("ECG", pywt.data.ecg(), {}),
        ("camera", pywt.data.camera(), {"accuracy": 1e-6}),
    ):
        series, x = series_of(data.astype(float), **options), scattered(data.shape)
        tensors, weights = (
            list(map(torch.tensor, x)),
            torch.tensor(series.coefficients, requires_grad=True),
        )
        with jax.enable_x64(True):
            arrays = list(map(jnp.asarray, x))
            gradient = jax.jit(jax.grad(lambda s, *x: (s(*x) ** 2).sum()))
            calls = (
                partial(series, *x),
                waiting(jax.jit(series), *arrays),
                partial(series, *tensors),
                waiting(gradient, series, *arrays),
                partial(_torch_step, partial(_series_loss, series), tensors, weights),
            )
            numpy, *others = best_times(calls, seconds=2)
        yield (
            label,
            f"{numpy / len(x[0]) * 1e9:.0f}",
            *(f"**{each / numpy:.2g}**" for each in others),
        )


def _series_loss(series, points, coefficients):
    return (series.with_coefficients(coefficients)(*points) ** 2).sum()


def series_in_models():
    header = [
        "series",
        "NumPy, ns a point",
        "JAX",
        "PyTorch",
        "gradient in JAX",
        "gradient in PyTorch",
    ]
    print_table("Series in models: time over NumPy's", header, _series())


def models():
    rows = (row for part in (_beside_numpy, _compiling, _layers) for row in part())
    print_table("Models: our time over the peer's", ["job", "peer", "ours / the peer's"], rows)
    header = ["db8 psi", '`"absolute"`', '`"relative"`']
    print_table("Under `jax.jit`: ns a point, ours / `jnp.interp`'s", header, _beside_interp())
