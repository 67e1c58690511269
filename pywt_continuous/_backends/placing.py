"""Measure points from an origin, in steps of a spacing, without needless rounding.

XLA rewrites (x + a) + b as x + (a + b), and x / a as x * (1 / a), for constants a and b. Both
round differently. A selection that depends on x hides the pattern and changes no value. Unlike an
optimization barrier, it lasts through every pass, and every transformation has a rule for it.
"""

import math

import numpy as np

from .._lib.types import Array
from .arrays import is_foreign, namespace_of


def less(x: Array, number: float) -> Array:
    """``x - number``. In float32, the number is not rounded first."""
    is_double = namespace_of(x).finfo(x.dtype).bits == 64
    head = number if is_double else float(np.float32(number))
    return _subtract(_subtract(x, head), number - head)


def _subtract(x: Array, number: float) -> Array:
    if not number:
        return x
    xp = namespace_of(x)
    return xp.where(xp.isnan(x), x, x - number) if is_foreign(x) else x - number


def in_steps_of(x: Array, spacing: float) -> Array:
    """``x / spacing``, rounded once."""
    has_exact_reciprocal = abs(math.frexp(spacing)[0]) == 0.5
    if has_exact_reciprocal or not is_foreign(x):
        return x / spacing
    xp = namespace_of(x)
    return x / xp.where(xp.isnan(x), xp.ones_like(x), xp.full_like(x, spacing))
