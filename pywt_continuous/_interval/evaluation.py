"""Sums of a basis' functions in any array library, and its design matrix."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._backends.arrays import (
    complex_columns,
    is_complex,
    is_foreign,
    namespace_of,
    real_columns,
)
from .._backends.conversion import constant_like, leader
from .._backends.dispatch import sums_of
from .._backends.patch import Patch, Shifts
from .._lib.blocks import blocks
from .._lib.types import Array, Floats, Indices
from .._sums.matrices import from_entries, merged, patch_matrix, side_by_side
from .._sums.placement import at_points, is_single
from .edge import LEFT
from .grid import INTERIOR, Grid, Run
from .placement import from_both_ends, from_nearer_end, warn_if_blurred
from .zones import zone_scales, zone_weights


def evaluate(grid: Grid, runs: tuple[Run, ...], weights: Array, nu: int, x: Any) -> Any:
    """The sum of the runs' functions. `weights` has a row for each, and then any channels."""
    return at_points(partial(_plainly, grid, runs, weights, nu), tuple(weights.shape[1:]), x)


def _plainly(
    grid: Grid, runs: tuple[Run, ...], weights: Array, nu: int, points: Sequence[Array]
) -> Array:
    (x,), channels = points, tuple(weights.shape[1:])
    backend, like = sums_of(x, weights, arguments="x and coefficients"), leader([x, weights])
    xp, wide = namespace_of(like), backend.widest_float(like)
    dtype = backend.type_of_sum([x], weights)
    if is_single(like):
        warn_if_blurred(grid, x)
    columns = xp.reshape(backend.convert(weights, like), (weights.shape[0], math.prod(channels)))

    def total(orders: tuple[int, ...], columns: Array, x: Array) -> Array:
        near, is_left = from_nearer_end(grid, x)
        places = backend.convert(near, like, wide), backend.convert(is_left, like)
        sums = backend.run(_sum, (grid, runs, orders[0]), columns, *places)
        return xp.reshape(sums, (*x.shape, columns.shape[1]))

    columns = xp.astype(real_columns(columns), wide)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        if is_foreign(x):
            values = backend.with_slopes(total, (nu,), columns, backend.as_float(x))
        else:
            values = total((nu,), columns, np.asarray(x))
        values = (
            complex_columns(values, dtype) if is_complex(weights) else xp.astype(values, dtype)
        )
    return xp.reshape(values, (*x.shape, *channels))


def _sum(grid: Grid, runs: tuple[Run, ...], nu: int, weights: Array, *places: Array) -> Array:
    xp, backend, total, start = namespace_of(weights), sums_of(weights), None, 0
    for run in runs:
        left, right = from_both_ends(grid, run.steps, nu, *places, is_sum=len(runs) > 1)
        own = weights[start : start + run.length, :] * grid.factor(run.steps, nu)
        if run.side == INTERIOR:
            # The shifts are held twice: as counted from the right end, and then from the left.
            gap = run.steps - run.length
            keys = np.array([0, run.steps]) if len(runs) == run.length == 1 else None
            twice = xp.concat([backend.pad(own, [(0, gap * (keys is None)), (0, 0)]), own])
            values = backend.combine(_interior(grid, run, nu), keys, twice, _signed(left, right))
        elif isinstance(left, np.ndarray):
            values = np.zeros((len(left), own.shape[1]))
            for rows, near in _near_edge(grid, run, nu, own, left, right):
                values[rows] = near
        else:
            values = _edge(grid, run, nu, own, left, right)
        total, start = values if total is None else total + values, start + run.length
    return total


def _interior(grid: Grid, run: Run, nu: int) -> Patch:
    recipe, scale = grid.recipe(run.kind, nu), run.steps / grid.size
    corner = run.first + 1 - run.steps
    return Patch((Shifts(recipe, 0.0, 1.0, scale, 0.0, corner, run.steps + run.length),))


