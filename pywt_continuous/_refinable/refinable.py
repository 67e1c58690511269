"""The one representation of phi, psi, their derivatives and their antiderivatives."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from .._filters.bank import Side
from .._filters.mask import IDENTITY, Combination, Mask
from .._lib.precise import Precise, zeros

# Enough for tables in double-double, and no more than the shipped filters have.
WORKING_DIGITS = 76


@dataclass(frozen=True)
class Refinable:
    """f(x) = sum over k of taps[k] * phi(2 ** scale * x - start - k).

    Here phi solves the two-scale equation of `mask`, and its support begins at 0.
    """

    mask: Mask
    combination: Combination
    scale: int
    start: int

    @classmethod
    def phi(cls, side: Side) -> Self:
        return cls(side.low, IDENTITY, 0, side.low_start)

    @classmethod
    def psi(cls, side: Side) -> Self:
        return cls(side.low, side.high, 1, side.low_start + side.high_start)

    @property
    def width(self) -> int:
        """The length of phi's support: the number of its shifts alive at any point."""
        return len(self.mask) - 1

    @property
    def cells(self) -> int:
        """The length of the support, in units of 2 ** -scale."""
        return self.width + self.combination.size - 1

    @property
    def support(self) -> tuple[float, float]:
        """Where f is not given by its polynomial tail, which is usually zero."""
        return self.start / 2**self.scale, (self.start + self.cells) / 2**self.scale

    @property
    def is_zero(self) -> bool:
        return self.combination.gain == 0

    @property
    def has_tail(self) -> bool:
        return self.combination.differences < 0 and not self.is_zero

    def derivative(self, order: int) -> Self:
        """The formal derivative; a negative order integrates from the left.

        Each order moves a factor (1 + z) / 2 of the mask to (1 - z) in the taps.
        """
        old = self.combination
        if order == 0:
            return self
        if order >= self.mask.sum_rules and self.mask.is_spline:
            return replace(self, combination=replace(old, gain=Fraction(0)))
        gain = Fraction(old.gain) * Fraction(2) ** (self.scale * order)
        return replace(
            self,
            mask=replace(self.mask, sum_rules=self.mask.sum_rules - order),
            combination=replace(old, gain=gain, differences=old.differences + order),
        )

    def coefficients(self, digits: int) -> Precise:
        """Write f in shifts of phi that are 2 ** digits times narrower."""
        mask = self.mask.taps()
        taps = self.combination.taps(self.cells)
        for _ in range(digits):
            finer = zeros(2 * len(taps))
            for parity in (0, 1):
                finer[parity::2] = np.convolve(taps, mask[parity::2])[: len(taps)]
            taps = finer
        return taps


def windows(coefficients: np.ndarray, width: int) -> np.ndarray:
    """Row n holds the weights of phi(t), ..., phi(t + width - 1) on cell n."""
    padded = np.concatenate([np.zeros(width - 1, coefficients.dtype), coefficients])
    return np.lib.stride_tricks.sliding_window_view(padded, width)[:, ::-1]
