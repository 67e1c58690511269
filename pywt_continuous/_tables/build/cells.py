"""A function on each cell of a dyadic grid, as a row of weights on one fixed basis.

With t for the position within a cell, the *plain basis* holds Legendre's polynomials on [0, 1]
and then the shifts phi(t + i). The shifts sum to 1, which is the first polynomial, so the largest
is left out. Each of the others is divided by its rough size, so that none is lost in a sum.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from math import comb

import numpy as np

from ..._filters.mask import Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.precise import Precise, precise, precision, zeros
from ..._lib.types import Floats
from ..._refinable.refinable import WORKING_DIGITS, Refinable, windows
from ..._refinable.two_scale import end_values, transitions
from .rows import Rows

MAX_DEGREE = 7
POLYNOMIALS = MAX_DEGREE + 1
# Matrix products lose the small entries of a row, so the first digits, across which the tails
# fall by hundreds of bits, are taken in decimal floating point.
_DECIMAL_DIGITS = 4
_MOST_CANCELLED = 8


@dataclass(frozen=True)
class Basis:
    """Functions b(t) on [0, 1) that are closed under subdivision."""

    # (2, size, size): b((d + t) / 2) in terms of b(t), for each digit d.
    halves: Rows
    # (1, size, 1): b(0), as multiples of the function 1.
    at_zero: Rows
    # The first functions are Legendre's polynomials up to this degree, which peak at 1.
    degree: int = MAX_DEGREE

    def __len__(self) -> int:
        return self.halves.shape[1]


@lru_cache(maxsize=32)
def shift_sizes(mask: Mask) -> Floats:
    """A power of 2 near the peak of each shift. No bound relies on how near it is."""
    with precision(WORKING_DIGITS):
        matrices, values = transitions(mask.taps().astype(float)), end_values(mask).astype(float)
    with np.errstate(under="ignore"):
        for _ in range(5):
            values = np.hstack(list(matrices @ values))
        sizes = np.maximum(np.abs(values).max(axis=1), 2.0**-600)
        # A shift that is the small difference of large ones would make huge entries.
        most = _MOST_CANCELLED * max(np.abs(matrices).max(), 1)
        for _ in range(len(sizes)):
            sizes = np.maximum(sizes, (np.abs(matrices) * sizes).max(axis=(0, 2)) / most)
    return np.ldexp(1.0, np.frexp(sizes)[1])


def kept_shifts(mask: Mask) -> np.ndarray:
    sizes = shift_sizes(mask)
    return np.arange(len(sizes)) != sizes.argmax()


def plain_rows(mask: Mask, on_shifts: Precise) -> DoubleDouble:
    """From weights on the shifts, along the last axis, to weights on the plain basis."""
    kept = kept_shifts(mask)
    constant = on_shifts[..., ~kept]
    both = DoubleDouble.of_decimals(
        np.concatenate([constant, on_shifts[..., kept] - constant], -1)
    )
    both = both.map(lambda part: part * np.r_[1, shift_sizes(mask)[kept]])
    return both.map(lambda part: np.insert(part, [1] * MAX_DEGREE, 0, axis=-1))


def plain_columns(mask: Mask, of_shifts: Precise) -> Rows:
    """A map from what functionals give on the shifts. Of the polynomials, it serves only 1."""
    kept = kept_shifts(mask)
    scaled = of_shifts[kept] / precise(shift_sizes(mask)[kept])[:, None]
    columns = [of_shifts.sum(axis=0)[None], zeros(MAX_DEGREE, of_shifts.shape[1]), scaled]
    return Rows.rounded(DoubleDouble.of_decimals(np.concatenate(columns)[None]))


@lru_cache(maxsize=32)
def plain_basis(mask: Mask) -> Basis:
    kept, sizes = kept_shifts(mask), shift_sizes(mask)
    with precision(WORKING_DIGITS):
        of_shifts = plain_rows(mask, transitions(mask.taps())[:, kept])
        at_zero = plain_columns(mask, end_values(mask)[:, :1]).entries
    at_zero.hi[0, :POLYNOMIALS, 0], at_zero.lo[0, :POLYNOMIALS] = (
        (-1) ** np.arange(POLYNOMIALS),
        0,
    )
    of_polynomials = np.pad(_halves_of_polynomials(), [(0, 0), (0, 0), (0, kept.sum())])
    halves = [
        DoubleDouble.of_floats(of_polynomials),
        of_shifts.map(lambda p: p / sizes[kept, None]),
    ]
    return Basis(Rows.rounded(DoubleDouble.concatenate(halves, 1)), Rows.rounded(at_zero))


@cache
def in_powers() -> Floats:
    """Row n has the exact coefficients of polynomial n in the powers of u = t - 1/2."""
    rows = np.zeros((POLYNOMIALS, POLYNOMIALS))
    for n, row in enumerate(rows):
        for k in range(n // 2 + 1):
            row[n - 2 * k] = (-1) ** k * comb(n, k) * comb(2 * (n - k), n) / 4**k
    return rows


def _halves_of_powers() -> Floats:
    """Expand (u / 2 - 1/4) ** n and (u / 2 + 1/4) ** n."""
    halves = np.zeros((2, POLYNOMIALS, POLYNOMIALS))
    for half, centre in zip(halves, (-0.25, 0.25), strict=True):
        for n in range(POLYNOMIALS):
            half[n, : n + 1] = [comb(n, k) * centre ** (n - k) / 2**k for k in range(n + 1)]
    return halves


def _halves_of_polynomials() -> Floats:
    # The true entries are multiples of 2 ** -MAX_DEGREE, so rounding makes them exact.
    halves = in_powers() @ _halves_of_powers() @ np.linalg.inv(in_powers())
    return np.rint(halves * 2**MAX_DEGREE) / 2**MAX_DEGREE


def coarse_rows(function: Refinable, digits: int) -> tuple[Rows, int]:
    """Rows (cells, 1, plain basis) after a few of `digits`, and how many of those are left."""
    done = min(digits, _DECIMAL_DIGITS)
    return _coarse_rows(function, done), digits - done


@lru_cache(maxsize=8)
def _coarse_rows(function: Refinable, digits: int) -> Rows:
    kept, sizes = kept_shifts(function.mask), shift_sizes(function.mask)
    with precision(WORKING_DIGITS):
        weights = DoubleDouble.of_decimals(function.coefficients(digits))
    on_shifts = weights.map(lambda part: windows(part, function.width))
    constant = on_shifts[:, ~kept]
    with np.errstate(under="ignore"):
        others = (on_shifts[:, kept] - constant).map(lambda part: part * sizes[kept])
        # Each weight was rounded, and so was its difference from the constant.
        radius = 2.0**-103 * ((np.abs(on_shifts.hi) + np.abs(constant.hi)) @ sizes)
    polynomials = constant.map(lambda part: np.pad(part, [(0, 0), (0, MAX_DEGREE)]))
    return Rows(DoubleDouble.concatenate([polynomials, others], 1), radius)[:, None]
