"""The paper's plain interpolators, on one dyadic grid."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..._filters.mask import Builtin, Mask
from ..._lib.double_double import DoubleDouble
from ..._lib.precise import Precise, precise, precision, solve, zeros
from ..._refinable.refinable import WORKING_DIGITS, Refinable
from ..._refinable.smoothness import holder_exponent
from ..._refinable.two_scale import end_values
from ..format import Stage
from .cells import MAX_DEGREE, coarse_rows, plain_basis, plain_columns
from .grid import check_size
from .packing import pack, with_head
from .planner import Step

# Table 1 of the paper matches no derivative that barely exists, such as the first of
# db3 (exponent 1.09) or the third of db9 (3.07), but does match db6's second (2.19).
_SMOOTHNESS_MARGIN = 0.125


def is_db2(mask: Mask) -> bool:
    return mask == Mask(2, Builtin("db2", 0))


def hermite_degree(mask: Mask) -> int:
    if mask.is_spline:
        # Enough to reproduce the spline, if its knots are on the grid.
        return min((mask.sum_rules - 1) | 1, MAX_DEGREE)
    matched = max(math.floor(holder_exponent(mask) - _SMOOTHNESS_MARGIN), 0)
    return min(2 * matched + 1, MAX_DEGREE)


def check_refinements(function: Refinable, refinements: int) -> None:
    row_bytes = 8 * (hermite_degree(function.mask) + 2 + is_db2(function.mask))
    check_size("refinements", refinements, row_bytes * function.cells / 2**function.scale)


def hermite_stage(function: Refinable, refinements: int, bits: int) -> Stage:
    """The interpolator on the grid of spacing 2 ** -refinements."""
    mask, digits = function.mask, refinements - function.scale
    degree = hermite_degree(mask)
    with precision(WORKING_DIGITS):
        left, right = _end_derivatives(mask, 2 if is_db2(mask) else (degree + 1) // 2)
        # psi's coarsest grid has cells twice as wide as its rows describe.
        stretch = precise(2 ** (n * max(-digits, 0)) for n in range(left.shape[1]))
        of_left, of_right = np.split(_matched_holder() if is_db2(mask) else _hermite(degree), 2)
        both = np.hstack([left * stretch @ of_left, right * stretch @ of_right])
        columns = plain_columns(mask, both if digits < 0 else np.add(*np.hsplit(both, 2)))
    rows, rest = coarse_rows(function, max(digits, 0))
    chunks: Iterator[DoubleDouble] = (
        each.entries for each in rows.subdivided(plain_basis(mask).halves, rest, columns)
    )
    if digits < 0:
        chunks = iter([_join_pairs(DoubleDouble.concatenate(list(chunks), 0))])
    rows_with_heads = np.concatenate([with_head(chunk, bits) for chunk in chunks])
    return pack(rows_with_heads, Step(refinements, degree, is_db2(mask)), bits, lead=1)


def _join_pairs(halves: DoubleDouble) -> DoubleDouble:
    """Add each even cell's part from its left end to the next one's from its right."""
    size = halves.shape[-1] // 2
    if halves.shape[0] % 2:
        halves = halves.map(lambda part: np.pad(part, [(0, 1), (0, 0), (0, 0)]))
    return halves[::2, :, :size] - halves[1::2, :, size:].map(np.negative)


def _end_derivatives(mask: Mask, count: int) -> tuple[Precise, Precise]:
    """The derivatives of v at 0 and at 1, a column for each order below `count`."""
    ends = zeros(2, len(mask) - 1, count)
    for order in range(count):
        values = end_values(Mask(mask.sum_rules - order, mask.cofactor))
        for _ in range(order):
            values = np.diff(values, axis=0, prepend=0, append=0)
        ends[:, :, order] = values.T
    return ends[0], ends[1]


def _hermite(degree: int) -> Precise:
    """From the derivatives at both ends to the coefficients of the powers of u."""
    conditions = np.array(
        [
            [math.perm(n, order) * u ** max(n - order, 0) for n in range(degree + 1)]
            for u in (Decimal("-0.5"), Decimal("0.5"))
            for order in range((degree + 1) // 2)
        ]
    )
    return solve(conditions.T, zeros(degree + 1, degree + 1) + np.eye(degree + 1, dtype=int))


def _matched_holder() -> Precise:
    """From f(0), f'(0), f(1), f'(1) to a, b, c in a + b u + c sqrt(t).

    db2 leaves each dyadic point like a root, so f'(0) is not used.
    """
    return np.array(
        [precise(row) for row in ((1.5, 1, -2), (0, 0, 0), (-0.5, -1, 2), (1, 2, -2))]
    )
