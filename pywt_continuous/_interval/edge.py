"""The p scaling functions and p wavelets at one end of an interval, at any precision.

Here u is the distance from that end, and N = 2p - 1 is the length of phi's support. The right end
is the left end of the reversed filter.

The shifts of phi add up to u ** k, for k below p. Those with shifts s <= 0, cut off at u = 0, add
up to a function F[k], which obeys F[k](u) = 2 ** -k F[k](2u) + a sum of phi(2u - s) for s from 1
to N. The edge's scaling functions are orthonormal combinations of these.
"""

import math
from decimal import Decimal
from functools import lru_cache

import numpy as np

from .._filters.mask import IDENTITY, Mask
from .._lib.precise import Precise, precise, precision, solve, zeros
from .._refinable.moments import moments
from .._refinable.refinable import Refinable

LEFT, RIGHT = 1, -1
# The powers of u are a poor basis, and the last taps of a long filter are tiny.
_GUARD_DIGITS_A_MOMENT = 6


@lru_cache(maxsize=32)
def edge_of(mask: Mask, side: int, digits: int = 32) -> "Edge":
    """`side` is the direction in which x moves as u grows."""
    return Edge(mask, side, digits + _GUARD_DIGITS_A_MOMENT * mask.sum_rules)


class Edge:
    """Row j of every array belongs to the function whose support ends at u = p + j."""

    def __init__(self, mask: Mask, side: int, digits: int) -> None:
        self.mask, self.digits = mask if side == LEFT else mask.mirror(), digits
        p, self.width = mask.sum_rules, len(mask) - 1
        with precision(digits):
            # Column i is the shift i - N, up to 0; and then i + 1, up to N.
            self._cut, self._rest = np.hsplit(_powers(self.mask), [self.width + 1])
            self._halvings = precise(2.0**-k for k in range(p))
            finer = subdivided(self._cut, self.mask.taps())
            self._spill = finer[:, 2 * self.width + 1 : 3 * self.width + 1]

            # Each of these combinations has just one of the last p shifts.
            last = self._cut[:, -p:]
            staggered = solve(last, _identity(p))
            overlaps = zeros(2 * self.width - 1)
            overlaps[self.width - 1] += 1
            root = _cholesky(staggered @ self._products_of_powers(overlaps, 0, 0) @ staggered.T)
            inverse = np.tril(solve(root, _identity(p)))
            self._of_powers = inverse @ staggered
            # The weights of the shifts from -N to 0 in each scaling function.
            self.weights = np.hstack([self._of_powers @ self._cut[:, :-p], inverse])
            # From a polynomial's p outermost samples to its coefficients, and back.
            self.preconditioner, self.postconditioner = root.T, inverse.T

            low = self._of_powers @ np.hstack(
                [self._halvings[:, None] * last @ root, self._spill]
            )
            low = _trimmed(low / Decimal(2).sqrt())
            # Haar's wavelet at the right end keeps the sign of all the others.
            self.filters = {"phi": low, "psi": _high_pass(low) * (side if p == 1 else 1)}

    def expansion(self, kind: str) -> Precise:
        """The weights of phi(2u - s) in each function, for s from -N to N."""
        with precision(self.digits):
            own, interior = np.hsplit(self.filters[kind], [self.mask.sum_rules])
            return np.hstack([own @ self.weights, interior]) * Decimal(2).sqrt()

    def products(self, overlaps: Precise, d1: int, d2: int) -> Precise:
        """The integrals of derivative d1 of one scaling function times derivative d2 of another.

        `overlaps` are phi's own connection coefficients.
        """
        return self._of_powers @ self._products_of_powers(overlaps, d1, d2) @ self._of_powers.T

    def _products_of_powers(self, overlaps: Precise, d1: int, d2: int) -> Precise:
        cut, rest, spill = self._cut, self._rest, self._spill
        outer, inner = np.arange(-self.width, 1), np.arange(1, self.width + 1)
        with_inner = cut @ between(overlaps, outer, inner)
        inner_with = between(overlaps, inner, outer) @ cut.T
        known = (
            self._halvings[:, None] * with_inner @ spill.T
            + spill @ inner_with * self._halvings
            + spill @ between(overlaps, inner, inner) @ spill.T
        )
        # The two-scale equation can be singular where a derivative annuls u ** k. There, that
        # derivative of F[k] is minus that of the remaining shifts, which are not cut off.
        products = -with_inner @ rest.T
        products[:d1] = -rest[:d1] @ inner_with
        gains = Decimal(2) ** (1 - d1 - d2) - np.outer(self._halvings[d1:], self._halvings[d2:])
        products[d1:, d2:] = known[d1:, d2:] / gains
        return products


def between(overlaps: Precise, first: np.ndarray, second: np.ndarray) -> Precise:
    """The connection coefficient of each of the `first` shifts with each of the `second`."""
    index = first[:, None] - second + len(overlaps) // 2
    return np.append(overlaps, zeros(1))[
        np.where(index < 0, -1, np.minimum(index, len(overlaps)))
    ]


def subdivided(rows: Precise, taps: Precise) -> Precise:
    """The same functions in shifts that are half as wide. The first shift's number doubles."""
    finer = zeros(len(rows), 2 * rows.shape[1] + len(taps))
    for k, tap in enumerate(taps):
        finer[:, k : k + 2 * rows.shape[1] : 2] += rows * tap
    return finer


def _powers(mask: Mask) -> Precise:
    """The weights of the shifts from -N to N in u ** k."""
    p, width = mask.sum_rules, len(mask) - 1
    about_0 = moments(Refinable(mask, IDENTITY, 0, 0), p)
    binomials = [[math.comb(k, n) * about_0[abs(k - n)] for n in range(p)] for k in range(p)]
    shifts = [[s**n for s in range(-width, width + 1)] for n in range(p)]
    return np.array(binomials, object) @ np.array(shifts, object)


def _high_pass(low: Precise) -> Precise:
    """What the p finer edge functions hold beyond the coarser ones, staggered as those are."""
    p = len(low)
    rest = _identity(3 * p - 1)[:p] - low.T[:p] @ low
    staggered = _trimmed(solve(rest[:, p::2], rest))
    high = _trimmed(solve(_cholesky(staggered @ staggered.T), staggered))
    # The published signs: from the innermost row outwards, every leading minor is positive.
    square = high[::-1, :p].copy()
    for k in range(p):
        high[p - 1 - k] *= 1 if square[k, k] > 0 else -1
        square[k + 1 :] -= np.outer(square[k + 1 :, k] / square[k, k], square[k])
    return high


def _trimmed(taps: Precise) -> Precise:
    """Row j has p + 2j + 1 taps. What lies beyond them is rounding."""
    j, k = np.indices(taps.shape)
    return np.where(k <= len(taps) + 2 * j, taps, zeros(1))


def _identity(size: int) -> Precise:
    return zeros(size, size) + np.eye(size, dtype=object)


def _cholesky(gram: Precise) -> Precise:
    root = zeros(*gram.shape)
    for k in range(len(gram)):
        column = gram[k:, k] - root[k:] @ root[k]
        root[k:, k] = column / column[0].sqrt()
    return root
