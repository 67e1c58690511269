"""Measure what polynomial pieces leave over on every cell of a stage."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._filters.mask import Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from .cells import MAX_DEGREE, basis_of
from .pieces import fit_of


@dataclass(frozen=True)
class Cells:
    """The subcells, `levels` halvings down, of `parents` (cells, outputs, N)."""

    mask: Mask
    parents: DoubleDouble
    levels: int

    def measure(self, *functionals: DoubleDouble) -> DoubleDouble:
        columns = DoubleDouble.concatenate(functionals, 1)
        chunks = basis_of(self.mask).measure(self.parents, self.levels, columns)
        return DoubleDouble.concatenate(list(chunks), 0)

    def measure_rounded(self, *functionals: DoubleDouble) -> Floats:
        columns = DoubleDouble.concatenate(functionals, 1)
        chunks = basis_of(self.mask).measure(self.parents, self.levels, columns)
        return np.concatenate([chunk.hi for chunk in chunks])

    def rows(self, flat_indices: list[int]) -> DoubleDouble:
        """The rows of a few (subcell, output) pairs."""
        cell, output = np.divmod(flat_indices, self.parents.shape[1])
        parents = self.parents[cell >> self.levels, output]
        return basis_of(self.mask).descend(parents, cell, self.levels)


@dataclass(frozen=True)
class TrialFit:
    """Pieces of the highest degree, from which those of any degree follow.

    Results have the shape (cells, outputs), with a last axis where there is a list.
    """

    mask: Mask
    _coefficients: Floats
    _remainders: Floats

    @classmethod
    def of(cls, cells: Cells) -> Self:
        fit = fit_of(cells.mask, MAX_DEGREE)
        both = cells.measure_rounded(fit.coefficients, fit.remainder)
        parts = np.split(both, [MAX_DEGREE + 1], axis=-1)
        return cls(cells.mask, *map(np.ascontiguousarray, parts))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._coefficients.shape[:2]

    def coefficients(self, degree: int) -> Floats:
        refitted = self._refit(degree, fit_of(self.mask, degree).coefficients)
        return self._coefficients[..., : degree + 1] + refitted

    def remainders(self, degree: int, cells: slice = slice(None)) -> Floats:
        refitted = self._refit(degree, fit_of(self.mask, degree).remainder, cells)
        return self._remainders[cells] + refitted

    def errors(self, degree: int) -> Floats:
        return largest(self.remainders(degree))

    def swing(self, degree: int) -> Floats:
        """The most that a piece's terms beyond the constant can add up to."""
        terms = np.abs(self.coefficients(degree)[..., 1:])
        return np.tensordot(terms, 0.5 ** np.arange(1, degree + 1), 1)

    def _refit(self, degree: int, columns: DoubleDouble, cells: slice = slice(None)) -> Floats:
        """Apply `columns` to the powers above `degree`, which a lower piece drops."""
        dropped = self._coefficients[cells, :, degree + 1 :]
        return np.tensordot(dropped, columns.hi[len(self.mask) + degree :], 1)


def largest(samples: Floats) -> Floats:
    """The largest magnitude along the last axis."""
    # NumPy reduces over a short axis far faster when it comes first.
    result: Floats = np.abs(np.moveaxis(samples, -1, 0), order="C").max(axis=0)
    return result


def evenly_sampled(count: int, wanted: int) -> slice:
    """About `wanted` of `count` rows.

    The step is odd. An even one would visit only rows whose last binary digit is 0, and
    the function is rougher at some patterns of digits than at others.
    """
    return slice(None, None, count // wanted | 1)