def _signed(left: Array, right: Array) -> Array:
    """The points of a patch, measured from the nearer end."""
    return namespace_of(left).where(left <= right, left, -right)[None, :]


def _edge(grid: Grid, run: Run, nu: int, weights: Array, left: Array, right: Array) -> Array:
    xp, backend, side = namespace_of(left), sums_of(left), run.side
    distances, opposite = (left, right)[::side]
    # Haar's derivatives are 0, which the weights already say.
    nu *= grid.moments > 1
    table = zone_weights(grid.mask, side, run.kind, nu)[::side, :, ::side] * side**nu
    (shifts, zones, _), channels = table.shape, weights.shape[1]
    own = table[..., run.first : run.first + run.length].reshape(-1, run.length)
    data = backend.matmul(constant_like(weights, own), weights)

    reach, scales = len(grid.mask) - 1, zone_scales(grid.mask) * run.steps / grid.size
    starts = np.append(reach / scales[:-1], -np.inf)
    u, ends = distances[:, None], np.append(np.inf, starts[:-1])
    is_in_zone = ~(u < constant_like(u, starts)) & ~(u >= constant_like(u, ends))
    # A reversed filter's phi is phi mirrored, so the right end reads the same tables.
    scale = xp.sum(xp.astype(is_in_zone, u.dtype) * constant_like(u, side * scales), axis=1)
    corner = nu - reach if side == LEFT else 1 - shifts
    axis = Shifts(grid.recipe("basis", nu), 0.0, 1.0, 1.0, 0.0, corner, shifts)
    data = xp.reshape(data, (shifts, zones * channels))
    sums = backend.combine(Patch((axis,)), None, data, (distances * scale)[None, :])
    sums = xp.reshape(sums, (u.shape[0], zones, channels))
    sums = xp.sum(xp.where(is_in_zone[..., None], sums, xp.zeros_like(sums)), axis=1)
    if run.steps > 2 * reach:
        return sums
    # In a short band the first zone passes the middle, beyond which `distances` are rounded.
    axis = axis._replace(corner=corner - side * 2 * run.steps, scale=float(scales[0]))
    beyond = backend.combine(Patch((axis,)), None, data[:, :channels], -side * opposite[None, :])
    return xp.where((opposite < distances)[:, None], beyond, sums)


def _near_edge(
    grid: Grid, run: Run, nu: int, weights: Floats, left: Floats, right: Floats
) -> Iterator[tuple[Indices, Floats]]:
    """In blocks, the points that an edge's functions reach, and the sums there."""
    distances = left if run.side == LEFT else right
    near = np.flatnonzero(~(distances > (len(grid.mask) - 1) * grid.size / run.steps))
    for some in blocks(len(near), len(zone_scales(grid.mask)) * weights.shape[1]):
        rows = near[some]
        yield rows, _edge(grid, run, nu, weights, left[rows], right[rows])


def design_matrix(grid: Grid, x: np.ndarray, nu: int) -> Any:
    with np.errstate(over="ignore", invalid="ignore"):
        places = from_nearer_end(grid, x)
    return side_by_side([_columns(grid, run, nu, places) for run in grid.runs], x.size)


def _columns(grid: Grid, run: Run, nu: int, places: tuple[Array, Array]) -> Any:
    left, right = from_both_ends(grid, run.steps, nu, *places, is_sum=True)
    factor = grid.factor(run.steps, nu)
    if run.side == INTERIOR:
        twice = patch_matrix(_interior(grid, run, nu), None, _signed(left, right), factor)
        return merged(twice, lambda k: k % run.steps, run.steps)[:, : run.length]
    parts = []
    for rows, values in _near_edge(grid, run, nu, np.eye(run.length) * factor, left, right):
        hit, slots = np.nonzero(values)
        parts.append((rows[hit], slots, values[hit, slots]))
    return from_entries(parts, (len(left), run.length))
