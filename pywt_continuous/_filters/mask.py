"""Exact descriptions of filters, which give their taps at any precision."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

import numpy as np

from .._lib.precise import Precise, alternate, binomial_filter, precise
from .builtin.cofactors import builtin_cofactor, shipped


@dataclass(frozen=True)
class Builtin:
    """A built-in cofactor, in general irrational."""

    name: str
    side: int
    mirrored: bool = False

    def __len__(self) -> int:
        return len(shipped()[self.name][self.side])

    def taps(self) -> Precise:
        taps = builtin_cofactor(self.name, self.side)
        return taps[::-1] if self.mirrored else taps

    def mirror(self) -> Self:
        digits = shipped()[self.name][self.side]
        symmetric = digits == digits[::-1]
        return self if symmetric else replace(self, mirrored=not self.mirrored)


@dataclass(frozen=True)
class Explicit:
    """A cofactor given by exact decimals."""

    values: tuple[Decimal, ...]
    # Scale the values to sum to 2, which no finite decimals may do exactly.
    normalised: bool = True

    def __len__(self) -> int:
        return len(self.values)

    def taps(self) -> Precise:
        taps = precise(self.values)
        return 2 * taps / taps.sum() if self.normalised else taps

    def mirror(self) -> Self:
        return replace(self, values=self.values[::-1])


Cofactor = Builtin | Explicit
# The cofactor of every B-spline.
SPLINE = Explicit((Decimal(2),))


@dataclass(frozen=True)
class Mask:
    """The low-pass taps ((1 + z) / 2) ** sum_rules * cofactor(z), which sum to 2."""

    sum_rules: int
    cofactor: Cofactor

    def __len__(self) -> int:
        return self.sum_rules + len(self.cofactor)

    @property
    def is_spline(self) -> bool:
        return len(self.cofactor) == 1

    def taps(self) -> Precise:
        return np.convolve(binomial_filter(self.sum_rules), self.cofactor.taps())

    def mirror(self) -> Self:
        return replace(self, cofactor=self.cofactor.mirror())


@dataclass(frozen=True)
class Combination:
    """The taps gain * (1 - z) ** differences * cofactor(-z).

    Keeping the zero at z = 1 apart makes vanishing moments exact. `differences` is
    negative for a running sum, whose taps go on for ever.
    """

    gain: Fraction | Decimal
    differences: int
    cofactor: Cofactor

    @property
    def size(self) -> int:
        return self.differences + len(self.cofactor)

    def core(self) -> Precise:
        """The taps without their factor (1 - z) ** differences."""
        above, below = self.gain.as_integer_ratio()
        return Decimal(above) * alternate(self.cofactor.taps()) / Decimal(below)

    def taps(self, count: int) -> Precise:
        """The first `count` taps, padded with zeros."""
        taps = np.concatenate([self.core(), precise([0] * count)])[:count]
        for _ in range(self.differences):
            taps[1:] = taps[1:] - taps[:-1]
        for _ in range(-self.differences):
            taps = np.cumsum(taps)
        return taps


IDENTITY = Combination(Fraction(1, 2), 0, SPLINE)


def modulated(mask: Mask, sign: int) -> Combination:
    """The high-pass taps sign * mask(-z)."""
    return Combination(Fraction(sign, 2**mask.sum_rules), mask.sum_rules, mask.cofactor)
