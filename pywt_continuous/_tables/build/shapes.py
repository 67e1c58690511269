"""A basis in which the first few functions say nearly everything about a cell.

It begins with polynomials. The other functions, the *shapes*, are orthogonal to those, and come
in order of their weights. Sample points choose this basis, but no bound rests on them: it spans
all of the plain basis, so what they miss lands in the last shapes and is charged there.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ..._filters.mask import Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from .cells import MAX_DEGREE, POLYNOMIALS, Basis, plain_basis
from .rows import ROUNDED_UP, Rows

# A combination of the plain basis that is smaller than this is not told apart from 0. A long
# filter has dozens of those, and their radii grow as the inverse of this norm. Unless they add up
# to far less than 1, the bounds on the peaks grow with every digit.
_SMALLEST_NORM = 2.0**-70
# A change of basis cancels up to 70 bits, so its products need all that double-double can give.
_SLICES = 3
_NEGLIGIBLE = 2.0**-8


@dataclass(frozen=True)
class Change:
    """A new basis, and the old one in terms of it."""

    basis: Basis
    # (1, size, size)
    old: Rows
    # The old basis's largest peak is at most this many times the new one's.
    ratio: float

    @classmethod
    def to(cls, basis: Basis, functions: DoubleDouble, scales: Floats, degree: int) -> Self:
        """To the rows of `functions`, which are well conditioned, divided by powers of 2."""
        identity = DoubleDouble.of_floats(np.eye(len(basis)))
        inverse = DoubleDouble.of_floats(np.linalg.inv(functions.hi).astype(float))
        for _ in range(2):
            inverse -= (inverse.times(functions, _SLICES) - identity) @ inverse
        # old = inverse @ new + residual @ old, whatever the error of the inverse.
        product = Rows.exact(inverse[None]).through(Rows.exact(functions[None]))
        residual = (
            np.abs((product.entries - identity).hi).sum(axis=2) + product.radius + 2.0**-104
        )
        inverse = inverse.map(lambda part: part * scales)
        ratio = np.abs(inverse.hi).sum(axis=1).max() * ROUNDED_UP
        ratio = ratio if residual.max() < 2.0**-40 else np.inf
        new = Rows.exact(functions.map(lambda part: part / scales[:, None])[None])
        change = cls(basis, Rows(inverse[None], residual * ratio), ratio)
        halves, at_zero = (new.through(each) for each in (basis.halves, basis.at_zero))
        at_zero = Rows(at_zero.entries, at_zero.radius * ratio)
        return cls(Basis(change.of(halves), at_zero, degree), change.old, ratio)

    def of(self, rows: Rows) -> Rows:
        """Rows on the old basis, as rows on the new."""
        return self._in_new_units(rows).through(self.old)

    def of_subcells(self, rows: Rows, halves: Rows, digits: int, slices: int) -> Rows:
        """The same after subdividing on the old basis, whose matrices are `halves`."""
        rows, halves = self._in_new_units(rows), self._in_new_units(halves)
        return Rows.concatenate(list(rows.subdivided(halves, digits, self.old, slices)))

    def _in_new_units(self, rows: Rows) -> Rows:
        return Rows(rows.entries, rows.radius * self.ratio)


def _gram_schmidt(vectors: Floats) -> tuple[list[int], Floats]:
    """Take the polynomials in turn, and then always the row that has most left.

    Returns the order of the rows, and a unit triangular matrix that makes them orthogonal.
    """
    rest, weights = vectors.copy(), np.eye(len(vectors))
    order = list(range(len(vectors)))
    for k in range(len(vectors)):
        squares = np.einsum("ij,ij->i", rest[k:], rest[k:])
        best = k if k < POLYNOMIALS else k + int(squares.argmax())
        if squares[best - k] < (_SMALLEST_NORM / 16) ** 2:
            break
        order[k], order[best] = order[best], order[k]
        rest[[k, best]], weights[[k, best], :k] = rest[[best, k]], weights[[best, k], :k]
        weights[k + 1 :, k] = rest[k + 1 :] @ rest[k] / squares[best - k]
        rest[k + 1 :] -= np.outer(weights[k + 1 :, k], rest[k])
    return order, np.tril(np.linalg.inv(weights))


@lru_cache(maxsize=32)
def orthonormal(mask: Mask) -> Change:
    """From the plain basis to one that is orthonormal on a grid, polynomials first."""
    plain = plain_basis(mask)
    samples = plain.at_zero.entries[0]
    while samples.shape[1] < max(256, 3 * len(plain)):
        samples = plain.halves.entries.times(samples, _SLICES).map(np.hstack)
    functions = DoubleDouble.of_floats(np.eye(len(plain)))
    # Each pass in float64 resolves about 50 more bits.
    for _ in range(2):
        order, subtract = _gram_schmidt(functions.times(samples, _SLICES).hi)
        # The polynomials stay Legendre's, which on the grid are only nearly orthogonal.
        subtract[:POLYNOMIALS] = np.eye(POLYNOMIALS, len(plain))
        functions = DoubleDouble.of_floats(subtract).times(functions[order], _SLICES)
    norms = np.sqrt(np.mean(functions.times(samples, _SLICES).hi ** 2, axis=1))
    norms[:POLYNOMIALS] = 1
    # The norms are kept to within a power of 2 only, so that dividing by them is exact.
    scales = np.exp2(np.rint(np.log2(np.maximum(norms, _SMALLEST_NORM))))
    return Change.to(plain, functions, scales, MAX_DEGREE)


def by_importance(mask: Mask, examples: DoubleDouble, degree: int) -> Change:
    """Turn the functions beyond `degree` into the principal components of `examples`.

    Those are rows in units of their tolerance, so components far below 1 do not matter.
    """
    change = orthonormal(mask)
    # Mixing in a function that is not told apart from 0 would only bring in its large radius.
    is_resolved = np.abs(change.old.entries.hi[0]).max(axis=0) > 4 * _SMALLEST_NORM
    is_active = is_resolved & (np.abs(examples.hi).max(axis=0) > _NEGLIGIBLE)
    is_active[: degree + 1] = False
    rest = examples[:, is_active]
    leading = rest[:0]
    # float64 cannot resolve the whole range at once.
    for _ in range(2):
        left, sizes, _ = np.linalg.svd(rest.hi, full_matrices=False)
        wanted = sizes > max(_NEGLIGIBLE, 2.0**-34 * sizes.max(initial=0))
        if not wanted.any():
            break
        # As combinations of the examples, the shapes span them to more than float64's digits.
        found = DoubleDouble.of_floats((left[:, wanted] / sizes[wanted]).T) @ rest
        leading = DoubleDouble.concatenate([leading, found], 0)
        for _ in range(2):
            rest -= DoubleDouble.of_floats(rest.hi @ np.linalg.pinv(leading.hi)) @ leading
    others = np.linalg.qr(leading.hi.T, "complete")[0].T[leading.shape[0] :]
    shapes = DoubleDouble.concatenate([leading, DoubleDouble.of_floats(others)], 0)
    identity = np.eye(len(is_active))
    parts = [
        DoubleDouble.of_floats(identity[: degree + 1]),
        shapes.map(lambda part: part @ identity[is_active]),
        DoubleDouble.of_floats(identity[~is_active][degree + 1 :]),
    ]
    functions = DoubleDouble.concatenate(parts, 0)
    return Change.to(change.basis, functions, np.ones(len(identity)), degree)
