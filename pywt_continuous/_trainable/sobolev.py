"""The Sobolev exponent of a mask's phi, from the spectral radius of its transition operator."""

import math

import numpy as np

from .._backends.arrays import constant_like, namespace_of
from .._backends.dispatch import backend_of
from .._lib.types import Array
from .constraints import reduced, transitions

# The 2 ** n-th root of the norm of that power of a matrix is within about 2 ** -n of its radius.
# Unlike an eigenvalue solver, squaring has derivatives of every order in every library.
_SQUARINGS = 48


def sobolev_exponent(moments: int, mask: Array) -> Array:
    xp, cofactor = namespace_of(mask), reduced(mask, moments)
    size = cofactor.shape[0]
    by_lag = constant_like(mask, np.array([np.eye(size, k=k) for k in range(1 - size, size)]))
    autocorrelation = xp.sum(by_lag * cofactor * cofactor[:, None], axis=(1, 2)) / 2

    def square(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        matrix, log_radius, weight = state
        norm = xp.sqrt(xp.sum(matrix * matrix))
        unit = matrix / norm
        return (
            xp.sum(unit[:, :, None] * unit, axis=1),
            log_radius + weight * xp.log(norm),
            weight / 2,
        )

    start = transitions(autocorrelation)[0], constant_like(mask, 0.0), constant_like(mask, 1.0)
    return moments - backend_of(mask).iterate(square, start, _SQUARINGS)[1] / math.log(4)
