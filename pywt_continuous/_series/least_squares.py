"""The weights of the shifts of phi that fit samples, where the ends are barely determined."""

from typing import Any

import numpy as np

from .._lib.types import Floats

# A penalty and repeats that pick the smallest solution without biasing a well-posed one.
_RIDGE, _REFINEMENTS = 1e-13, 4
# A column is weak if its sum of squares is below this share of the typical one's.
_WEAK = 0.1


def fitted_weights(matrix: Any, y: Floats, smoothing: float | None) -> Floats:
    """For a sparse `matrix` of the shifts of phi, whose rows sum to 1."""
    from scipy import sparse

    count, normal = matrix.shape[1], (matrix.T @ matrix).tocsc()
    # What the samples leave open should tend to their mean, and not to 0.
    mean, sizes = y.mean(), normal.diagonal()
    typical, y = sizes.mean(), y - mean
    normal, right = normal / typical, matrix.T @ y / typical
    if smoothing and count > 2:
        return mean + _solve(normal, right, _differences(count, 2), smoothing)
    plain = _solve(normal, right)
    if smoothing is not None or len(y) <= count or not y.any():
        return mean + plain
    # Take a weak weight to differ from its neighbours by about the spread of y. The penalty
    # that this implies grows with the noise, so exact samples are still fitted exactly.
    noise = np.sum((matrix @ plain - y) ** 2) / (len(y) - count)
    weak = sizes < _WEAK * typical
    steps = sparse.csr_array(_differences(count, 1))[np.flatnonzero(weak[1:] | weak[:-1])]
    return mean + _solve(normal + noise / y.var() / typical * (steps.T @ steps), right)


def _differences(count: int, order: int) -> Any:
    from scipy import sparse

    stencil = [[-1.0, 1.0], [1.0, -2.0, 1.0]][order - 1]
    return sparse.diags_array(stencil, offsets=range(order + 1), shape=(count - order, count))


def _solve(normal: Any, right: Floats, penalised: Any = None, weight: float = 0.0) -> Floats:
    """Solve (normal + weight * penalised.T @ penalised) @ w = right."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count, system = len(right), normal
    if penalised is not None:
        # Adding a heavy penalty to `normal` would round `normal` away, so keep them apart.
        coupling = penalised * min(weight, 1) ** 0.5
        slack = sparse.eye_array(coupling.shape[0]) / -max(weight, 1)
        system = sparse.block_array([[normal, coupling.T], [coupling, slack]])
        right = np.pad(right, (0, coupling.shape[0]))
    ridge = sparse.diags_array(_RIDGE * (np.arange(len(right)) < count))
    factors, solution = splu((system + ridge).tocsc()), np.zeros(len(right))
    for _ in range(_REFINEMENTS):
        solution += factors.solve(right - system @ solution)
    return solution[:count]
