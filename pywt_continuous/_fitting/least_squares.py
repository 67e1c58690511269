"""The coefficients of the shifts of phi that fit samples, even where few samples fall.

The penalty on second differences is that of P-splines (Eilers and Marx, 1996).
"""

import math
from typing import Any

import numpy as np

from .._functions.pair import WaveletPair
from .._lib import checks
from .._lib.types import Floats
from .._sums.basis_matrix import basis_matrix
from .._tables.description import Description
from .resolution import check_count, position

# Iterated Tikhonov regularisation: the ridge picks the solution of least norm, and each
# refinement multiplies its bias by ridge / (ridge + eigenvalue).
_RIDGE, _REFINEMENTS = 1e-13, 4
# Beside a penalty, a ridge only has to keep the factorisation from meeting an exact 0.
_SLIGHT_RIDGE = 1e-15
# A coefficient is weak if its variance is this many times that of a well-sampled one.
_WEAK = 10
# The strengths of penalty that are tried are this far apart.
_STRENGTH_RATIO = 30
# A fit is exact if its residuals are this share of the spread of y.
_EXACT = 1e-10
# The largest standard deviation of second differences, over the spread of y.
_MAX_BEND = 1.0


def least_squares(
    t: Floats,
    y: Floats,
    weights: Floats | None,
    description: Description,
    finest: int,
    smoothing: float | None,
) -> tuple[int, Floats]:
    """The first shift, and coefficients of shape (shifts, columns), for y of (n, columns)."""
    positions = position(t, 0.0, 1.0, finest)
    low, high = positions.min(), positions.max()
    check_count(low, high, finest, "x")
    # An integer start keeps the first shift, which rounding in low - support could drop.
    interval = math.floor(low), max(high, math.floor(high) + 0.5)
    matrix, shifts = basis_matrix(WaveletPair(description).phi, positions, interval=interval)
    distinct = len(np.unique(positions))
    # The tails of the outermost functions are allowed to reach no sample.
    touched = abs(matrix).sum(axis=0)[1:-1].all()
    if not smoothing and (len(shifts) > distinct or not touched):
        outcome = "only a smooth guess" if smoothing is None else "unreliable"
        checks.warn(
            f"The samples, at {distinct} values of x, do not determine all {len(shifts)} "
            f"coefficients at level {finest}, so the series is {outcome} between them. Raise the "
            "finest level, or set smoothing."
        )
    coefficients = _coefficients(matrix, y, weights, smoothing, distinct)
    if weights is not None:
        _warn_if_pulled_away(matrix @ coefficients, y)
    return int(shifts[0]), coefficients


def _warn_if_pulled_away(fit: Floats, y: Floats) -> None:
    """Fitting heavy samples in a function's tail can ruin the fit at light ones near its peak."""
    beyond = np.maximum(y.min(axis=0) - fit, fit - y.max(axis=0))
    if np.any(beyond > np.ptp(y, axis=0) / 4 + 1e-12):
        checks.warn(
            "The fit swings far beyond the range of y at some samples, since they weigh too "
            "little beside the error at others. Lower the finest level, or narrow the weights."
        )


def _coefficients(
    matrix: Any, y: Floats, weights: Floats | None, smoothing: float | None, distinct: int
) -> Floats:
    """For a sparse `matrix` of the shifts of phi, whose rows sum to 1 and have `distinct` x.

    `y` has a column for each channel, and so has the result.
    """
    from scipy import sparse

    is_weighted, weights = weights is not None, np.ones(len(y)) if weights is None else weights
    # With the mean taken out, the ridge pulls undetermined coefficients to it, and not to 0.
    count, mean = matrix.shape[1], np.average(y, axis=0, weights=weights)
    if distinct == 1:
        return np.tile(mean, (count, 1))
    spread = np.abs(y - mean).max(axis=0)
    y = (y - mean) / np.where(spread > 0, spread, 1)
    # Scale the rows so that a typical column has a norm of 1.
    scales = np.sqrt(weights * count / (weights @ matrix.power(2)).sum())
    unweighted, matrix, y = matrix, sparse.diags_array(scales) @ matrix, scales[:, None] * y
    normal = (matrix.T @ matrix).tocsc()
    if smoothing == 0 or count <= 2:
        fit = _plain(matrix, normal, y)
    elif smoothing is None:
        # Only where the samples lie makes a coefficient weak, and not what they weigh.
        bends = _bends_at_weak(unweighted.T @ unweighted if is_weighted else normal)
        fit = _bridged(matrix, normal, y, bends, distinct)
    else:
        strength = max(smoothing, _least_strength(count, distinct))
        fit = _penalised(matrix, normal, y, _second_differences(count), strength)[0]
    return mean + spread * fit


