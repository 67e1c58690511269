"""The Sobolev exponent of a mask's phi, from the spectral radius of its transition operator."""

import math

import numpy as np

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import training_of
from .._lib.types import Array
from .constraints import reduced, transitions

# Squaring a matrix squares the ratio of its two largest eigenvalues, and even a tie leaves an
# error of only about 2 ** -n. Unlike a solver, it has all its derivatives in every library.
_SQUARINGS = 16


def sobolev_exponent(moments: int, mask: Array) -> Array:
    xp, backend, cofactor = namespace_of(mask), training_of(mask), reduced(mask, moments)
    size = cofactor.shape[0]
    by_lag = constant_like(mask, np.array([np.eye(size, k=k) for k in range(1 - size, size)]))
    autocorrelation = xp.sum(by_lag * cofactor * cofactor[:, None], axis=(1, 2)) / 2

    def normalised(matrix: Array) -> tuple[Array, Array]:
        norm = xp.sqrt(xp.sum(matrix * matrix))
        return matrix / norm, xp.log(norm)

    def square(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        matrix, log_radius, weight = state
        unit, log_norm = normalised(matrix)
        return backend.matmul(unit, unit), log_radius + weight * log_norm, weight / 2

    start = (
        transitions(autocorrelation)[0, ...],
        constant_like(mask, 0.0),
        constant_like(mask, 1.0),
    )
    matrix, log_radius, weight = backend.iterate(square, start, _SQUARINGS)
    # All further squarings would find the same norm, and their weights add up to twice this one.
    return moments - (log_radius + 2 * weight * normalised(matrix)[1]) / math.log(4)
