"""Which basis functions a series holds: everything about it but its coefficients."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._functions.pair import WaveletPair
from .._lib.limits import MAX_SHIFT
from .._tables.description import Description

Integers = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True, eq=False)
class Band:
    """Functions of one level and kind, at some of the shifts in a box."""

    level: int
    # A letter for each axis, as in PyWavelets: "a" for phi, "d" for psi.
    kinds: str
    corner: tuple[int, ...]
    shape: tuple[int, ...]
    # Positions in the flattened box, ascending.
    keys: Integers
    # How many coefficients there were before zeros and small ones were dropped.
    size: int

    @classmethod
    def in_box(
        cls, level: int, kinds: str, corner: Any, shape: Any, keys: Integers, size: int
    ) -> Self:
        corner, shape = tuple(map(int, corner)), tuple(map(int, shape))
        volume = check_box(corner, shape)
        keys = keys.astype(next(t for t in ("i2", "i4", "i8") if volume < np.iinfo(t).max))
        keys.flags.writeable = False
        return cls(level, kinds, corner, shape, keys, size)

    def shifts(self) -> Integers:
        """(count, axes)."""
        return np.column_stack(np.unravel_index(self.keys, self.shape)) + self.corner


def check_box(corner: tuple[int, ...], shape: tuple[int, ...]) -> int:
    volume = math.prod(shape)
    reach = max(max(-c, c + n) for c, n in zip(corner, shape, strict=True))
    if min(shape) < 1 or volume >= 2**62 or reach > MAX_SHIFT:
        raise ValueError(
            "shifts must be within 2**52, and those of one level must span fewer than 2**62 "
            f"positions; got a box of shape {shape} at {corner}. Split the series."
        )
    return volume


@dataclass(frozen=True, eq=False)
class Layout:
    """The bands, coarse to fine, as functions of (x - origin) / spacing + offset."""

    description: Description
    spacing: tuple[float, ...]
    origin: tuple[float, ...]
    # Kept apart from the origin, whose size would otherwise round it.
    offset: tuple[float, ...]
    bands: tuple[Band, ...] = ()
    # How many times larger the low-pass and high-pass filters that made the coefficients are
    # than the normalised ones. They scale the terms, so the coefficients can stay the user's.
    gains: tuple[float, float] = (1.0, 1.0)

    @cached_property
    def pair(self) -> WaveletPair:
        return WaveletPair(self.description)

    @property
    def ndim(self) -> int:
        return len(self.spacing)

    def amplitude(self, band: Band) -> float:
        """The factor that makes a product of phi and psi one of the band's functions."""
        # A series follows the filter bank, where psi follows wavefun.
        psi_factor = self.description.bank.psi_factors[self.description.dual]
        normalised = 2.0 ** (-band.level * self.ndim / 2) / psi_factor ** band.kinds.count("d")
        return normalised * self.gain(band)

    def gain(self, band: Band) -> float:
        """What reconstruction with the user's own filters multiplies a band by."""
        low, high = self.gains
        return low ** (self.ndim * band.level) * (high / low) ** band.kinds.count("d")

    def split(self, coefficients: Any) -> Iterator[tuple[Band, Any]]:
        stop = 0
        for band in self.bands:
            start, stop = stop, stop + len(band.keys)
            yield band, coefficients[start:stop]

    def select(self, kept: NDArray[np.bool_]) -> Self:
        bands = (
            Band.in_box(
                band.level, band.kinds, band.corner, band.shape, band.keys[part], band.size
            )
            for band, part in self.split(kept)
        )
        return replace(self, bands=tuple(bands))

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        bands = tuple(
            (b.level, b.kinds, b.corner, b.shape, b.size, hashlib.sha256(b.keys.data).digest())
            for b in self.bands
        )
        factors = self.description.bank.psi_factors
        return self.pair, factors, self.gains, self.spacing, self.origin, self.offset, bands

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)