def _bridged(matrix: Any, normal: Any, y: Floats, bends: Any, distinct: int) -> Floats:
    """Penalise the second differences `bends`, with each channel's strength chosen by REML.

    That strength is proportional to the noise's variance, so exact samples are fitted exactly.
    """
    rows, count = bends.shape
    if not rows:
        return _plain(matrix, normal, y)
    freedom = max(len(y) - count + rows, 1)
    best, least = np.zeros((count, y.shape[1])), np.full(y.shape[1], np.inf)
    exact = _EXACT**2 * np.sum(y**2, axis=0)
    # A curve's second differences shrink with the number of shifts from one sample to the next.
    strength = 1e3 * max(count / distinct, 1) ** 3
    while strength > _least_strength(count, distinct) and (least > -np.inf).any():
        fit, log_determinant = _penalised(matrix, normal, y, bends, strength)
        misfit = np.sum((matrix @ fit - y) ** 2, axis=0)
        total = misfit + strength * np.sum((bends @ fit) ** 2, axis=0)
        # -2 log of the restricted likelihood, for normal noise and normal bends.
        with np.errstate(divide="ignore"):
            score = freedom * np.log(total) + log_determinant - rows * np.log(strength)
        # total / (freedom * strength) estimates the variance of the bends. Above the limit,
        # the outermost coefficients grow enormous to fit the noise.
        is_better = (score < least) & (
            (total <= freedom * strength * _MAX_BEND**2) | (least == np.inf)
        )
        best[:, is_better] = fit[:, is_better]
        least = np.where(misfit <= exact, -np.inf, np.minimum(score, least))
        strength /= _STRENGTH_RATIO
    return best


def _least_strength(count: int, distinct: int) -> float:
    """A weaker penalty would be lost in rounding, and no longer shape the fit between samples."""
    return 100 * _SLIGHT_RIDGE * (count / distinct) ** 2


def _bends_at_weak(normal: Any) -> Any:
    """The rows of the matrix of second differences that involve a weak coefficient."""
    count = normal.shape[0]
    is_weak = _is_weak(normal * (count / normal.trace()))
    return _second_differences(count)[np.flatnonzero(is_weak[:-2] | is_weak[1:-1] | is_weak[2:])]


def _is_weak(normal: Any) -> np.ndarray:
    """Which coefficients have a variance, their entry of diag(inv(normal)), above `_WEAK`."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    count, width = normal.shape[0], int(np.subtract(*normal.nonzero()).max()) + 1
    bands = np.array([np.pad(normal.diagonal(k), (0, k)) for k in range(width)])
    # With this ridge the inverse decays fast, so one solve gives many entries of its diagonal.
    bands[0] += 0.1 / _WEAK
    factor, variances, stride = cholesky_banded(bands, lower=True), np.empty(count), 2 * width
    for start in range(min(stride, count)):
        probe = np.arange(count) % stride == start
        solution = cho_solve_banded((factor, True), probe.astype(float), check_finite=False)
        variances[probe] = solution[probe]
    return variances > _WEAK


def _second_differences(count: int) -> Any:
    from scipy import sparse

    shape = (count - 2, count)
    return sparse.diags_array([1.0, -2.0, 1.0], offsets=range(3), shape=shape, format="csr")


def _plain(matrix: Any, normal: Any, y: Floats) -> Floats:
    return _solve(matrix, y, normal, np.full(normal.shape[0], _RIDGE))[0]


def _penalised(
    matrix: Any, normal: Any, y: Floats, bends: Any, strength: float
) -> tuple[Floats, float]:
    """As `_solve`, for the equations of normal + strength * bends.T @ bends."""
    from scipy import sparse

    # Adding a heavy penalty to `normal` would round `normal` away, so keep them apart.
    rows, heavy = bends.shape[0], max(strength, 1)
    coupling, slack = bends * min(strength, 1) ** 0.5, sparse.eye_array(rows) / -heavy
    penalty = sparse.block_array([[None, coupling.T], [coupling, slack]])
    # A ridge on coefficients that no sample touches would outweigh the penalty in a long gap.
    fit, log_determinant = _solve(matrix, y, normal, _SLIGHT_RIDGE * normal.diagonal(), penalty)
    return fit, log_determinant + rows * np.log(heavy)


def _solve(
    matrix: Any, y: Floats, normal: Any, ridge: Floats, penalty: Any = None
) -> tuple[Floats, float]:
    """The fit, and the logarithm of the determinant. `penalty` may bring further unknowns."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count, system = normal.shape[0], (normal + sparse.diags_array(ridge)).tocsc()
    penalty = sparse.csc_array(normal.shape) if penalty is None else penalty
    system.resize(penalty.shape)
    factors, solution = splu((system + penalty).tocsc()), np.zeros((system.shape[0], y.shape[1]))
    for _ in range(_REFINEMENTS):
        # Iterative refinement. Residuals from `matrix` also undo the rounding in `normal`.
        residual = -(penalty @ solution)
        residual[:count] += matrix.T @ (y - matrix @ solution[:count])
        solution += factors.solve(residual)
    return solution[:count], float(np.log(np.abs(factors.U.diagonal())).sum())
