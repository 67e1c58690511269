"""A few shapes whose combinations give every cell's remainder."""

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.precise import precision
from ..._lib.types import Floats

# Gram-Schmidt in float64 sees only noise this far below its first pivot.
_RESOLUTION = 2.0**-40


def pivots(remainders: Floats) -> tuple[list[int], bool]:
    """Rows that span the others to within 1, largest first, by pivoted Gram-Schmidt.

    The flag is false if float64 ran out first: call again with what is left.
    """
    # One sample a row makes each step a few passes over long, contiguous vectors.
    rest = remainders.T.copy()
    chosen: list[int] = []
    floor = max(float(np.abs(rest).max()) * _RESOLUTION, 1.0)
    while len(chosen) < len(rest) and max(rest.max(), -rest.min()) > floor:
        squares = np.einsum("ij,ij->j", rest, rest)
        best = int(np.argmax(squares))
        chosen.append(best)
        pivot = rest[:, best].copy()
        overlaps = pivot @ rest / squares[best]
        for sample, height in zip(rest, pivot, strict=True):
            sample -= height * overlaps
    return chosen, floor == 1.0


def orthogonalise(
    samples: DoubleDouble, rows: DoubleDouble
) -> tuple[DoubleDouble, DoubleDouble, DoubleDouble]:
    """Combine functions into orthogonal shapes that peak at 1.

    Returns the shapes' samples, their rows, and the columns that take any function's
    samples to its weights on them.
    """
    count = samples.shape[1]
    with precision(50):
        work = DoubleDouble.concatenate([samples, rows], 1).decimals()
        duals = work[:, :count].copy()
        for k, shape in enumerate(work):
            shape /= np.abs(shape[:count]).max()
            duals[k] = shape[:count] / (shape[:count] @ shape[:count])
            work[k + 1 :] -= np.outer(work[k + 1 :, :count] @ duals[k], shape)
        shapes = DoubleDouble.of_decimals(work)
        return shapes[:, :count], shapes[:, count:], DoubleDouble.of_decimals(duals.T)
