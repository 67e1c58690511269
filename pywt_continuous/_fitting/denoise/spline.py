"""A penalised spline (Eilers and Marx, 1996) that chooses its own penalty."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..._lib.types import Floats

_MOST_CELLS = 48


class Smoother(NamedTuple):
    """A linear map from values to their fit, and its degrees of freedom."""

    fit: Callable[[Floats], Floats]
    freedom: float


def spline_smoother(
    x: Floats, y: Floats, weights: Floats, variances: Floats, orders: Iterable[int]
) -> Smoother:
    """The smoother for values at `x`, with the penalties that suit `y`.

    A penalty is on the coefficients' differences of one of the `orders`, and has its likeliest
    strength. The orders are averaged, by Schwarz's (1978) estimate of their probabilities.
    """
    from scipy import interpolate, linalg

    cells = min(_MOST_CELLS, 2 * len(x))
    basis = interpolate.BSpline.design_matrix(
        (x - x[0]) / (x[-1] - x[0]) * cells, np.arange(-3.0, cells + 4), 3, extrapolate=True
    )
    weighted = (basis * weights[:, None]).T.tocsr()
    normal, right = (weighted @ basis).toarray(), weighted @ y
    covariance = (weighted @ (basis * (weights * variances)[:, None])).toarray()
    criteria, solvers = [], []
    for order in orders:
        differences = np.diff(np.eye(cells + 3), order, axis=0)
        penalty = differences.T @ differences * (weights.sum() / cells)
        ridge = 1e-12 * np.trace(penalty) / cells * np.eye(cells + 3)
        # The Demmler-Reinsch basis, in which both `normal` and the penalty are diagonal.
        seen, modes = linalg.eigh(normal, normal + penalty + ridge)
        seen, modes = np.minimum(seen[seen > 1e-9], 1), modes[:, seen > 1e-9]
        noises = np.sum(modes * (covariance @ modes), axis=0)
        scores = (modes.T @ right) ** 2 / np.maximum(noises, 1e-100)
        # The last `order` modes are polynomials, which have no penalty.
        bent = max(len(seen) - order, 0)
        stiffness = np.logspace(-4, 8, 73)[:, None] * (1 - seen) / seen
        stiffness[:, bent:] = 0
        gains = 1 / (1 + stiffness)
        deviances = -np.log1p(-np.minimum(gains[:, :bent], 1 - 1e-15)).sum(axis=1)
        gain = gains[np.argmin(deviances + (1 - gains) @ scores)]
        criteria.append(math.log(len(x)) * gain.sum() - (gain * (2 - gain)) @ scores)
        solvers.append((modes * (gain / seen)) @ modes.T)
    solver = np.average(solvers, 0, np.exp((min(criteria) - np.array(criteria)) / 2))
    return Smoother(lambda y: basis @ (solver @ (weighted @ y)), np.sum(solver * normal))
