"""Move the swings of the first stage's pieces into its shapes.

A piece of high degree that follows a rough function has large coefficients, which nearly
cancel. A cell's bound must count the rounding of every one. But those coefficients are nearly
proportional to the cell's weights, so adding a polynomial to each shape takes most of them out.
"""

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from .cells import MAX_DEGREE
from .pieces import sampled_powers
from .trial_fit import evenly_sampled, largest

# A shape's rounding and its later stages cost about this many times what a coefficient's does.
_SHAPE_COST = 4.0
# Terms below this fraction of their cell's size leave no value in doubt.
_HARMLESS = 2.0**-6
# A weight's error in building is multiplied by its shape's polynomial, so that must be modest.
_LARGEST_POLYNOMIAL = 2.0**11
_SAMPLED_CELLS = 4096


def calmed(
    coefficients: DoubleDouble,
    weights: DoubleDouble,
    shapes: DoubleDouble,
    added: Floats,
    samples: Floats,
) -> tuple[DoubleDouble, DoubleDouble, DoubleDouble]:
    """The columns and the shapes' rows once `added` has joined the shapes."""
    degree = added.shape[1] - 1
    peaks = largest(samples + added @ sampled_powers(samples.shape[1], degree))
    # Powers of 2 bring the peaks back to at most 1 without rounding.
    scales = np.exp2(np.ceil(np.log2(peaks)))
    as_rows = np.pad(added, [(0, 0), (shapes.shape[1] - MAX_DEGREE - 1, MAX_DEGREE - degree)])
    return (
        coefficients - weights @ DoubleDouble.of_floats(added),
        weights.map(lambda part: part * scales),
        (shapes - DoubleDouble.of_floats(-as_rows)).map(lambda part: part / scales[:, None]),
    )


def polynomials_for_shapes(coefficients: Floats, weights: Floats, count: int) -> Floats | None:
    """A row of coefficients for each shape, by least squares; None if that gains little.

    The arguments have a row for each cell. `count` is the number of sample points.
    """
    some, degree = evenly_sampled(len(weights), _SAMPLED_CELLS), coefficients.shape[1] - 1
    reach = 0.5 ** np.arange(degree + 1)
    terms = coefficients[some] * reach
    swings, harmless = np.abs(terms[:, 2:]).sum(axis=1), _HARMLESS * np.abs(terms[:, 0])
    if np.mean(swings > harmless) < 0.02:
        return None
    # A cell that is already in doubt counts once, however badly.
    units = np.maximum(np.maximum(swings, harmless), 2.0**-400)[:, None]
    terms, weights = terms / units, weights[some] / units
    floor = np.linalg.norm(terms[:, 2:]) / _LARGEST_POLYNOMIAL
    norms = np.maximum(np.linalg.norm(weights, axis=0), floor)
    weights /= norms
    # The heads take the constant and the slope, so only the higher powers are charged.
    charged = np.arange(degree + 1) >= 2
    powers = sampled_powers(count, degree) / reach[:, None]
    normal = np.kron(weights.T @ weights, np.diag(charged))
    normal += np.kron(np.eye(len(norms)), _SHAPE_COST**2 * powers @ powers.T / count)
    solution = np.linalg.solve(normal, (weights.T @ terms * charged).ravel())
    solution = solution.reshape(len(norms), -1)
    solution[np.abs(solution).sum(axis=1) > _LARGEST_POLYNOMIAL * norms] = 0
    # True curvature cannot be moved, and larger shapes would only lengthen the routes.
    before, after = (
        np.abs(each[swings > harmless, 2:]).sum() for each in (terms, terms - weights @ solution)
    )
    return solution / norms[:, None] / reach if after < 0.75 * before else None
