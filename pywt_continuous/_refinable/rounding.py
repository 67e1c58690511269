"""The multiprecision product in Python's integers, which adds bits until it can decide."""

from fractions import Fraction

import numpy as np

from .._lib.threads import raise_if_stopped
from .exact import descend
from .fixed_point import at_zero, denominator_bits, mask_taps, own_taps
from .refinable import Refinable, windows

_FIRST_BITS = 192


def nearest_float(function: Refinable, x: Fraction, bits: int, lowest: int) -> float:
    """f(x), rounded to `bits` bits of which the last is worth at least 2 ** lowest.

    x is dyadic, and is in the support.
    """
    fixed, per_digit = denominator_bits(function)
    separation = fixed + per_digit * x.denominator.bit_length()
    working = _FIRST_BITS
    while True:
        value, error = enclosure(function, x, working)
        low, high = (_rounded(value + each, bits, lowest) for each in (-error, error))
        if low == high:
            return float(low) + 0.0
        # A fraction with a small denominator cannot be this near to 0 or a tie, and not be it.
        if _log2(abs(value) + error) < -separation:
            return 0.0
        if _log2(error) + 4 < min(_log2(high - low), 0) - separation:
            return float(_rounded((low + high) / 2, bits, lowest)) + 0.0
        working *= 2


def enclosure(function: Refinable, x: Fraction, bits: int) -> tuple[Fraction, Fraction]:
    """f(x) in fixed point, and a bound on its error."""
    position = x * 2**function.scale - function.start
    cell, rest = divmod(position.numerator, position.denominator)
    if not 0 <= cell < function.cells:
        return Fraction(0), Fraction(0)
    mask, ends = mask_taps(function.mask, bits), at_zero(function.mask, bits)
    # A column of T holds every other tap.
    growth = max((np.abs(mask[parity::2]) + 1).sum() for parity in (0, 1))
    row, error = windows(own_taps(function, bits), function.width)[cell], 1
    while rest:
        raise_if_stopped()
        digit, rest = divmod(2 * rest, position.denominator)
        # The row's error, the taps' error, and 1 for each of the two shifts.
        error = (error * growth + np.abs(row).sum() >> bits) + 2
        row = descend(row, mask, digit) >> bits
    error = error * (np.abs(ends) + 1).sum() + np.abs(row).sum()
    return Fraction(row @ ends, 4**bits), Fraction(error, 4**bits)


def _log2(value: Fraction) -> int:
    """Within 1 of the logarithm, and above it."""
    power = value.numerator.bit_length() - value.denominator.bit_length()
    return power + (abs(value) >= Fraction(2) ** power)


def _rounded(value: Fraction, bits: int, lowest: int) -> Fraction:
    unit = Fraction(2) ** max(_log2(value) - bits, lowest)
    return round(value / unit) * unit
