"""Between users' exact numbers and ours, without touching mpmath's global precision."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np


def as_fraction(x: Any) -> Fraction | float:
    """`x` exactly; a float only if it is infinite or NaN."""
    if hasattr(x, "_mpf_"):
        negative, mantissa, exponent, _ = x._mpf_
        if not mantissa:
            return float(x) or Fraction(0)
        return (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)
    if isinstance(x, numbers.Rational):
        return Fraction(int(x.numerator), int(x.denominator))
    if isinstance(x, float | np.floating):
        return Fraction(*x.as_integer_ratio()) if np.isfinite(x) else float(x)
    raise TypeError(
        f"x must be one float, int, Fraction or mpf; got {x!r:.60}. Loop over an array, "
        "and write a decimal exactly as Fraction('0.1')."
    )


def as_mpf(value: Decimal | float, digits: int) -> Any:
    # Importing mpmath takes longer than importing all the rest of the package.
    import mpmath

    if isinstance(value, float):
        return mpmath.mpf(value)
    numerator, denominator = value.as_integer_ratio()
    return mpmath.fdiv(numerator, denominator, prec=math.ceil((digits + 2) * math.log2(10)))
