"""Which basis functions a series holds: everything about it but its coefficients."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._backends.patch import Patch, Shifts
from .._functions.pair import WaveletPair
from .._lib.caching import cached_property
from .._lib.limits import MAX_SHIFT
from .._sums.basis_matrix import stretch_factor
from .._tables.description import Description
from .._tables.recipe import Recipe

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
        keys = keys.astype(key_type(volume))
        keys.flags.writeable = False
        return cls(level, kinds, corner, shape, keys, size)

    @property
    def is_full(self) -> bool:
        return len(self.keys) == math.prod(self.shape)

    def shifts(self) -> Integers:
        """(count, axes)."""
        return np.column_stack(np.unravel_index(self.keys, self.shape)) + self.corner


def key_type(volume: int) -> str:
    return next(each for each in ("i2", "i4", "i8") if volume < np.iinfo(each).max)


def check_box(corner: tuple[int, ...], shape: tuple[int, ...]) -> int:
    volume = math.prod(shape)
    reach = max(max(-c, c + n) for c, n in zip(corner, shape, strict=True))
    if min(shape) < 1 or volume >= 2**62 or reach > MAX_SHIFT:
        raise ValueError(
            "shifts must be within 2**52, and those of one level must span fewer than 2**62 "
            f"positions; got a box of shape {shape} at {corner}. Split the series."
        )
    return volume


class Coordinate(NamedTuple):
    """One axis. Its terms are functions of (x - origin) / spacing + offset."""

    description: Description
    spacing: float = 1.0
    origin: float = 0.0
    # Kept apart from the origin, whose size would otherwise round it.
    offset: float = 0.0
    # How many times larger the low-pass and high-pass filters that made the coefficients are
    # than the normalised ones. They scale the terms, so the coefficients can stay the user's.
    gains: tuple[float, float] = (1.0, 1.0)
    # If x is a time: see times.py.
    epoch: str | None = None
    # The distance in t at which every term repeats.
    period: float | None = None

    def shifts_a_period(self, level: int) -> int:
        count = (self.period or 0) / 2.0**level
        if count % 1 or not 0 < count <= MAX_SHIFT:
            raise ValueError(
                "period must be a whole multiple of 2**level for every level, and at most 2**52 "
                f"times that; got {self.period} with level {level}. Leave out that level."
            )
        return int(count)

    def recipe(self, kind: str, order: int = 0) -> Recipe:
        description = self.description
        if order < 0:
            # Integrals have full accuracy, whatever the values have.
            description = description._replace(accuracy="relative", refinements=None)
        return Recipe(description, "psi" if kind == "d" else "phi", order)

    def position(self, t: float) -> float:
        """The x at which the terms' argument is `t`."""
        return self.origin + self.spacing * (t - self.offset)

    def gain(self, level: int, kind: str) -> float:
        """What reconstruction with the user's own filters multiplies a term by."""
        low, high = self.gains
        return low**level * (high / low if kind == "d" else 1)

    def amplitude(self, level: int, kind: str) -> float:
        """The factor that makes phi or psi a term's function on this axis."""
        # A series follows the filter bank, where psi follows wavefun.
        psi_factor = self.description.bank.psi_factors[self.description.dual]
        return self.gain(level, kind) / (psi_factor if kind == "d" else 1)

    def shifts(self, recipe: Recipe, level: int, corner: int, size: int) -> Shifts:
        """The shifts of a function at a level, as an axis of a patch."""
        scale = 2.0**-level
        return Shifts(recipe, self.origin, self.spacing, scale, self.offset * scale, corner, size)


@dataclass(frozen=True, eq=False)
class Layout:
    axes: tuple[Coordinate, ...]
    # From coarse to fine.
    bands: tuple[Band, ...] = ()
    # The shape of one coefficient.
    channels: tuple[int, ...] = ()

    @cached_property
    def pairs(self) -> tuple[WaveletPair, ...]:
        return tuple(WaveletPair(axis.description) for axis in self.axes)

    @cached_property
    def kept(self) -> dict[Any, Any]:
        """What other modules have worked out from the layout alone."""
        return {}

    @cached_property
    def reach(self) -> tuple[tuple[float, float], ...]:
        """On each axis, the interval of t that holds the supports of all the terms."""
        ends: list[list[float]] = [[] for _ in self.axes]
        for band in (each for each in self.bands if len(each.keys)):
            for k, index in enumerate(np.unravel_index(band.keys, band.shape)):
                shifts = band.corner[k] + np.array([index.min(), index.max()])
                support = self.axes[k].recipe(band.kinds[k]).support
                ends[k] += (2.0**band.level * (shifts + support)).tolist()
        return tuple((min(each, default=0.0), max(each, default=0.0)) for each in ends)

    @property
    def extent(self) -> tuple[tuple[float, float], ...]:
        """The same intervals in x."""
        by_axis = zip(self.axes, self.reach, strict=True)
        return tuple((axis.position(low), axis.position(high)) for axis, (low, high) in by_axis)

    @property
    def horizon(self) -> tuple[float, ...]:
        """On each axis, a t that lies safely beyond all the terms."""
        return tuple(
            high + 2.0 ** self.bands[0].level if self.bands else high for _, high in self.reach
        )

    @property
    def ndim(self) -> int:
        return len(self.axes)

    @property
    def is_periodic(self) -> bool:
        return any(axis.period for axis in self.axes)

    def in_one_period(self, level: int, shifts: Integers) -> Integers:
        """The same terms, with the shifts on a periodic axis counted from 0."""
        by_axis = zip(self.axes, shifts.T, strict=True)
        reduced = [k % axis.shifts_a_period(level) if axis.period else k for axis, k in by_axis]
        return np.column_stack(reduced) if self.is_periodic else shifts

    @property
    def count(self) -> int:
        return sum(len(band.keys) for band in self.bands)

    def factor(self, band: Band, nu: Sequence[int]) -> float:
        """What makes a product of derivatives of phi and psi a derivative of a band's term."""
        factor = 2.0 ** (-band.level * self.ndim / 2)
        for axis, kind, order in zip(self.axes, band.kinds, nu, strict=True):
            step = 2.0**band.level * axis.spacing
            factor *= axis.amplitude(band.level, kind) * stretch_factor(
                axis.recipe(kind), step, order
            )
        return factor

    def gain(self, band: Band) -> float:
        return math.prod(map(Coordinate.gain, self.axes, [band.level] * self.ndim, band.kinds))

    def patch(self, band: Band, nu: Sequence[int]) -> Patch:
        by_axis = zip(self.axes, band.kinds, nu, band.corner, band.shape, strict=True)
        return Patch(
            tuple(
                axis.shifts(axis.recipe(kind, n), band.level, *box)
                for axis, kind, n, *box in by_axis
            )
        )

    def split(self, coefficients: Any) -> Iterator[tuple[Band, Any]]:
        stop = 0
        for band in self.bands:
            start, stop = stop, stop + len(band.keys)
            yield band, coefficients[start:stop, ...]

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
        axes = tuple((*axis[1:], axis.description.bank.psi_factors) for axis in self.axes)
        return self.pairs, axes, bands, self.channels

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)
