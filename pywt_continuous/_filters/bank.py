"""A wavelet's four filters, exact and in position."""

from dataclasses import dataclass, field, replace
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

    def negate_psi(self) -> Self:
        return replace(self, high=replace(self.high, gain=self.high.gain.copy_negate()))

    def rounded(self, length: int) -> tuple[Floats, Floats]:
        """Both filters as `length` floats, scaled so that the low-pass sums to 2."""
        with precision(60):
            low, high = self.low.taps(), self.high.taps(self.high.size)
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
    # -1 if psi has the opposite sign to the filters that the transforms use.
    psi_sign: int = field(default=1, compare=False)

    def side(self, dual: bool) -> Side:
        return self.dec if dual else self.rec

    def negate_psi(self) -> Self:
        rec, dec = self.rec.negate_psi(), self.dec.negate_psi()
        return replace(self, rec=rec, dec=dec, psi_sign=-self.psi_sign)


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
