"""From free parameters to a mask that is orthogonal and has its vanishing moments."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import training_of
from .._lib.types import Array, Floats
from .._refinable import two_scale

# Gauss-Newton doubles the correct digits with each step, once it is near.
_STEPS = 16
# The constraints count as met to within this many eps, and are not improved below the second.
_TOLERANCE, NOISE = 32, 4


class Constraints(NamedTuple):
    taps: int
    moments: int
    parametrization: str


class Projection(NamedTuple):
    # NaN if it misses the constraints.
    mask: Array
    miss: Array
    # The parameters that give this mask with no further move.
    theta: Array


@cache
def moment_basis(constraints: Constraints) -> Floats:
    """Orthonormal columns: first the sum rules, and then the filters that meet them."""
    taps, moments, _ = constraints
    # Legendre's polynomials span what the powers do, and are far better conditioned.
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, taps), moments - 1)
    rules = polynomials * (-1.0) ** np.arange(taps)[:, None]
    return np.linalg.qr(rules, mode="complete")[0]


def _basis(constraints: Constraints) -> Floats:
    return moment_basis(constraints)[:, constraints.moments :]


@cache
def _forms(constraints: Constraints) -> Floats:
    """Symmetric matrices F, with y @ F[k] @ y the product of a filter and its shift by 2k."""
    basis, taps = _basis(constraints), constraints.taps
    shifts = np.array([np.eye(taps, k=2 * k) + np.eye(taps, k=-2 * k) for k in range(taps // 2)])
    return basis.T @ shifts @ basis / 2


def projected(constraints: Constraints, theta: Array) -> Projection:
    """Move the taps until they are orthogonal, by the Gauss-Newton method."""
    xp, like, backend = namespace_of(theta), partial(constant_like, theta), training_of(theta)
    basis, forms = like(_basis(constraints)), like(_forms(constraints))
    identity, eps = like(np.eye(constraints.taps // 2)), float(xp.finfo(theta.dtype).eps)

    first = identity[0, :]

    def linearised(y: Array) -> tuple[Array, Array]:
        half_jacobian = xp.sum(forms * y, axis=2)
        return half_jacobian, xp.sum(half_jacobian * y, axis=1) - first

    def step(y: Array) -> Array:
        half_jacobian, residual = linearised(y)
        # A residual that is only rounding says nothing, and beside tiny end taps the solve would
        # magnify it into a drift along the family. Its derivative must stay.
        is_noise = xp.max(xp.abs(residual)) <= NOISE * eps
        residual = residual - xp.where(is_noise, backend.detach(residual), 0 * first)
        # The damping keeps the system regular where the filter's end taps vanish.
        normal = xp.sum(half_jacobian[:, None, :] * half_jacobian, axis=2) + eps * identity
        multipliers = xp.linalg.solve(normal, residual[:, None])
        return y - xp.sum(multipliers * half_jacobian, axis=0) / 2

    y = xp.sum(basis * (theta / xp.max(xp.abs(theta)))[:, None], axis=0)
    y = backend.iterate(step, y / xp.sqrt(xp.sum(y * y)), _STEPS)
    taps, miss = xp.sum(basis * y, axis=1), xp.max(xp.abs(linearised(y)[1]))
    return Projection(accepted(taps, miss), miss, taps)


def accepted(taps: Array, miss: Array) -> Array:
    """The mask of a filter of norm 1, or NaN if it misses the constraints."""
    xp, like = namespace_of(taps), partial(constant_like, taps)
    eps = float(xp.finfo(taps.dtype).eps)
    # The constraints leave the sign open. A factor of NaN spoils the gradients too.
    factor = xp.where(miss <= _TOLERANCE * eps, like(2**0.5), like(np.nan))
    return xp.where(xp.sum(taps) < 0, -taps, taps) * factor


@cache
def _divider(taps: int, order: int) -> Floats:
    factor = np.poly([-1.0] * order) / 2**order
    multiplier = np.array([np.convolve(unit, factor) for unit in np.eye(taps - order)]).T
    return np.linalg.pinv(multiplier)


def reduced(mask: Array, order: int) -> Array:
    """The mask divided by ((1 + z) / 2) ** order."""
    if order == 0:
        return mask
    return namespace_of(mask).sum(
        constant_like(mask, _divider(mask.shape[0], order)) * mask, axis=1
    )


def transitions(taps: Array) -> Array:
    """The two-scale matrices, in the library of `taps`."""
    # The matrices of the numbers from 1 say which tap each entry is, and have 0 for none.
    numbers = two_scale.transitions(np.arange(1, taps.shape[0] + 1))
    backend = training_of(taps)
    return backend.gather(backend.pad(taps, [(1, 0)]), backend.convert(numbers, taps))
