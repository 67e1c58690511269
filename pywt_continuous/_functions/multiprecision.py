"""Between users' exact numbers and ours, without touching mpmath's global precision."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .._lib.limits import MAX_POINT_BITS


def as_fraction(x: Any, *, huge_is_infinite: bool = False) -> Fraction | float:
    """`x` exactly; a float only if it is infinite or NaN."""
    if hasattr(x, "_mpf_"):
        negative, mantissa, exponent, bits = x._mpf_
        if not mantissa:
            return float(x) or Fraction(0)
        sizes = bits + max(exponent, 0), max(-exponent, 0)
        if max(sizes) > MAX_POINT_BITS:
            return _beyond_the_limit(*sizes, negative, huge_is_infinite)
        return (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)
    if isinstance(x, numbers.Rational) and not isinstance(x, np.timedelta64):
        above, below = int(x.numerator), int(x.denominator)
        sizes = above.bit_length(), below.bit_length()
        if max(sizes) > MAX_POINT_BITS:
            return _beyond_the_limit(*sizes, above < 0, huge_is_infinite)
        return Fraction(above, below)
    if isinstance(x, float | np.floating):
        return Fraction(*x.as_integer_ratio()) if np.isfinite(x) else float(x)
    raise TypeError(
        f"x must be one float, int, Fraction or mpf; got {x!r:.60}. Loop over an array, "
        "and write a decimal exactly as Fraction('0.1')."
    )


def _beyond_the_limit(above: int, below: int, negative: bool, huge_is_infinite: bool) -> float:
    """For a fraction whose numerator and denominator have these many bits."""
    if huge_is_infinite and above - below > 64:
        return -math.inf if negative else math.inf
    raise ValueError(
        f"x must be a fraction with at most {MAX_POINT_BITS} bits above and below the line; got "
        f"one with {above} and {below}. Round it, or use a point of a more moderate size."
    )


def _bits(digits: int) -> int:
    return math.ceil((digits + 2) * math.log2(10))


def as_mpf(value: Decimal | float, digits: int) -> Any:
    # Importing mpmath takes longer than importing all the rest of the package.
    import mpmath

    if isinstance(value, float):
        return mpmath.mpf(value)
    numerator, denominator = value.as_integer_ratio()
    return mpmath.fdiv(numerator, denominator, prec=_bits(digits))


def rounded(value: Any, digits: int) -> Any:
    """A real or complex number, of Python or of any context, as one of mpmath's own."""
    import mpmath

    return mpmath.fadd(value, 0, prec=_bits(digits))
