"""The polynomial piece that a stage fits to each cell, and the remainder it leaves.

A piece meets the function at both ends of the cell, as a Hermite piece does. Its other
coefficients are least squares on sample points, so they need no derivative to exist.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache

import numpy as np

from ..._filters.mask import Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.precise import Precise, precise, precision, solve, zeros
from ..._lib.types import Floats
from .cells import MAX_DEGREE, basis_of

# Sample points are rounded to this many binary digits, since each costs a product.
_POINT_DIGITS = 14


@dataclass(frozen=True)
class Fit:
    """Columns that take a cell's row to its coefficients and to its sampled remainder."""

    coefficients: DoubleDouble
    remainder: DoubleDouble


def sample_points(count: int) -> Floats:
    """Chebyshev points of [0, 1], on which least squares is nearly minimax."""
    points = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    return np.ldexp(np.rint(np.ldexp(points, _POINT_DIGITS)), -_POINT_DIGITS)


@lru_cache(maxsize=64)
def fit_of(mask: Mask, degree: int) -> Fit:
    samples = _samples(mask)
    projector, powers = _projector(samples.shape[1], degree)
    coefficients = samples @ projector
    return Fit(coefficients, samples - coefficients @ powers)


def refit_matrix(count: int, low: int, high: int) -> Floats:
    """Row k has the piece of degree `low` that fits u ** (low + 1 + k), up to u ** high."""
    return _projector(count, high)[1].hi[low + 1 :] @ _projector(count, low)[0].hi


def sampled_powers(count: int, degree: int) -> Floats:
    return _projector(count, degree)[1].hi


@lru_cache(maxsize=32)
def _samples(mask: Mask) -> DoubleDouble:
    # The remainders span as many dimensions as the cofactor has taps, less one. Take
    # half as many samples again as unknowns; beyond 80, the extra shapes are negligible.
    count = min(3 * (len(mask.cofactor) + MAX_DEGREE + 1) // 2, 80)
    return basis_of(mask).at(sample_points(count))


@cache
def _projector(count: int, degree: int) -> tuple[DoubleDouble, DoubleDouble]:
    """The matrices from samples to coefficients, and from coefficients to samples."""
    with precision(50):
        u = precise(sample_points(count)) - Decimal("0.5")
        powers = np.array([u**n if n else 0 * u + 1 for n in range(degree + 1)])
        projector = _pinned_least_squares(powers, [0, count - 1][: degree + 1])
        return DoubleDouble.of_decimals(projector), DoubleDouble.of_decimals(powers)


def _pinned_least_squares(powers: Precise, pins: list[int]) -> Precise:
    """Solve the normal equations, with a Lagrange multiplier for each pinned sample."""
    size, count = powers.shape
    system = zeros(size + len(pins), size + len(pins))
    system[:size, :size] = powers @ powers.T
    system[:size, size:] = powers[:, pins]
    system[size:, :size] = powers[:, pins].T
    picks = zeros(len(pins), count)
    picks[range(len(pins)), pins] += 1
    return solve(system, np.vstack([powers, picks]))[:size].T
