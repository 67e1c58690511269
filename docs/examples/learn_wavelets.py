"""Recover the shifts, scales and weights of two db6 wavelets by gradient descent."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

import pywt_continuous as pc


class Model(NamedTuple):
    psi: pc.WaveletFunction  # A field like any other; it has nothing to learn.
    shifts: jax.Array
    scales: jax.Array
    weights: jax.Array

    def __call__(self, x):
        return self.psi((x[:, None] - self.shifts) / self.scales) @ self.weights


psi = pc.continuous("db6", accuracy="absolute", centered=True).psi
truth = Model(psi, jnp.array([-2.0, 3.0]), jnp.array([1.0, 1.6]), jnp.array([1.0, -0.7]))
x = jnp.linspace(-10, 12, 600)
y = truth(x)


@jax.jit
def step(model):
    gradient = jax.grad(lambda model: jnp.mean((model(x) - y) ** 2))(model)
    return jax.tree.map(lambda value, slope: value - 0.5 * slope, model, gradient)


model = Model(psi, jnp.array([-1.8, 2.7]), jnp.array([1.1, 1.45]), jnp.array([0.5, -0.5]))
for _ in range(1500):
    model = step(model)

for name in ("shifts", "scales", "weights"):
    print(f"{name:8} found {getattr(model, name)}, true {getattr(truth, name)}")
