"""Integrals of products of phi's derivatives, from its autocorrelation.

The autocorrelation obeys a two-scale equation too, and the integrals are its derivatives
at the integers.
"""

import math

import numpy as np

from .._filters.mask import IDENTITY, Explicit, Mask
from .._lib.precise import Precise, precision
from .._lib.types import Floats
from .refinable import WORKING_DIGITS, Refinable, windows
from .two_scale import end_values, transitions


def _autocorrelation(mask: Mask) -> Mask:
    cofactor = mask.cofactor.taps()
    return Mask(2 * mask.sum_rules, Explicit(tuple(np.convolve(cofactor, cofactor[::-1]))))


def sobolev_exponent(mask: Mask) -> float:
    """phi has square-integrable derivatives of every order below this."""
    if mask.is_spline:
        return mask.sum_rules - 0.5
    with precision(WORKING_DIGITS):
        taps = _autocorrelation(mask).cofactor.taps().astype(float)
    radius = np.abs(np.linalg.eigvals(transitions(taps)[0])).max()
    return round(mask.sum_rules - math.log2(radius) / 2, 9)


def connection_values(mask: Mask, first: int, second: int) -> Floats:
    """The integrals of phi^(first)(x - l) phi^(second)(x), for 1 - N <= l <= N - 1."""
    with precision(WORKING_DIGITS):
        return precise_connection_values(mask, first, second).astype(np.float64) + 0.0


def precise_connection_values(mask: Mask, first: int, second: int) -> Precise:
    order = first + second
    derivative = Refinable(_autocorrelation(mask), IDENTITY, 0, 0).derivative(order)
    rows = windows(derivative.coefficients(0), derivative.width)[1:]
    values = rows @ end_values(derivative.mask)[:, 0]
    # Imposing the symmetry makes the middle value of an odd order exactly zero.
    return (-1) ** first * (values + (-1) ** order * values[::-1]) / 2
