"""The integrals of a weight times products of the finest scaling functions' derivatives.

The interval is cut into a middle, and the zones of each end. On each part, every derivative is a
sum of the shifts of one function, with weights of a modest size: see zones.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._filters.mask import Mask
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.precise import precision
from .._lib.types import Floats
from .._refinable.refinable import WORKING_DIGITS
from .._refinable.weighted_products import NODES, interpolating, rule
from .edge import LEFT, RIGHT
from .grid import Grid
from .zones import zone_scales, zone_weights

# The weight is also sampled here in each cell, where a jump beside the nodes would show.
_CHECKS = np.array([2.0**-30, 0.5, 1 - 2.0**-30])
_TOLERANCE = 1e-8


class _Part(NamedTuple):
    """Some cells, whose width is a step over `scale`, counted from one end."""

    side: int
    scale: float
    cells: range


def finest_products(grid: Grid, call: Callable[[Floats], np.ndarray], d1: int, d2: int) -> Any:
    """For steps of length 1."""
    total, misfit, size = 0, 0.0, 0.0
    for (part, first), (_, second) in zip(_parts(grid, d1), _parts(grid, d2), strict=True):
        distances = (np.array(part.cells)[:, None] + np.r_[NODES, _CHECKS]) / part.scale
        x = grid.interval[:: part.side][0] + part.side * distances / grid.size * grid.width
        inside = np.nextafter(grid.interval, grid.interval[::-1])
        values = call(np.clip(x, *inside))
        at_nodes, checked = np.hsplit(values, [len(NODES)])
        misfit = max(misfit, np.abs(at_nodes @ interpolating(_CHECKS).T - checked).max())
        size = max(size, np.abs(values).max())
        matrices = rule(*(_mask_of(grid, part.side, each) for each in (d1, d2)))
        shifts = _of_shifts(at_nodes, matrices, part.cells, (first.shape[0], second.shape[0]))
        total = total + first.T @ shifts @ second / part.scale
    if misfit > _TOLERANCE * size:
        checks.warn(
            "weight must be smooth within each half of a step; got one that differs from a "
            f"polynomial there by {misfit / size:.1g} of its size. Some entries may be off by "
            "that share. Use more functions, and put any jump at a multiple of half a step."
        )
    return total.tocsr()  # type: ignore[attr-defined]


def _mask_of(grid: Grid, side: int, nu: int) -> Mask:
    """That of the function whose shifts give a derivative, as seen from one end."""
    mask = replace(grid.mask, sum_rules=grid.moments - nu)
    return mask if side == LEFT else mask.mirror()


def _parts(grid: Grid, nu: int) -> Iterator[tuple[_Part, Any]]:
    """Each with a sparse matrix of weights: a row for each shift, and a column for each function.

    The first shift is the one that ends at the end of the interval. Derivatives are in x.
    """
    from scipy import sparse

    reach, p, scales = len(grid.mask) - 1, grid.moments, zone_scales(grid.mask)
    width, on_halves = reach - nu, _on_half_steps(grid, nu)
    # Haar's only zone is its last, which reaches the end.
    start = reach * (len(scales) > 1)
    yield _Part(LEFT, 2.0, range(start, 2 * grid.size - start)), on_halves
    for side in (LEFT, RIGHT):
        with precision(WORKING_DIGITS):
            taps = _mask_of(grid, side, nu).taps().astype(float)
        functions = np.arange(grid.size)[::side][: 3 * p]
        rows = on_halves[::side][: width + 2 * reach][:, functions].toarray()
        placing = sparse.eye_array(grid.size, format="csr")[functions]
        for zone in range(1, len(scales)):
            finer = np.zeros((2 * len(rows) + len(taps), len(functions)))
            for k, tap in enumerate(taps):
                finer[k : k + 2 * len(rows) : 2] += tap * rows
            rows = finer[width : width + len(rows)]
            rows[:, :p] = zone_weights(grid.mask, side, "phi", nu)[:, zone] * side**nu
            cells = range(reach * (zone < len(scales) - 1), 2 * reach)
            yield _Part(side, scales[zone], cells), sparse.csr_array(rows) @ placing


def _on_half_steps(grid: Grid, nu: int) -> Any:
    """Those weights for the middle. The shifts that an end cuts off do not reach it."""
    from scipy import sparse

    width, inner = len(grid.mask) - 1 - nu, np.arange(grid.size - len(grid.mask))
    count = 2 * grid.size + width + 1
    with precision(WORKING_DIGITS):
        taps = np.trim_zeros(grid.recipe("phi", nu).function.coefficients(1).astype(float), "b")
    rows = (width + 2 * (inner[:, None] + 1) + np.arange(len(taps))).ravel()
    entries = np.tile(taps, len(inner)), (rows, np.repeat(inner, len(taps)))
    left, right = (
        sparse.csr_array(zone_weights(grid.mask, side, "phi", nu)[:, 0] * side**nu)
        for side in (LEFT, RIGHT)
    )
    for each in (left, right):
        each.resize((count, grid.moments))
    interior = sparse.csr_array(entries, shape=(count, len(inner)))
    return sparse.hstack([left, interior, right[::-1, ::-1]], format="csr")


def _of_shifts(at_nodes: np.ndarray, matrices: Floats, cells: range, shape: Any) -> Any:
    """The weighted integrals over some cells of the products of two functions' shifts."""
    from scipy import sparse

    _, rows, columns = matrices.shape
    # Entry i of a window in cell c is the shift in place c + width - i. Diagonal storage holds
    # entry [a, b] at [b - a, b], counted from the lowest diagonal.
    offsets = np.arange(1 - rows, columns)
    diagonals = np.zeros((len(offsets), shape[1]), at_nodes.dtype)
    for some in blocks(len(cells), rows * columns):
        by_cell, first = np.tensordot(matrices, at_nodes[some], (0, 1)), cells[some.start]
        for j in range(columns):
            place = first + columns - j
            diagonals[columns - 1 - j :][:rows, place : place + by_cell.shape[2]] += by_cell[:, j]
    return sparse.dia_array((diagonals, offsets), shape=shape).tocsr()
