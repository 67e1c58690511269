"""A function on each cell of a dyadic grid, as a row of weights on one fixed basis.

On any cell f is row @ v(t), with t the position in the cell. v holds the shifts of phi,
then the powers of u = t - 1/2, so that f less a polynomial has a row too.
The two halves of the cell have the rows row @ T[0] and row @ T[1].
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from ..._filters.mask import Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.precise import precision
from ..._lib.types import Floats, Indices
from ..._refinable.function import WORKING_DIGITS, Refinable, windows
from ..._refinable.two_scale import end_values, transitions

# Matrix products lose the small entries of a row, so the first levels, across which
# the tails fall by hundreds of bits, are refined in decimal floating point.
_DECIMAL_LEVELS = 4
# Products of this size stay in the processor's cache.
_CHUNK_ENTRIES = 2**13
MAX_DEGREE = 7


@dataclass(frozen=True)
class Basis:
    """v, with each shift of phi divided by its size so that none is lost in a sum."""

    sizes: Floats
    halves: DoubleDouble
    ends: DoubleDouble

    def halve(self, rows: DoubleDouble, levels: int) -> DoubleDouble:
        """From (cells, k, N) to the rows of the subcells, (cells << levels, k, N)."""
        _, count, width = rows.shape
        both = self.halves.map(np.hstack)
        for _ in range(levels):
            rows = (rows.reshape(-1, width) @ both).reshape(-1, count, 2, width)
            rows = rows.map(lambda part: part.swapaxes(1, 2).reshape(-1, count, width))
        return rows

    def descend(self, rows: DoubleDouble, subcells: Indices, levels: int) -> DoubleDouble:
        """Follow each of `rows` (k, N) into its own subcell, `levels` halvings down."""
        for level in reversed(range(levels)):
            rows = (rows @ self.halves)[(subcells >> level) & 1, np.arange(len(subcells))]
        return rows

    def at(self, points: Floats) -> DoubleDouble:
        """v(t) at dyadic points of [0, 1], a column each."""
        if np.isin(points, (0, 1)).all():
            return self.ends[:, points.astype(int)]
        digits = (points >= 0.5).astype(int)
        both = self.halves @ self.at(2 * points - digits)
        return both[digits, :, np.arange(len(points))].map(np.transpose)

    def measure(
        self, rows: DoubleDouble, levels: int, functionals: DoubleDouble
    ) -> Iterator[DoubleDouble]:
        """Apply the columns of `functionals` on every subcell, a few cells at a time.

        Half of the levels go to the rows and half to the columns, so that the one
        large product is the last. The chunks have the shape (subcells, k, columns).
        """
        _, count, width = rows.shape
        # Beyond 8 levels the columns alone would outgrow a chunk.
        columns, inner = functionals.shape[1], min(levels // 2, 8)
        rows = self.halve(rows, levels - inner)
        for _ in range(inner):
            functionals = (self.halves @ functionals).map(np.hstack)
        # BLAS is slow on fewer than 256 rows.
        step = max(_CHUNK_ENTRIES // (count * functionals.shape[1]), 256 // count, 1)
        for first in range(0, rows.shape[0], step):
            chunk = rows[first : first + step].reshape(-1, width) @ functionals
            chunk = chunk.reshape(-1, count, 2**inner, columns)
            yield chunk.map(lambda part: part.swapaxes(1, 2).reshape(-1, count, columns))


@lru_cache(maxsize=32)
def basis_of(mask: Mask) -> Basis:
    with precision(WORKING_DIGITS):
        taps, ends = mask.taps(), end_values(mask)
        middle = transitions(taps)[1] @ ends[:, 0]
        largest = np.abs(np.column_stack([ends, middle])).max(axis=1).astype(float)
        # The floor covers shifts that vanish at all three points, or underflow.
        largest = np.where(largest > 0, np.maximum(largest, 2.0**-600), 1.0)
        sizes = np.ldexp(1.0, np.frexp(largest)[1])
        halves = DoubleDouble.of_decimals(taps).map(transitions)
        halves = halves.map(lambda part: part * (sizes / sizes[:, None]))
        scaled_ends = DoubleDouble.of_decimals(ends).map(lambda part: part / sizes[:, None])
    extra = MAX_DEGREE + 1
    halves = halves.map(lambda part: np.pad(part, [(0, 0), (0, extra), (0, extra)]))
    halves.hi[:, -extra:, -extra:] = halves_of_powers()
    power_ends = DoubleDouble.of_floats(np.vander([-0.5, 0.5], extra, increasing=True).T)
    return Basis(sizes, halves, DoubleDouble.concatenate([scaled_ends, power_ends], 0))


def halves_of_powers() -> Floats:
    """Expand (u / 2 - 1/4) ** n and (u / 2 + 1/4) ** n."""
    halves = np.zeros((2, MAX_DEGREE + 1, MAX_DEGREE + 1))
    for half, centre in zip(halves, (-0.25, 0.25), strict=True):
        for n in range(MAX_DEGREE + 1):
            half[n, : n + 1] = [comb(n, k) * centre ** (n - k) / 2**k for k in range(n + 1)]
    return halves


def coarse_rows(function: Refinable, levels: int) -> tuple[DoubleDouble, int]:
    """Rows (cells, 1, N) after a few of `levels` halvings, and how many are left."""
    done = min(levels, _DECIMAL_LEVELS)
    with precision(WORKING_DIGITS):
        coefficients = DoubleDouble.of_decimals(function.coefficients(done))
    sizes = basis_of(function.mask).sizes
    rows = coefficients.map(lambda part: windows(part, function.width) * sizes)
    rows = rows.map(lambda part: np.pad(part, [(0, 0), (0, MAX_DEGREE + 1)]))
    return rows[:, None, :], levels - done
