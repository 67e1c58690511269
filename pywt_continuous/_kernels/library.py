"""An array library, as the generic kernels use it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._lib.types import Array
from .._tables.binades import EXPONENT_OF_ZERO

# From a column number to that column of each point's row, shaped (outputs, *points).
Columns = Callable[[Any], Array]

# A float32 times 2 ** _LIFT is normal. POWERS[n] is 2 ** (_HIGHEST - n).
_LIFT, _HIGHEST = 30, 120
POWERS = np.exp2(_HIGHEST - np.arange(_HIGHEST + 2 * _LIFT)).astype(np.float32)


class Library:
    """An array namespace, with the steps whose fastest form depends on it.

    These forms suit a library that runs each operation at once, on 1-D points.
    """

    def __init__(self, xp: Any) -> None:
        self.xp = xp

    def columns(self, rows: Array, cells: Array) -> Columns:
        xp = self.xp
        picked = xp.take(rows, xp.astype(cells, xp.int32), axis=0)
        # Flattening copies, which makes the points contiguous for all later arithmetic.
        flat = xp.reshape(xp.permute_dims(picked, (1, 2, 0)), (-1,))
        matrix = xp.reshape(flat, (*rows.shape[1:], cells.shape[0]))
        return lambda column: matrix[column, ...]

    def entries(self, table: Array, first: Array, skip: Any = 0) -> Array:
        """table[first + skip], for a table of one axis."""
        return self.xp.take(table[skip:], first, axis=0)

    def total(self, term: Callable[[Any], Array], count: int) -> Array:
        """term(count - 1) + ... + term(0), in that order."""
        total = term(count - 1)
        for k in reversed(range(count - 1)):
            total = total + term(k)
        return total

    def exponent_and_fraction(self, size: Array, powers: Array) -> tuple[Array, Array]:
        """The integers e and n for which a float32 is 2 ** e (1 + n / 2 ** 23).

        It is from 0 to 2 ** 20. The standard cannot read a float's bits, so this takes POWERS.
        """
        xp = self.xp
        lifted = xp.where(size > 0, size * 2.0**_LIFT, xp.ones_like(size))
        # Aiming at the nearest power of 2 makes the logarithm's rounding harmless.
        nearest = xp.astype(xp.round(xp.log(lifted) / math.log(2)), xp.int32)
        scaled = lifted * self.entries(powers, nearest + _HIGHEST)
        exponent = xp.where(scaled < 1, nearest - 1, nearest) - _LIFT
        fraction = (xp.where(scaled < 1, 2 * scaled, scaled) - 1) * 2.0**23
        exponent = xp.where(size > 0, exponent, xp.full_like(exponent, EXPONENT_OF_ZERO))
        return exponent, xp.astype(fraction, xp.int32)

    def split_digits(self, whole: Array, digits: int) -> tuple[Array, Array]:
        """divmod(whole, 2 ** digits), for whole >= 0."""
        quotient = whole // 2**digits
        return quotient, whole - quotient * 2**digits
