"""Small vectors and matrices at any precision, as NumPy arrays of ``Decimal``.

``decimal`` is written in C and its context is local to a thread, so it is several
times faster than mpmath here and touches no global state.
"""

import decimal
from collections.abc import Iterable
from contextlib import AbstractContextManager
from decimal import Decimal
from math import comb

import numpy as np
from numpy.typing import NDArray

Precise = NDArray[np.object_]


def precision(digits: int) -> AbstractContextManager[decimal.Context]:
    """Compute to `digits` digits, whatever decimal settings the caller has."""
    return decimal.localcontext(
        decimal.Context(
            prec=digits,
            rounding=decimal.ROUND_HALF_EVEN,
            Emin=decimal.MIN_EMIN,
            Emax=decimal.MAX_EMAX,
            clamp=0,
            traps=[decimal.InvalidOperation, decimal.DivisionByZero],
        )
    )


def current_digits() -> int:
    return decimal.getcontext().prec


def precise(values: Iterable[Decimal | float | str]) -> Precise:
    return np.array([Decimal(value) for value in values], dtype=object)


def zeros(*shape: int) -> Precise:
    return np.full(shape, Decimal(0), dtype=object)


def alternate(taps: Precise) -> Precise:
    """Negate the taps at odd positions."""
    signs = np.resize(np.array([1, -1], dtype=object), len(taps))
    return taps * signs


def binomial_filter(order: int) -> Precise:
    """The coefficients of ((1 + z) / 2) ** order."""
    return precise(comb(order, k) for k in range(order + 1)) / 2**order


def solve(matrix: Precise, right: Precise) -> Precise:
    """Solve a square system by Gaussian elimination with partial pivoting."""
    size = len(matrix)
    work = np.column_stack([matrix, right])
    for column in range(size):
        pivot = column + int(np.argmax(np.abs(work[column:, column])))
        work[[column, pivot]] = work[[pivot, column]]
        work[column, column:] /= work[column, column]
        # Two-scale matrices are half zeros.
        below = column + 1 + np.flatnonzero(work[column + 1 :, column])
        work[below, column:] -= np.outer(work[below, column], work[column, column:])
    solution = work[:, size:]
    for row in range(size - 2, -1, -1):
        solution[row] -= work[row, row + 1 : size] @ solution[row + 1 :]
    return solution.reshape(right.shape)
