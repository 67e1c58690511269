"""A quadrature rule for a smooth weight times the product of two rough functions.

Let v and w be the windows of two masks, with the two-scale matrices S[d] and T[d]. Let G[k] be
the integral over [0, 1] of P[k](t) v(t) w(t)', for Legendre's polynomial P[k]. On each half of
the cell P[k] is the sum of H[d, k, j] P[j], so

    2 G[k] = sum over d, and over j <= k, of H[d, k, j] S[d] G[j] T[d]'.

A weight's values at Gauss's nodes give its Legendre coefficients, and so the integral.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from .._filters.mask import Mask
from .._lib.precise import precision
from .._lib.types import Floats
from .refinable import WORKING_DIGITS, Refinable, windows
from .two_scale import transitions

_COUNT = 8
_ROOTS, _GAUSS_WEIGHTS = legendre.leggauss(_COUNT)
NODES = (_ROOTS + 1) / 2
# From values at the nodes to the coefficients of the polynomial through them.
_TO_COEFFICIENTS = (
    legendre.legvander(_ROOTS, _COUNT - 1).T * _GAUSS_WEIGHTS * (np.arange(_COUNT) + 0.5)[:, None]
)


def interpolating(t: Floats) -> np.ndarray:
    """The matrix from values at the nodes to those of the polynomial through them at `t`."""
    return legendre.legvander(2 * t - 1, _COUNT - 1) @ _TO_COEFFICIENTS


@lru_cache(maxsize=16)
def rule(first: Mask, second: Mask) -> Floats:
    """(nodes, shifts of the first, shifts of the second). Both must be square-integrable."""
    with precision(WORKING_DIGITS):
        left, right = (transitions(each.taps().astype(float)) for each in (first, second))
    on_halves = [legendre.legvander(NODES + digit - 1, _COUNT - 1) for digit in (0, 1)]
    halves = np.tril([(_TO_COEFFICIENTS @ each).T for each in on_halves])
    moments = np.zeros((_COUNT, left.shape[1], right.shape[1]))
    # The shifts of each sum to 1, and the equation keeps that sum of G[0].
    moments[0] = 1 / moments[0].size
    # For square-integrable functions the equation contracts, so iterating solves it. It is run in
    # batches, until rounding keeps the change from falling any further.
    change, last_change = np.finfo(float).max, np.inf
    while change < last_change:
        before = moments
        for _ in range(64):
            images = left[:, None] @ moments @ right[:, None].swapaxes(2, 3)
            moments = np.tensordot(halves, images, ([0, 2], [0, 1])) / 2
            moments /= moments[0].sum()
        change, last_change = np.abs(moments - before).max(), change
    return np.tensordot(_TO_COEFFICIENTS.T, moments, 1)


def center(function: Refinable) -> float:
    """The mean of x, weighted by the square of a function that has no tail."""
    with precision(WORKING_DIGITS):
        rows = windows(function.coefficients(0).astype(float), function.width)
    masses = np.einsum(
        "ci,nij,cj->cn", rows, rule(function.mask, function.mask), rows, optimize=True
    )
    places = function.start + np.arange(len(rows))[:, None] + NODES
    return float(np.sum(masses * places) / masses.sum()) / 2**function.scale
