"""Values at any precision: one matrix product for each binary digit of x.

This is the method of Daubechies and Lagarias. Time is polynomial in the digits.
"""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from .._lib.precise import Precise, precision, zeros
from .moments import tail
from .refinable import Refinable, windows
from .two_scale import end_values

_GUARD_DIGITS = 15


def exact_value(function: Refinable, x: Fraction, digits: int) -> Decimal:
    """f(x), right to `digits` significant digits."""
    position = x * 2**function.scale - function.start
    if position < 0 or function.is_zero:
        return Decimal(0)
    # Near a root digits cancel, so raise the precision until two answers agree. An x
    # written with n digits is within about 10 ** -n of a root, unless it is the root.
    written = math.ceil(min(position.numerator, position.denominator).bit_length() / 3)
    hopeless = 2 * digits + 200 + function.mask.sum_rules * written
    working = digits + 4
    previous = _value(function, position, working)
    while True:
        working += max(8, working - digits)
        value = _value(function, position, working)
        with precision(working):
            if value and abs(value - previous) <= abs(value).scaleb(-digits - 1):
                return value
        if working > hopeless:
            return Decimal(0)
        previous = value


def _value(function: Refinable, position: Fraction, digits: int) -> Decimal:
    """f at `position` cells into its support, to `digits` digits barring a root."""
    # High derivatives of long filters cancel about a digit for every four taps.
    with precision(digits + _GUARD_DIGITS + function.cells // 4):
        if position >= function.cells:
            beyond = (position - function.cells) / 2**function.scale
            value, distance = Decimal(0), Decimal(beyond.numerator) / beyond.denominator
            for coefficient in tail(function)[::-1]:
                value = value * distance + coefficient
            return value
        mask = function.mask.taps()
        cell, rest = divmod(position.numerator, position.denominator)
        row = windows(function.coefficients(0), function.width)[cell] + zeros(1)
        if cell == 0 and rest:
            # Each leading zero digit only multiplies by the first tap.
            skipped = max(position.denominator.bit_length() - rest.bit_length() - 1, 0)
            row, rest = row * mask[0] ** skipped, rest << skipped
        while rest:
            # The shifts of phi sum to 1, so a constant row is the answer already. What this
            # drops shrinks as `digits` grows, so the caller's comparison sees it.
            if row.max() - row.min() <= abs(row[0]).scaleb(-digits - 3):
                return Decimal(row[0])
            digit, rest = divmod(2 * rest, position.denominator)
            row = descend(row, mask, digit)
        return Decimal(row @ end_values(function.mask)[:, 0])


def descend(row: Precise, mask: Precise, digit: int) -> Precise:
    """row @ T[digit], skipping the half of T that is zero."""
    width, oldest_first = len(row), row[::-1]
    finer = np.zeros(4 * width, object)
    for parity in (0, 1):
        part = np.convolve(oldest_first, mask[parity::2])
        finer[parity::2][: len(part)] = part
    newest = 2 * (width - 1) + digit
    return finer[newest - width + 1 : newest + 1][::-1]
