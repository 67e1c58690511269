"""Train a field in Flax NNX, and restore it from a checkpoint."""

from pathlib import Path

import jax.numpy as jnp
import optax
from flax import nnx, serialization

import pywt_continuous as pc

TERMS = pc.Series.zeros("sym4", 16, accuracy="absolute")


class Model(nnx.Module):
    def __init__(self):
        self.coefficients = nnx.Param(jnp.zeros(TERMS.count))

    def __call__(self, x):
        return TERMS.with_coefficients(self.coefficients[...])(x)


x = jnp.linspace(0, 1, 200)
y, model = jnp.sin(6 * x), Model()
optimiser = nnx.Optimizer(model, optax.adam(0.05), wrt=nnx.Param)


@nnx.jit
def step(model, optimiser):
    optimiser.update(model, nnx.grad(lambda model: jnp.mean((model(x) - y) ** 2))(model))


for _ in range(200):
    step(model, optimiser)

checkpoint, restored = Path("field.msgpack"), Model()
checkpoint.write_bytes(serialization.msgpack_serialize(nnx.to_pure_dict(nnx.state(model))))
nnx.update(restored, serialization.msgpack_restore(checkpoint.read_bytes()))
error = float(jnp.std(restored(x) - y))
print(f"The RMS error is {error:.0e}.")
