"""Series whose coefficients are trained."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import torch
from models import slowdown_cell, waiting
from timing import best_times, print_table

import pywt_continuous as pc
from pywt_continuous.nn import Field

COUNT = 2**16


def _step(values, parameter):
    return torch.autograd.grad(values().square().mean(), parameter)


def _plane():
    x, y = torch.rand(2, COUNT)
    field = Field(pc.Series.zeros("sym4", (256, 256), channels=16, accuracy=1e-6)).float()
    plane = torch.zeros(1, 16, 256, 256, requires_grad=True)
    grid = 2 * torch.stack([x, y], -1)[None, None] - 1
    bicubic = partial(torch.nn.functional.grid_sample, plane, grid, "bicubic", align_corners=True)
    steps = (
        partial(_step, partial(field, x, y), field.coefficients),
        partial(_step, bicubic, plane),
    )
    label = "a training step of a 256 by 256 plane with 16 channels, in PyTorch: ms"
    return label, "bicubic `grid_sample`", slowdown_cell(*best_times(steps, 3), 1e3)


def _in_jax():
    rng, zeros = np.random.default_rng(0), pc.Series.zeros("db6", (64, 64), accuracy=1e-6)
    series = zeros.with_coefficients(rng.normal(size=zeros.count))
    x, y = map(jnp.asarray, rng.uniform(size=(2, COUNT)).astype("f4"))
    exported = jax.export.export(jax.jit(series))(x, y).call
    times = best_times([waiting(jax.jit(f), x, y) for f in (exported, series)], 2)
    yield (
        "a series on two axes, on the generic kernel: ms",
        "the C kernel",
        slowdown_cell(*times, 1e3),
    )

    def by_orders(x, y):
        return series(x, y, nu=(2, 0)) + series(x, y, nu=(0, 2))

    def by_hessian(x, y):
        return jnp.trace(jax.hessian(lambda point: series(*point))(jnp.stack([x, y])))

    times = best_times([waiting(jax.jit(f), x, y) for f in (by_orders, jax.vmap(by_hessian))], 2)
    yield "its Laplacian by `nu=`: ms", "`jax.hessian`", slowdown_cell(*times, 1e3)


def fields():
    header = ["job", "peer", "ours / the peer's"]
    print_table("Fields: our time over the peer's", header, [_plane(), *_in_jax()])
