"""Subdivide a sequence of weights, as the cascade algorithm does, with a bound on each error.

If f(x) is the sum of a[k] phi(x - k), one step gives the weights of phi(2x - k). The first steps
are in long integers. The others are in floating point, many steps to a matrix product.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._filters.mask import Mask
from ...._lib.double_double import DoubleDouble, product_error
from ...._lib.types import Floats
from ...._refinable.fixed_point import Integers, at_zero, mask_taps
from ..rows import ROUNDED_UP

UNIT = 2.0**-53
# The smallest float32 is 2 ** -149, so an error this far below 1 hardly ever leaves a doubt.
BITS = 176
_DIGITS_AT_ONCE = 6
# A matrix whose columns add up to more than this in magnitude is applied in double-double.
_MOST_CANCELLED = 8
# This covers underflow.
_TINY = 2.0**-400


class Fixed(NamedTuple):
    """Integers that are each within `error` of a true number times 2 ** bits."""

    values: Integers
    error: int
    bits: int

    def subdivided(self, taps: Integers) -> Self:
        """One step, for taps that are within 1 at the same `bits`. The length doubles."""
        values, finer = self.values, np.empty(2 * len(self.values), object)
        for parity in (0, 1):
            finer[parity::2] = np.convolve(values, taps[parity::2])[: len(values)]
        growth = max((np.abs(taps[parity::2]) + 1).sum() for parity in (0, 1))
        # The weights' error, the taps' error, and 1 for each of the two shifts.
        error = (self.error * growth + np.abs(values).max() * len(taps) >> self.bits) + 2
        finer >>= self.bits
        return type(self)(finer, error, self.bits)

    def balls(self) -> "Balls":
        one = 1 << self.bits
        hi = (self.values / one).astype(float)
        whole = np.array(list(map(int, np.ldexp(hi, self.bits))), object)
        lo = ((self.values - whole) / one).astype(float)
        radius = UNIT * np.abs(lo) + (self.error + 1) / one
        return Balls(DoubleDouble(hi, lo), radius * ROUNDED_UP)


class Rounded(NamedTuple):
    """Floats that are each within `radius` of a true number."""

    mid: Floats
    radius: Floats


class Balls(NamedTuple):
    """The same in double-double."""

    mid: DoubleDouble
    radius: Floats

    @classmethod
    def stack(cls, some: Sequence[Self]) -> Self:
        rows = DoubleDouble.concatenate([each.mid[None] for each in some], 0)
        return cls(rows, np.stack([each.radius for each in some]))

    def map(self, rearrange: Callable[[Floats], Floats]) -> Self:
        return type(self)(self.mid.map(rearrange), rearrange(self.radius))

    def between(self, first: int, last: int) -> Self:
        return self.map(lambda part: part[..., first:last])

    def rounded(self) -> Rounded:
        return Rounded(self.mid.hi, self.radius + np.abs(self.mid.lo))

    def slices_times(self, matrix: Self) -> Self:
        """The product of each run along the last axis with `matrix`, joined end to end."""
        terms, sizes = len(matrix.radius), np.abs(matrix.mid.hi)
        runs = self.map(lambda part: sliding_window_view(part, terms, axis=-1).reshape(-1, terms))
        factors = np.abs(runs.mid.hi)
        radius = runs.radius @ (sizes + matrix.radius) + factors @ matrix.radius
        # In float64 both factors are cut short, and a term meets one product and terms - 1 sums.
        mid = DoubleDouble.of_floats(runs.mid.hi @ matrix.mid.hi)
        rounding = factors @ ((terms + 2) * UNIT * sizes)
        if sizes.sum(axis=0).max() > _MOST_CANCELLED:
            mid, rounding = _in_double_double(runs.mid, matrix.mid, mid.hi, rounding)
        product = type(self)(mid, (radius + rounding) * ROUNDED_UP + _TINY)
        return product.map(lambda part: part.reshape(*self.radius.shape[:-1], -1))


def _in_double_double(
    left: DoubleDouble, right: DoubleDouble, plain: Floats, plain_error: Floats
) -> tuple[DoubleDouble, Floats]:
    """The product and its error, but the plain one where that is better, as deep in a tail."""
    # This product errs by a fraction of its largest factors. Moving each row's size to the other
    # factor makes that about a fraction of the largest term.
    scales = np.ldexp(1.0, np.frexp(np.abs(right.hi).max(axis=1) + _TINY)[1])
    left, right = left.map(lambda p: p * scales), right.map(lambda p: p / scales[:, None])
    largest = np.outer(np.abs(left.hi).max(axis=1), np.abs(right.hi).max(axis=0))
    product, error = left @ right, product_error(len(scales), 2) * largest
    wins = error < plain_error
    chosen = DoubleDouble(np.where(wins, product.hi, plain), product.lo * wins)
    return chosen, np.minimum(error, plain_error)


@lru_cache(maxsize=8)
def _steps(mask: Mask) -> list[Balls]:
    """For each number of digits, the matrix from a cell's slice to its subcells' new weights."""
    width, taps = len(mask) - 1, mask_taps(mask, BITS)
    sequences = [Fixed(np.array([1 << BITS] + [0] * (width - 1), object), 0, BITS)]
    for _ in range(_DIGITS_AT_ONCE):
        sequences.append(sequences[-1].subdivided(taps))
    return [each.balls().map(lambda part: part.reshape(width, -1)[::-1]) for each in sequences]


def on_subcells(mask: Mask, weights: Balls, first: int, cells: int, digits: int) -> Balls:
    """The weights that reach `cells` cells from weight `first`, on a grid `digits` finer.

    Twice phi's width of weights must come before `first`.
    """
    before = len(mask) - 2
    while digits:
        step = min(digits, _DIGITS_AT_ONCE)
        # The result needs `before` earlier weights. Each later step needs twice that many.
        spare = -(-before * (1 + (digits > step)) >> step)
        used = weights.between(first - spare - before, first + cells)
        weights = used.slices_times(_steps(mask)[step])
        first, cells, digits = spare << step, cells << step, digits - step
    return weights.between(first - before, first + cells)


def shifts_on_a_grid(mask: Mask, digits: int) -> Balls:
    """(2 ** digits + 1, width): the shifts of phi, last first, at each point from 0 to 1."""
    width = len(mask) - 1
    values = Fixed(at_zero(mask, BITS), 1, BITS).balls().map(lambda part: part[::-1, None])
    while digits:
        step = min(digits, _DIGITS_AT_ONCE)
        weights = _steps(mask)[step].map(lambda part: np.pad(part[::-1].ravel(), (width - 1, 0)))
        values = weights.slices_times(values).map(lambda part: part.reshape(width, -1)[::-1])
        digits -= step
    # phi is continuous, so the shifts at 1 are those at 0, moved by one place.
    return values.map(lambda part: np.vstack([part.T, np.r_[0, part[:-1, 0]]]))


@lru_cache(maxsize=8)
@np.errstate(over="ignore", invalid="ignore")
def peaks_of_shifts(mask: Mask, digits: int) -> Floats:
    """Bounds on the shifts of phi, last first, for t of at most `digits` digits. May be inf.

    On a fine cell a shift is s[c] + (s - s[c]) . w, for a slice s of phi's own weights and the
    window w there. So peaks for some digits give peaks for a cell's digits more.
    """
    width, step = len(mask) - 1, 2 * _DIGITS_AT_ONCE
    impulse = Fixed(np.eye(3 * width, dtype=int)[2 * width].astype(object) << BITS, 0, BITS)
    weights, radius = on_subcells(mask, impulse.balls(), 2 * width, width, step).rounded()
    peaks = np.abs(shifts_on_a_grid(mask, 0).rounded()).sum(axis=0)[0]
    slices = sliding_window_view(weights, width)
    centres = slices[:, peaks.argmax()]
    spread, heads = np.abs(slices - centres[:, None]), np.abs(centres)
    for _ in range(0, digits, step):
        sizes = (heads + spread @ peaks).reshape(width, -1).max(axis=1)[::-1]
        before, peaks = peaks, (sizes + radius.max() * peaks.sum()) * ROUNDED_UP
        # If the bound gives back no more than it was given, induction covers all digits.
        if np.all(peaks <= before):
            return before
        peaks *= 1 + 2.0**-6
    return np.nan_to_num(peaks, nan=np.inf, posinf=np.inf)
