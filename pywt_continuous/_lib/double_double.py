"""Matrices of about 29 digits as pairs of float64 arrays, multiplied by BLAS.

``longdouble`` would be simpler, but it is only float64 on Windows and Apple silicon.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .precise import Precise, precise
from .types import Floats


@dataclass(frozen=True)
class DoubleDouble:
    """The unevaluated sum hi + lo, where hi is that sum rounded to float64."""

    hi: Floats
    lo: Floats

    @classmethod
    def of_decimals(cls, values: Precise) -> Self:
        hi = values.astype(np.float64)
        rounded = precise(hi.ravel().tolist())
        return cls(hi, (values - rounded.reshape(hi.shape)).astype(np.float64))

    @classmethod
    def of_floats(cls, values: Floats) -> Self:
        return cls(values, np.zeros_like(values))

    @classmethod
    def concatenate(cls, parts: Sequence[Self], axis: int) -> Self:
        return cls(
            np.concatenate([part.hi for part in parts], axis),
            np.concatenate([part.lo for part in parts], axis),
        )

    def decimals(self) -> Precise:
        hi, lo = (precise(part.ravel().tolist()) for part in (self.hi, self.lo))
        return (hi + lo).reshape(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.hi.shape

    def map(self, operation: Callable[[Any], Floats]) -> Self:
        """Apply an exact linear operation, such as a transpose, to both parts."""
        return type(self)(operation(self.hi), operation(self.lo))

    def reshape(self, *shape: int) -> Self:
        return self.map(lambda part: part.reshape(shape))

    def __getitem__(self, index: Any) -> Self:
        return self.map(lambda part: part[index])

    def __sub__(self, other: Self) -> Self:
        total, error = _two_sum(self.hi, -other.hi)
        return type(self)(*_two_sum(total, error + (self.lo - other.lo)))

    def __matmul__(self, other: Self) -> Self:
        """The product, to about 2 ** -95 of its row's and column's largest entries.

        The factors are cut into slices so short that their products are exact in
        float64, in whatever order BLAS adds them (Ozaki, Ogita, Oishi and Rump).
        """
        bits = (52 - self.shape[-1].bit_length()) // 2
        a1, a2, a_rest = self._slices(bits, axis=-1)
        b1, b2, b_rest = other._slices(bits, axis=-2)
        total, error = _two_sum(
            a1 @ b1, np.concatenate([a1, a2], -1) @ np.concatenate([b2, b1], -2)
        )
        left = np.concatenate([a1, a2, a_rest], -1)
        error += left @ np.concatenate([b_rest, b2 + b_rest, other.hi], -2)
        return type(self)(*_two_sum(total, error))

    def _slices(self, bits: int, axis: int) -> tuple[Floats, Floats, Floats]:
        largest = np.abs(self.hi).max(axis=axis, keepdims=True)
        # Adding and subtracting this rounds to `bits` bits below the largest entry.
        rounder = np.ldexp(1.5, np.frexp(largest)[1] + (52 - bits))
        first = (self.hi + rounder) - rounder
        rest = self.hi - first
        rounder *= 2.0**-bits
        second = (rest + rounder) - rounder
        return first, second, (rest - second) + self.lo

    def split(self, bits: int) -> tuple[Floats, Floats]:
        """A head of at most `bits` significant bits, and the rest."""
        fraction, exponent = np.frexp(self.hi)
        head = np.ldexp(np.rint(np.ldexp(fraction, bits)), exponent - bits)
        return head, (self.hi - head) + self.lo


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a + b rounded, and exactly what the rounding lost (Knuth)."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)
