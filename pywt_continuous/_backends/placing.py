"""Measure points from an origin, in steps of a spacing, without needless rounding."""

import numpy as np

from .._lib.types import Array
from .arrays import namespace_of


def less(x: Array, number: float) -> Array:
    """``x - number``. In float32, the number is not rounded first."""
    if not number or namespace_of(x).finfo(x.dtype).bits == 64:
        return x - number if number else x
    head = float(np.float32(number))
    return (x - head) - (number - head)


def in_steps_of(x: Array, spacing: float) -> Array:
    return x / spacing
