"""Orthogonal filters as chains of rotations, and the angles that give vanishing moments.

Users store these angles. Their convention and their projection are both a stored format, which
tests/data/lattice_version_1.json pins.
"""

import math
from functools import partial

import numpy as np

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import training_of
from .._lib.types import Array, Floats
from .constraints import NOISE, Constraints, Projection, accepted, moment_basis

_STEPS = 24
# The damping is this times the squared residual, so no step exceeds 1 / (2 sqrt of it) radians.
_CAUTION = 4.0


def taps_of(angles: Floats) -> Floats:
    """The filter of norm 1."""
    return _taps_and_slopes(*_chains(angles), angles)[0]


def _chains(angles: Array) -> tuple[Array, Array]:
    """For each chain, which angle is moved, and the impulse that it starts from.

    Chain 0 is the filter's. Chain k + 1 has angle k moved by pi/2, which differentiates it.
    """
    like, count = partial(constant_like, angles), angles.shape[0]
    return like(np.eye(count + 1, count, k=-1)), like(np.tile(np.eye(1, count), (count + 1, 1)))


def _taps_and_slopes(moved: Array, impulse: Array, angles: Array) -> tuple[Array, Array]:
    """The filter of norm 1, and a row with its derivative in each angle."""
    xp, count = namespace_of(angles), angles.shape[0]
    cos, sin, kept = xp.cos(angles), xp.sin(angles), 1 - moved
    cos, sin = kept * cos - moved * sin, kept * sin + moved * cos

    def delay_and_rotate(state: tuple[Array, ...]) -> tuple[Array, ...]:
        even, odd, cos, sin = state
        # The last odd tap is 0 until the chain ends, so nothing wraps around.
        odd, c, s = xp.roll(odd, 1, axis=1), cos[:, :1], sin[:, :1]
        later = (xp.roll(each, -1, axis=1) for each in (cos, sin))
        return c * even - s * odd, s * even + c * odd, *later

    start = impulse, xp.zeros_like(impulse), cos, sin
    even, odd, _, _ = training_of(angles).iterate(delay_and_rotate, start, count)
    chains = xp.reshape(xp.stack([even, odd], axis=2), (count + 1, 2 * count))
    return chains[0, :], chains[1:, :]


def angles_of(taps: Floats) -> Floats:
    """The angles of an orthogonal filter. All but the first lie from -pi/2 to pi/2."""
    even, odd, angles = taps[::2], taps[1::2], []
    while len(even) > 1:
        # Either end gives the angle, and the larger has more correct digits.
        x, y = max((even[0], odd[0]), (odd[-1], -even[-1]), key=lambda end: math.hypot(*end))
        angles.append(math.atan2(-y if x < 0 else y, abs(x)))
        c, s = math.cos(angles[-1]), math.sin(angles[-1])
        even, odd = (c * even + s * odd)[:-1], (c * odd - s * even)[1:]
    return np.array([math.atan2(odd[0], even[0]), *angles[::-1]])


def projected(constraints: Constraints, theta: Array) -> Projection:
    """Move the angles until the moments vanish, by the Levenberg-Marquardt method."""
    xp, like, backend = namespace_of(theta), partial(constant_like, theta), training_of(theta)
    rules = like(moment_basis(constraints)[:, : constraints.moments])
    identity, eps = like(np.eye(constraints.moments)), float(xp.finfo(theta.dtype).eps)
    taps_and_slopes = partial(_taps_and_slopes, *_chains(theta))

    def step(angles: Array) -> Array:
        taps, slopes = taps_and_slopes(angles)
        residual, jacobian = backend.matmul(taps[None, :], rules), backend.matmul(slopes, rules)
        # The solve would magnify rounding into a drift along the family. The derivative stays.
        is_noise = xp.max(xp.abs(residual)) <= NOISE * eps
        residual = residual - xp.where(is_noise, backend.detach(residual), 0 * residual)
        damping = _CAUTION * xp.sum(residual * residual) + eps
        normal = backend.matmul(jacobian.T, jacobian) + damping * identity
        return angles - backend.matmul(jacobian, xp.linalg.solve(normal, residual.T))[:, 0]

    angles = backend.iterate(step, theta, _STEPS)
    taps, _ = taps_and_slopes(angles)
    miss = xp.max(xp.abs(backend.matmul(taps[None, :], rules)))
    return Projection(accepted(taps, miss), miss, angles)
