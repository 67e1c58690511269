"""The tables that give a float32 its value as one dot product, with nothing approximated.

A binade is the floats of one sign and exponent e. On it, f(x) is the sum of
a[k] phi(2 ** (12 - e) x - k) for one sequence of weights a. The first 12 bits of fraction
pick a cell, and so a slice of those weights. The other 11 bits pick a window: the shifts of phi
at that place in a cell. For a negative x both count from the other end.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._lib.types import Floats

# c/binades.h has the same numbers.
CELL_DIGITS, WINDOW_DIGITS, CELLS_PER_BOUND = 12, 11, 16
CELLS, WINDOWS = 2**CELL_DIGITS, 2**WINDOW_DIGITS
# Stands for the exponent of x = 0. It is one less than that of the smallest float32.
EXPONENT_OF_ZERO = -150

Singles = NDArray[np.float32]


class ByParts(NamedTuple):
    """The dot product in float32 alone, summed by parts.

    The value is the weight at `centre` in the slice, plus dot products of the slice's differences
    with the window's partial sums. Every array has one axis.
    """

    centre: int
    # In two parts. These and the differences are divided by `unit`.
    weights: tuple[Singles, Singles]
    # The differences, which lie as the weights do, and width - 1 partial sums for each window.
    products: list[tuple[Singles, Singles]]
    # With these there are three products, and not one. The first has exact terms. Adding and then
    # subtracting a slice's rounder leaves parts of them that add up exactly.
    rounders: Singles | None
    # A power of 2 that keeps the differences of a tail clear of underflow.
    unit: float
    # A bound on the error, as a fraction of the function's peak.
    error: float


@dataclass(frozen=True, eq=False)
class Binades:
    # The exponent of the binades nearest to 0, and how many binades are negative.
    innermost: int
    negative: int
    # How many shifts of phi a window holds.
    width: int
    # (binades, CELLS + padded width), in the order of x. Cell j's slice begins at entry j.
    weights: Floats
    # (WINDOWS + 1, padded width): row n is phi(t + width - 1), ..., phi(t) at t = n / WINDOWS.
    windows: Floats
    # (binades, CELLS / CELLS_PER_BOUND): a bound on the error of the dot product in float64.
    bounds: Floats
    # The innermost binades hold f - at_zero, and also serve every x that is nearer to 0. For an
    # exponent n below theirs, zoom[x < 0, n] holds a factor for the product, and a further error.
    at_zero: float
    zoom: Floats
    # Only a library without float64 needs this, so it is made on demand.
    make_by_parts: Callable[["Binades"], ByParts]

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (self.weights, self.windows, self.bounds, self.zoom))
