"""Inner products of a function with the shifts of phi, by adaptive product integration.

On a cell the function is replaced by its interpolant at Chebyshev points, whose integrals
against phi are known exactly, so phi's own roughness costs nothing. A cell where that is
not enough is halved, and the two-scale equation joins the halves' integrals.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from .._filters.mask import Mask
from .._lib import checks
from .._lib.precise import precise, precision, solve
from .._lib.types import Floats
from .._refinable.moments import cell_moments
from .._refinable.refinable import WORKING_DIGITS
from .._refinable.two_scale import transitions

# From points to the nearest ones that the function can be given, and its values there.
Sampler = Callable[[Floats], tuple[Floats, np.ndarray]]

# The nodes include a cell's ends, so that no jump hides beyond them. With a prime degree, no
# other node is a simple fraction, where functions tend to be singular.
_DEGREE = 17
_NODES = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_FROM_CHEBYSHEV = chebyshev.chebvander(2 * _NODES - 1, _DEGREE)
_TO_LAST_TERMS = np.linalg.inv(_FROM_CHEBYSHEV)[-4:].T
# A node that moves by this share of its cell stays clear of its neighbours.
_MAX_INSET = 2**-8
# A cell is not halved once it spans this few floats.
_FEWEST_FLOATS = 4
# The error of a cell is only estimated, and an integral may have many such cells.
_SAFETY = 16
# A smaller tolerance would only have cells halved to chase rounding.
_ROUNDING = 1e-16
_FEWEST_CELLS = 64
_MAX_CELLS = 2**17
_BLOCK_CELLS = 2**12
# Cells may shrink this far towards a singularity at 0, and still hold normal floats.
SMALLEST_GRAIN = 1e-290


@lru_cache(maxsize=32)
def _rule(mask: Mask) -> tuple[Floats, Floats]:
    """The weights (nodes, shifts), and the matrices that join halves."""
    with precision(WORKING_DIGITS):
        powers = np.cumprod([precise([1] * len(_NODES))] + [precise(_NODES)] * _DEGREE, axis=0)
        weights = solve(powers, cell_moments(mask, len(_NODES)).T)
        joins = transitions(mask.taps()).swapaxes(1, 2) / 2
    return weights.astype(float), joins.astype(float)


def inner_products(
    sample: Sampler,
    mask: Mask,
    low: float,
    high: float,
    tol: float,
    grain: float,
    size: float = 0.0,
) -> tuple[int, np.ndarray, float]:
    """The integrals of a function of u times phi(u - k) over [low, high].

    `sample` cannot tell apart points that are closer than `grain`. Returns the first k, the
    integrals, and the error estimate over the largest integral of |function| on a unit cell,
    or over `size` if that is larger.
    """
    (weights, joins), tol = _rule(mask), max(tol, _ROUNDING)
    shifts, worst = weights.shape[1], 0.0
    # What lies this near the end of a cell is within the tolerance.
    margin = tol / _SAFETY * min(high - low, 1)

    def integrate(lefts: Floats) -> np.ndarray:
        nonlocal size, worst
        width, start, generations = 1.0, lefts[0], []
        while len(lefts):
            overlaps = (lefts < high) & (lefts + width > low)
            # A cell that holds an end is halved until none does: every float is dyadic.
            is_inside = (lefts >= low) & (lefts + width <= high)
            gaps = np.maximum(np.spacing(np.abs(lefts + width / 2)), grain)
            is_ready = is_inside & (
                width <= np.maximum((high - low) / _FEWEST_CELLS, _FEWEST_FLOATS * gaps)
            )
            values, errors = _look(sample, lefts[is_ready], width, gaps[is_ready], margin)
            masses = width * np.abs(values[:, 1:-1] / (_DEGREE - 1)).sum(axis=1)
            by_unit_cell = np.bincount((lefts[is_ready] - start).astype(int), masses)
            size = max(size, by_unit_cell.max(initial=0))

            is_rough = (errors > tol * size / _SAFETY) & (width > _FEWEST_FLOATS * gaps[is_ready])
            is_rough &= is_rough.sum() <= _MAX_CELLS // 2
            worst = max(worst, errors[~is_rough].max(initial=0))
            is_halved = overlaps.copy()
            is_halved[is_ready] = is_rough
            integrals = np.zeros((len(lefts), shifts), values.dtype)
            integrals[is_ready] = values @ weights
            generations.append((integrals, is_halved))
            width /= 2
            lefts = (lefts[is_halved, None] + [0, width]).ravel()
        halves = np.zeros((0, shifts))
        for integrals, is_halved in reversed(generations):
            joined = halves[::2] @ joins[0] + halves[1::2] @ joins[1]
            halves = integrals.astype(np.result_type(integrals, joined))
            halves[is_halved] = joined
        return halves

    cells = np.arange(math.floor(low), math.ceil(high), dtype=np.float64)
    products = np.zeros(len(cells) + shifts - 1)
    for start in range(0, len(cells), _BLOCK_CELLS):
        block = slice(start, start + _BLOCK_CELLS)
        integrals = integrate(cells[block])
        products = products.astype(np.result_type(products, integrals), copy=False)
        for i, column in enumerate(integrals.T):
            products[shifts - 1 - i :][block][: len(column)] += column
    return int(cells[0]) - shifts + 1, products, worst / size if size else 0.0


def warn_if_missed(tol: float, error: float) -> None:
    if not error <= tol:
        checks.warn(
            f"The inner products did not reach tol={tol:g}: their error is about {error:.1e} of "
            "func's size. func is too rough, or is singular where floats are too sparse to "
            "follow it. Raise tol, or move the singularity to x = 0.",
            RuntimeWarning,
        )


def _look(
    sample: Sampler, lefts: Floats, width: float, gaps: Floats, margin: float
) -> tuple[np.ndarray, Floats]:
    """The values at the nodes of cells whose floats are `gaps` apart, and the cells' errors."""
    if not len(lefts):
        return np.zeros((0, len(_NODES))), np.zeros(0)
    inset = np.clip(gaps, min(margin, width * _MAX_INSET), width / 2)[:, None]
    points, values = sample(lefts[:, None] + np.clip(width * _NODES, inset, width - inset))
    changes = np.abs(values - values[:, :1]).max(axis=1)
    # Where the inset or the rounding of the points matters, interpolate back to the nodes.
    taken = (points - lefts[:, None]) / width
    is_moved = np.abs(taken - _NODES).max(axis=1) * changes > margin * np.abs(values).max(axis=1)
    is_moved &= gaps <= width * _MAX_INSET
    terms = np.linalg.solve(
        chebyshev.chebvander(2 * taken[is_moved] - 1, _DEGREE), values[is_moved, :, None]
    )
    values[is_moved] = terms[..., 0] @ _FROM_CHEBYSHEV.T
    last_terms = np.abs(values @ _TO_LAST_TERMS).sum(axis=1)
    # Among a few floats an interpolant means nothing, and all the variation is in doubt.
    return values, width * np.where(width > _FEWEST_FLOATS * gaps, last_terms, changes)
