"""Which functions a basis has, and where they lie.

A band is the scaling functions, or the wavelets, of one level. A band of n functions cuts the
interval into n steps. It has p functions at each end, and between them the shifts 1 to n - 2p.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .._filters.mask import Mask
from .._filters.source import Source
from .._lib.caching import cached_property
from .._sums.basis_matrix import stretch_factor
from .._tables.description import Description
from .._tables.recipe import Recipe
from .edge import LEFT, RIGHT

INTERIOR = 0
# This leaves room for the peak of any derivative.
_LARGEST_FACTOR = 2.0**900


class Run(NamedTuple):
    """Neighbouring functions of one band, all at one end or all in the interior."""

    kind: str
    steps: int
    side: int
    # Among those of its side, counted from the left.
    first: int
    length: int


@lru_cache(maxsize=256)
def _recipe(name: str, kind: str, nu: int) -> Recipe:
    description = Description(Source(name), "relative", None, False)
    return Recipe(description, kind, nu, nu if kind == "basis" else 0)


@dataclass(frozen=True)
class Grid:
    """Pickles hold these fields, so only ever add to them."""

    name: str
    size: int
    interval: tuple[float, float]
    levels: int

    def recipe(self, kind: str = "phi", nu: int = 0) -> Recipe:
        return _recipe(self.name, kind, nu)

    @property
    def mask(self) -> Mask:
        return self.recipe().base.mask

    @property
    def moments(self) -> int:
        return self.mask.sum_rules

    @property
    def width(self) -> float:
        return self.interval[1] - self.interval[0]

    @property
    def band_sizes(self) -> list[int]:
        return [self.size >> level for level in (self.levels, *range(self.levels, 0, -1))]

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        p = self.moments
        return tuple(
            Run("psi" if band else "phi", steps, side, 0, length)
            for band, steps in enumerate(self.band_sizes)
            for side, length in ((LEFT, p), (INTERIOR, steps - 2 * p), (RIGHT, p))
            if length
        )

    def run_of(self, index: int) -> Run:
        """One function, as a run of its own."""
        for run in self.runs:
            if index < run.length:
                break
            index -= run.length
        return run._replace(first=index, length=1)

    def support(self, run: Run) -> tuple[float, float]:
        """Of the run's first function."""
        p, k, (low, high) = self.moments, run.first, map(Fraction, self.interval)
        start, end = {
            LEFT: (0, p + k),
            INTERIOR: (k + 1, k + 2 * p),
            RIGHT: (run.steps - (2 * p - 1 - k), run.steps),
        }[run.side]
        step = (high - low) / run.steps
        return float(low + start * step), float(low + end * step)

    def factor(self, steps: int, nu: int) -> float:
        """What keeps a function's norm at 1, times the chain rule's factor."""
        step = self.width / steps
        factor = stretch_factor(self.recipe(), step, nu) / step**0.5
        if factor > _LARGEST_FACTOR:
            raise ValueError(
                f"nu must leave the derivative within the range of float64; got {nu}, on the "
                f"interval {self.interval}. Measure x in other units."
            )
        return factor
