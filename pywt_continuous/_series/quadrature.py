"""Inner products of a function with the shifts of phi, by adaptive product integration.

On a cell the function is replaced by its interpolant at Gauss points, whose integrals
against phi are known exactly, so phi's own roughness costs nothing. A cell where that is
not enough is halved, and the two-scale equation joins the halves' integrals.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .._filters.mask import Mask
from .._lib.precise import precise, precision, solve
from .._lib.types import Floats
from .._refinable.function import WORKING_DIGITS
from .._refinable.moments import cell_moments
from .._refinable.two_scale import transitions

_NODES = 8
_MAX_HALVINGS = 50
_MAX_CELLS = 2**18
_BLOCK_CELLS = 2**12


@lru_cache(maxsize=32)
def _rule(mask: Mask) -> tuple[Floats, Floats, Floats]:
    """Nodes in (0, 1), their weights (nodes, shifts), and the matrices that join halves."""
    nodes = (np.polynomial.legendre.leggauss(_NODES)[0] + 1) / 2
    with precision(WORKING_DIGITS):
        powers = np.array([precise(nodes) ** n for n in range(_NODES)])
        weights = solve(powers, cell_moments(mask, _NODES).T)
        joins = transitions(mask.taps()).swapaxes(1, 2) / 2
    return nodes, weights.astype(float), joins.astype(float)


def inner_products(
    function: Callable[[Floats], Floats], mask: Mask, low: float, high: float, tol: float
) -> tuple[int, Floats, float]:
    """The integrals of function(u) * phi(u - k) over [low, high].

    Returns the first k, the integrals, and the error estimate over the function's size.
    """
    nodes, weights, joins = _rule(mask)
    size = 0.0

    def estimate(lefts: Floats, width: float) -> Floats:
        nonlocal size
        u = lefts[:, None] + width * nodes
        inside, values = (u > low) & (u < high), np.zeros(u.shape)
        if inside.any():
            values[inside] = function(u[inside])
        size = max(size, float(np.abs(values).max()))
        return values @ weights

    def join(parts: Floats) -> Floats:
        return parts[::2] @ joins[0] + parts[1::2] @ joins[1]

    def refine(lefts: Floats, whole: Floats, depth: int) -> tuple[Floats, float]:
        width = 2.0**-depth
        halves = np.column_stack([lefts, lefts + width / 2]).ravel()
        parts = estimate(halves, width / 2)
        errors = width * np.abs(join(parts) - whole).max(axis=1)
        # The nodes can miss an end of the interval, so close in on those regardless.
        for end in (low, high):
            errors[(lefts < end) & (end < lefts + width)] += width * size
        # A margin, since a kink can make two poor estimates agree.
        unsettled = np.repeat(errors > tol * size / 16, 2)
        error = float(errors.max())
        if unsettled.any() and depth < _MAX_HALVINGS and unsettled.sum() <= _MAX_CELLS:
            parts[unsettled], error = refine(halves[unsettled], parts[unsettled], depth + 1)
        return join(parts), error

    cells = np.arange(np.floor(low), np.ceil(high), dtype=np.float64)
    blocks = [slice(k, k + _BLOCK_CELLS) for k in range(0, len(cells), _BLOCK_CELLS)]
    # The tolerance is relative to the function's size everywhere, so look first.
    wholes = [estimate(cells[block], 1.0) for block in blocks]
    shifts = weights.shape[1]
    products, worst = np.zeros(len(cells) + shifts - 1), 0.0
    for block, whole in zip(blocks, wholes, strict=True):
        integrals, error = refine(cells[block], whole, 0)
        worst = max(worst, error)
        for i, column in enumerate(integrals.T):
            products[shifts - 1 - i :][block][: len(column)] += column
    return int(cells[0]) - shifts + 1, products, worst / size if size else 0.0
