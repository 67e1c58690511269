"""Bounds on the peaks of a basis, from its two-scale equation alone.

On a subcell, b is a matrix M times b, so |b| is at most |M| times the peaks. If t has no digits,
the peaks are |b(0)|. Each application of that inequality, over all the subcells of a grid,
covers more digits. Floats have finitely many, so this needs no proof that b is continuous.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._filters.mask import Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from .cells import POLYNOMIALS, Basis, kept_shifts, shift_sizes
from .rows import ROUNDED_UP
from .shapes import Change, by_importance, orthonormal

# A finer grid keeps more of the cancellation that |M| loses. These limit its cost.
_QUICK_ENTRIES, _MOST_ENTRIES = 2**17, 2**22
_MOST_DIGITS, _DIGITS_IN_FULL = 11, 96


class Peaks(NamedTuple):
    bounds: Floats
    # Whether they hold for every t, and not only for the digits that were asked for.
    hold_everywhere: bool


@np.errstate(all="ignore")
def peaks_of(basis: Basis, digits: int) -> Peaks:
    """Bounds on |b(t)| for t in [0, 1) with at most `digits` digits. They may be infinite."""
    quick = _on_a_grid(basis, digits, _QUICK_ENTRIES)
    return quick if quick.hold_everywhere else _on_a_grid(basis, digits, _MOST_ENTRIES)


def _on_a_grid(basis: Basis, digits: int, entries: int) -> Peaks:
    by_digits, radius, added = _on_subcells(basis, entries)
    step = len(by_digits)

    def extended(peaks: Floats) -> Floats:
        # The error in a digit's matrices multiplies the largest peak over the digits after it.
        largest = [peaks.max()]
        for digits, sizes in enumerate(by_digits, 1):
            known = sizes @ peaks
            known[:, : basis.degree + 1] = 1
            errors = added[:digits] @ largest[::-1]
            largest.append(np.maximum(largest[-1], (known.max() + errors) * ROUNDED_UP))
        bounds = (known + radius * largest[-2]).max(axis=0) * ROUNDED_UP
        bounds[: basis.degree + 1] = 1
        return bounds

    at_zero, doubt = np.abs(basis.at_zero.entries.hi[0, :, 0]), basis.at_zero.radius[0]
    # Each is in doubt by a fraction of the largest, which is at least the constant.
    largest = at_zero.max() / (1 - doubt.max()) if doubt.max() < 0.5 else np.inf
    peaks = (at_zero + doubt * largest) * ROUNDED_UP
    peaks[: basis.degree + 1] = 1
    for done in range(0, digits, step):
        if done >= _DIGITS_IN_FULL:
            # The inequality is homogeneous, so what it multiplies these by is a rate of growth.
            rate = max((extended(peaks) / peaks).max(), 1) * ROUNDED_UP
            peaks = peaks * rate ** -((done - digits) // step)
            break
        peaks = np.maximum(peaks, extended(peaks))
        # If the inequality gives back no more than it was given, induction covers all digits.
        raised = extended(peaks * (1 + 2.0**-6)) * (1 + 2.0**-9)
        if np.all(extended(raised) <= raised):
            return Peaks(raised, bool(np.isfinite(raised).all()))
    return Peaks(np.nan_to_num(peaks, nan=np.inf, posinf=np.inf), False)


def _on_subcells(basis: Basis, entries: int) -> tuple[list[Floats], Floats, Floats]:
    """|M| on the subcells of ever finer grids, for which float64 will do.

    Also the radius on the finest grid, and the most that each digit adds to it.
    """
    size, halves = len(basis), basis.halves.entries.hi
    # Each term meets the rounding of both its factors, and every addition.
    errors = basis.halves.radius + 2.0**-53 * (size + 2) * np.abs(halves).sum(axis=2)
    matrices, radius, sizes, added = halves, errors, [np.abs(halves)], [errors.max()]
    while len(sizes) < 3 or (len(sizes) < _MOST_DIGITS and 2 * matrices.size <= entries):
        fresh = errors @ sizes[-1].reshape(-1, size).T
        radius = (radius.reshape(-1) + fresh).reshape(-1, size) * ROUNDED_UP
        matrices = (matrices.reshape(-1, size) @ halves).reshape(-1, size, size)
        sizes.append(np.abs(matrices))
        added.append(fresh.max())
    return sizes, radius, np.array(added)


@lru_cache(maxsize=8)
def _aligned(mask: Mask) -> Change:
    """Deep subcells have weights in few directions. A basis along those loses least to |M|."""
    basis = orthonormal(mask).basis
    rows, rng = np.eye(len(basis))[POLYNOMIALS:], np.random.default_rng(0)
    rows = rng.normal(size=(256, len(rows))) @ rows
    for digits in rng.integers(0, 2, (16, len(rows), 1)):
        left, right = rows @ basis.halves.entries.hi
        rows = np.where(digits, left, right)
    rows[:, 0] = 0
    return by_importance(mask, DoubleDouble.of_floats(rows * 2.0**24 / np.abs(rows).max()), 0)


def _before(change: Change, peaks: Floats) -> Floats:
    """The peaks of the basis that was changed."""
    return (
        np.abs(change.old.entries.hi[0]) @ peaks + change.old.radius[0] * peaks.max()
    ) * ROUNDED_UP


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def shift_peaks(mask: Mask, digits: int) -> Floats:
    """Bounds on |phi(t + i)| for each i, over t in [0, 1) with at most `digits` digits."""
    peaks, hold_everywhere = _on_a_grid(orthonormal(mask).basis, digits, _QUICK_ENTRIES)
    if not hold_everywhere:
        peaks = _before(_aligned(mask), peaks_of(_aligned(mask).basis, digits).bounds)
    kept = kept_shifts(mask)
    bounds = np.zeros(len(kept))
    bounds[kept] = _before(orthonormal(mask), peaks)[POLYNOMIALS:] * shift_sizes(mask)[kept]
    bounds[~kept] = 1 + bounds.sum()
    return np.nan_to_num(bounds * ROUNDED_UP, nan=np.inf, posinf=np.inf)
