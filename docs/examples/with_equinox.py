"""Train a field in Equinox, and restore it from a checkpoint."""

import equinox as eqx
import jax.numpy as jnp
import optax

import pywt_continuous as pc


class Model(eqx.Module):
    # A series is a pytree, whose one leaf is its coefficients.
    field: pc.Series

    def __init__(self):
        zeros = pc.Series.zeros("sym4", 16, accuracy="absolute")
        self.field = zeros.with_coefficients(jnp.zeros(zeros.count))

    def __call__(self, x):
        return self.field(x)


x = jnp.linspace(0, 1, 200)
y, model, optimiser = jnp.sin(6 * x), Model(), optax.adam(0.05)
state = optimiser.init(model)


@eqx.filter_jit
def step(model, state):
    gradients = eqx.filter_grad(lambda model: jnp.mean((model(x) - y) ** 2))(model)
    updates, state = optimiser.update(gradients, state)
    return eqx.apply_updates(model, updates), state


for _ in range(200):
    model, state = step(model, state)

eqx.tree_serialise_leaves("field.eqx", model)
restored = eqx.tree_deserialise_leaves("field.eqx", Model())
error = float(jnp.std(restored(x) - y))
print(f"The RMS error is {error:.0e}.")
