"""Refine PyWavelets' float64 taps to any precision, from the equations that define them.

Newton's method runs on the cofactors, so the sum rules hold by construction.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from itertools import islice

import numpy as np
import pywt

from ..._lib.precise import Precise, binomial_filter, precise, precision, solve, zeros
from ..sum_rules import PROJECTION_DIGITS, cofactor_of, projections

# The Jacobians of the longest filters lose up to about 60 digits.
_GUARD_DIGITS = 100
_MAX_STEPS = 200
# Sum rules of the reconstruction and decomposition sides, where neither is a spline.
IRRATIONAL_PAIRS = {"bior4.4": (4, 4), "bior5.5": (6, 4), "bior6.8": (6, 8)}

_Equations = Callable[[Precise], tuple[Precise, Precise]]


def sum_rule_counts(name: str) -> tuple[int, ...]:
    """Sum rules of each low-pass filter of `name`: reconstruction first."""
    if name.startswith("bior"):
        return IRRATIONAL_PAIRS.get(name, (int(name[4]), int(name[6])))
    return (pywt.Wavelet(name).vanishing_moments_psi,)


def solve_from_floats(name: str, digits: int) -> list[Precise]:
    """The cofactors of `name`, starting from nothing but PyWavelets' taps."""
    wavelet = pywt.Wavelet(name)
    stored = [np.trim_zeros(wavelet.rec_lo), np.trim_zeros(wavelet.dec_lo[::-1])]
    guesses = []
    with precision(PROJECTION_DIGITS):
        for floats, count in zip(stored, sum_rule_counts(name), strict=False):
            taps = precise(floats)
            nearest = next(islice(projections(taps, np.abs(taps)), count - 1, None))
            guesses.append(cofactor_of(nearest, count))
        if is_rational(name):
            return [precise(round(tap * 2**20) for tap in q) / 2**20 for q in guesses]
    return polish(name, guesses, digits)


def is_rational(name: str) -> bool:
    return name == "db1" or (name.startswith("bior") and name not in IRRATIONAL_PAIRS)


def polish(name: str, cofactors: list[Precise], digits: int) -> list[Precise]:
    """Refine approximate cofactors of `name` to `digits` digits."""
    counts = sum_rule_counts(name)
    with precision(digits + _GUARD_DIGITS):
        spreads = [
            _convolution_matrix(binomial_filter(count), len(cofactor))
            for count, cofactor in zip(counts, cofactors, strict=True)
        ]
        equations: _Equations
        if name.startswith("bior"):
            equations = partial(_biorthogonality, spreads[0], spreads[1])
        else:
            centre = counts[0] if name.startswith("coif") else None
            equations = partial(_orthogonality, spreads[0], centre)
        root = _newton(equations, np.concatenate(cofactors), digits)
    return np.split(root, [len(cofactors[0])])[: len(cofactors)]


def _convolution_matrix(taps: Precise, columns: int) -> Precise:
    matrix = zeros(len(taps) + columns - 1, columns)
    for column in range(columns):
        matrix[column : column + len(taps), column] = taps
    return matrix


def _orthogonality(
    spread: Precise, centre: int | None, cofactor: Precise
) -> tuple[Precise, Precise]:
    """Residual and Jacobian; a coiflet's odd moments about `centre` vanish too."""
    mask = spread @ cofactor
    size = len(mask)
    lagged = _convolution_matrix(mask[::-1], size)
    gradient = lagged[size - 1 :: 2] + lagged[size - 1 :: -2]
    residual = gradient @ mask / 2
    residual[0] -= 2
    if centre is not None:
        offsets = precise(range(-centre, size - centre)) / size
        moments = np.array([offsets**power for power in range(1, centre, 2)])
        gradient = np.vstack([gradient, moments])
        residual = np.concatenate([residual, moments @ mask])
    return residual, gradient @ spread


def _biorthogonality(
    first_spread: Precise, second_spread: Precise, cofactors: Precise
) -> tuple[Precise, Precise]:
    """Residual and Jacobian for a symmetric pair whose product is half-band."""
    split = first_spread.shape[1]
    first, second = first_spread @ cofactors[:split], second_spread @ cofactors[split:]
    by_first = _convolution_matrix(second, len(first))[1::2]
    by_second = _convolution_matrix(first, len(second))[1::2]
    residual = by_first @ first
    residual[len(residual) // 2] -= 2
    first_sum = precise(int(k < split) for k in range(len(cofactors)))
    jacobian = np.hstack([by_first @ first_spread, by_second @ second_spread])
    return (np.append(residual, first_sum @ cofactors - 2), np.vstack([jacobian, first_sum]))


def _newton(equations: _Equations, point: Precise, digits: int) -> Precise:
    for _ in range(_MAX_STEPS):
        residual, jacobian = equations(point)
        step = solve(jacobian, residual)
        point = point - step
        if np.abs(step / point).max() < Decimal(10) ** -(digits // 2 + 40):
            return point
    raise ArithmeticError("Newton's method did not converge on the filter's equations")
