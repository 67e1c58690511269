"""Integrals of products of three of phi's derivatives, as the fixed point of a refinement.

A derivative of phi is a difference of the scaling function of a shorter mask. For three
such functions f, g and h, let G[l, m] integrate f(x - l) g(x - m) h(x). Their two-scale
equations give G[l, m] = sum of f_taps[p] g_taps[q] h_taps[r] G[2l + p - r, 2m + q - r] / 2,
and G sums to 1. The integrals exist if iterating that equation converges.
"""

from collections.abc import Callable, Sequence
from math import comb

import numpy as np

from .._filters.mask import Mask
from .._lib.precise import precise, precision, zeros
from .._lib.types import Floats
from .refinable import WORKING_DIGITS

_CONVERGES = 1 - 1e-6
# Each round of refinement gains about 11 digits.
_ROUNDS, _SOLVER_TOLERANCE = 3, 1e-11


def triple_products(mask: Mask, orders: Sequence[int]) -> Floats | None:
    """The table over the shifts from 1 - N to N - 1, or None if the integrals diverge."""
    rules = sorted(mask.sum_rules - order for order in orders)
    # A mask with no sum rule stands for a spike, and two spikes have no product.
    if rules[0] < 0 or rules[1] == 0:
        return None
    with precision(WORKING_DIGITS):
        filters = [Mask(mask.sum_rules - order, mask.cofactor).taps() for order in orders]
        table = _fixed_point(filters, 2 * len(mask) - 1)
        if table is None:
            return None
        differences = [precise((-1) ** k * comb(n, k) for k in range(n + 1)) for n in orders]
        return _combine(table, differences, 1)[1:-1, 1:-1].astype(np.float64) + 0.0


def _combine(table: np.ndarray, filters: Sequence[np.ndarray], step: int) -> np.ndarray:
    """The sums of f[p] g[q] h[r] table[step * l + p - r, step * m + q - r].

    Both tables have shift 0 in the middle, and are zero beyond their edges.
    """
    (f, g, h), half = filters, len(table) // 2
    # Each pass sums along the first axis and transposes, so two restore the order.
    for taps in (f, g):
        table = np.array([np.convolve(line, taps[::-1]) for line in table.T])
    # Shift 0 is now at half + len(taps) - 1 on each axis. Pad for the furthest reads.
    margin = step * half + len(h)
    padded = np.full(np.add(table.shape, 2 * margin), 0 * table[0, 0], table.dtype)
    padded[margin:-margin, margin:-margin] = table
    rows, columns = (margin + half + len(taps) - 1 - step * half for taps in (f, g))
    every = slice(0, 2 * step * half + 1, step)
    terms = (tap * padded[rows - r :, columns - r :][every, every] for r, tap in enumerate(h))
    return np.asarray(sum(terms))


def _fixed_point(filters: Sequence[np.ndarray], size: int) -> np.ndarray | None:
    from scipy.sparse.linalg import LinearOperator, gmres

    rounded, middle = [taps.astype(float) for taps in filters], size * size // 2

    def deflated(flat: Floats) -> Floats:
        """The refinement with its eigenvalue 1 moved to 0, as it keeps a table's sum."""
        refined = _combine(flat.reshape(size, size), rounded, 2).ravel() / 2
        refined[middle] -= flat.sum()
        return refined

    if _spectral_radius(deflated, size * size) > _CONVERGES:
        return None
    system = LinearOperator((size * size,) * 2, lambda flat: flat - deflated(flat), dtype=float)
    table = zeros(size, size)
    for _ in range(_ROUNDS):
        residual = (_combine(table, filters, 2) / 2 - table).ravel()
        residual[middle] += 1 - table.sum()
        step, _ = gmres(
            system, residual.astype(float), rtol=_SOLVER_TOLERANCE, restart=200, maxiter=5
        )
        table = table + precise(step.tolist()).reshape(size, size)
    return table


def _spectral_radius(operator: Callable[[Floats], Floats], count: int) -> float:
    from scipy.sparse.linalg import LinearOperator, eigs

    # Small operators have so few distinct eigenvalues that Arnoldi's method breaks down.
    if count <= 300:
        return float(np.abs(np.linalg.eigvals([operator(unit) for unit in np.eye(count)])).max())
    start = np.random.default_rng(0).standard_normal(count)
    matrix = LinearOperator((count, count), operator, dtype=float)
    return float(
        np.abs(eigs(matrix, 2, v0=start, ncv=40, tol=1e-9, return_eigenvectors=False)).max()
    )
