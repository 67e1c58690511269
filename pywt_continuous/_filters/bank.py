"""A wavelet's four filters, exact and in position."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

import numpy as np

from .._lib.precise import precision
from .._lib.types import Floats
from .mask import Combination, Mask


@dataclass(frozen=True)
class Side:
    """The filters that define one phi and its psi, with the index of each first tap."""

    low: Mask
    low_start: int
    high: Combination
    high_start: int

    def scale_psi(self, factor: Fraction | int) -> Self:
        return replace(self, high=replace(self.high, gain=Fraction(self.high.gain) * factor))

    def rounded(self, length: int, squared_sum: int = 4) -> tuple[Floats, Floats]:
        """Both filters as `length` floats, scaled so that the low-pass sums to 2.

        With a `squared_sum` of 2 it sums to the root of that, as in PyWavelets.
        """
        with precision(76):
            scale = Decimal(squared_sum).sqrt() / 2
            low, high = self.low.taps() * scale, self.high.taps(self.high.size) * scale
        return (
            place(low.astype(float), self.low_start, length),
            place(high.astype(float), self.high_start, length),
        )


@dataclass(frozen=True)
class Bank:
    """Both sides of a wavelet, with the signs of ``Wavelet.wavefun``."""

    rec: Side
    dec: Side
    length: int
    name: str = field(compare=False)
    # Whether ``wavefun`` returns one pair of functions or both.
    single_pair: bool = field(compare=False)
    # How many times larger psi is than the one that a series is made of, for rec and dec.
    # It is -1 where ``wavefun`` gives psi the opposite sign to the filters.
    psi_factors: tuple[float, float] = field(default=(1, 1), compare=False)

    def side(self, dual: bool) -> Side:
        return self.dec if dual else self.rec

    def scale_psi(self, rec: Fraction | int, dec: Fraction | int) -> Self:
        factors = self.psi_factors[0] * float(rec), self.psi_factors[1] * float(dec)
        sides = self.rec.scale_psi(rec), self.dec.scale_psi(dec)
        return replace(self, rec=sides[0], dec=sides[1], psi_factors=factors)

    def negate_psi(self) -> Self:
        return self.scale_psi(-1, -1)

    def series_filters(self, dual: bool) -> tuple[Floats, Floats]:
        """The low-pass and high-pass taps that define the terms of a series."""
        low, high = self.side(dual).rounded(self.length)
        return low, high / self.psi_factors[dual]

    def filter_bank(self, dual: bool) -> Floats:
        """The four filters in PyWavelets' order and scale, with side `dual` to reconstruct."""
        # PyWavelets would pad an odd length itself, at the wrong end of the reversed filters.
        length, filters = self.length + self.length % 2, []
        for side, order in ((not dual, -1), (dual, 1)):
            low, high = self.side(side).rounded(length, squared_sum=2)
            filters += [low[::order], np.sign(self.psi_factors[side]) * high[::order]]
        return np.array(filters) + 0.0


def place(taps: Floats, start: int, length: int) -> Floats:
    """Put `taps` at index `start` of `length` zeros, dropping what falls outside."""
    index = np.arange(length) - start
    inside = (index >= 0) & (index < len(taps))
    return np.where(inside, taps[np.clip(index, 0, len(taps) - 1)], 0.0)


def first_tap(taps: Floats) -> int:
    return int(np.flatnonzero(taps)[0])


def synthesis_order(filters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Low and high of the reconstruction side, then of the decomposition side.

    PyWavelets stores the decomposition filters reversed, ready to convolve with.
    """
    dec_lo, dec_hi, rec_lo, rec_hi = filters
    return rec_lo, rec_hi, dec_lo[::-1], dec_hi[::-1]
