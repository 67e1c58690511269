"""Moments and polynomial tails, from the two-scale equation."""

import math
from decimal import Decimal

import numpy as np

from .._filters.mask import Mask
from .._lib.precise import Precise, precise, precision, solve, zeros
from .refinable import Refinable
from .two_scale import end_values, transitions


def _power_sums(taps: Precise, origin: int, count: int) -> Precise:
    """The sums of taps[k] * (k - origin) ** n, for n below `count`."""
    offsets = precise(range(-origin, len(taps) - origin))
    sums = zeros(count)
    for n in range(count):
        sums[n] = taps.sum()
        taps = taps * offsets
    return sums


def _binomial_sum(first: Precise, second: Precise, n: int) -> Decimal:
    """Moment n of a convolution, from the moments of its two factors."""
    return sum((math.comb(n, k) * first[k] * second[n - k] for k in range(n + 1)), Decimal(0))


def _phi_moments(mask: Mask, count: int) -> Precise:
    sums = _power_sums(mask.taps(), 0, count) / 2
    moments = zeros(count)
    moments[0] += 1
    for n in range(1, count):
        moments[n] = _binomial_sum(sums, moments, n) / (2**n - 1)
    return moments


def moments(function: Refinable, count: int, origin: int = 0) -> Precise:
    """The integrals of f(x) * (x - origin / 2 ** scale) ** n, for n below `count`.

    `function` must have no tail.
    """
    combination = function.combination
    taps = combination.taps(combination.size)
    sums = _power_sums(taps, origin - function.start, count)
    sums[: combination.differences] = Decimal(0)
    of_phi = _phi_moments(function.mask, count)
    return precise(
        _binomial_sum(sums, of_phi, n) / 2 ** (function.scale * (n + 1)) for n in range(count)
    )


def moment(function: Refinable, n: int, centring: int) -> float:
    """The integral of f(x + centring) * x ** n, correctly rounded."""
    # The terms can be this much larger than their sum.
    reach = function.cells + abs(function.start) + 1
    with precision(40 + math.ceil(n * math.log10(reach))):
        return float(moments(function, n + 1, centring << function.scale)[n]) + 0.0


def tail(function: Refinable) -> Precise:
    """The polynomial that f equals beyond its support, in powers of x - support[1]."""
    if not function.has_tail:
        return zeros(0)
    count = -function.combination.differences
    # Cauchy's formula for the repeated integral of the compactly supported derivative.
    compact = function.derivative(count)
    about_end = moments(compact, count, function.start + function.cells)
    weights = [
        (-1) ** n / Decimal(math.factorial(n) * math.factorial(count - 1 - n))
        for n in range(count)
    ]
    return (about_end * np.array(weights))[::-1]


def cell_moments(mask: Mask, count: int) -> Precise:
    """Column n holds the integrals of phi(t + i) * t ** n over 0 <= t <= 1."""
    first, second = transitions(mask.taps())
    columns = [np.array(end_values(Mask(mask.sum_rules + 1, mask.cofactor))[1:, 0])]
    for n in range(1, count):
        lower = sum(math.comb(n, k) * columns[k] for k in range(n))
        system = 2 ** (n + 1) * np.eye(len(first), dtype=object) - first - second
        columns.append(solve(system, second @ lower))
    return np.column_stack(columns)
