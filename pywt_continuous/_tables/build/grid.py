"""Values on dyadic grids, and the limit on how large a grid may be."""

import math

import numpy as np

from ..._lib.limits import MAX_GRID_BYTES
from ..._lib.types import Floats
from ..._refinable.refinable import Refinable
from .cells import coarse_rows, plain_basis


def check_size(argument: str, level: int, bytes_per_unit: float) -> None:
    """Refuse a level at which each unit's bytes, doubling each level, are too many."""
    highest = int(math.log2(MAX_GRID_BYTES / bytes_per_unit))
    if level > highest:
        doublings = min(level, 10**9) + math.log2(bytes_per_unit) - 30
        size = f"{2**doublings:,.1f}" if doublings < 40 else f"2**{doublings:.0f}"
        raise ValueError(
            f"{argument} must keep the table within {MAX_GRID_BYTES >> 30} GiB; got {level}, "
            f"which would need {size} GiB. Use at most {highest}; the default accuracy "
            "needs no fine grid."
        )


def grid_values(function: Refinable, level: int) -> Floats:
    """f at the left end of each cell of width 2 ** -level, from the support's start."""
    digits = level - function.scale
    if digits < 0:
        return grid_values(function, function.scale)[:: 1 << -digits]
    basis, (rows, left) = plain_basis(function.mask), coarse_rows(function, digits)
    chunks = rows.subdivided(basis.halves, left, basis.at_zero)
    values = np.concatenate([chunk.entries.hi.ravel() for chunk in chunks])
    # The first shift starts at 0, but the basis may hold it as 1 less the others.
    if function.width > 1:
        values[0] = 0
    return values
