"""Find the cells that meet their tolerance with only a part of the later stages.

Those stages are sized for the roughest cells, and most cells are many bits smoother.
"""

from collections.abc import Sequence

import numpy as np

from ..._lib.types import Floats
from ..format import Route, Shortcuts, Stage
from .bounds import SHAPE_PEAK, Fitted
from .trial_fit import evenly_sampled

_MAX_ROUTES = 8
_SAMPLED_CELLS = 1024
# Costs are in float64 entries read for a point.
_STAGE_COST, _SORTING_COST, _ROUTE_COST = 6, 20, 0.5
# The C kernel computes this many bytes of outputs at once.
_VECTOR_BYTES = 32


def find_shortcuts(
    first: Fitted, later: Sequence[Stage], slack: Floats
) -> tuple[Shortcuts | None, Floats]:
    """A few routes and each cell's cheapest, if sorting points by them would pay.

    A route may leave out up to `slack` in each cell. Also returns what they do leave out.
    """
    weights = first.weights[:, 0]
    if not later or first.exact:
        return None, np.zeros(len(weights))
    routes, errors = _candidates(first.degree, later)
    costs = np.array([_cost(later, route) for route in routes]) * later[0].rows.itemsize / 8
    slack = np.broadcast_to(slack, len(weights))

    def prices(cells: slice, chosen: slice | list[int]) -> Floats:
        serves = weights[cells] @ errors[chosen].T <= slack[cells, None]
        return np.where(serves, costs[chosen], np.inf)

    sample = prices(evenly_sampled(len(weights), _SAMPLED_CELLS), slice(None))
    # The last candidate leaves nothing out.
    chosen, paid = [len(routes) - 1], sample[:, -1:]
    while len(chosen) < _MAX_ROUTES:
        best = int(np.minimum(sample, paid).mean(axis=0).argmin())
        cheaper = np.minimum(sample[:, [best]], paid)
        if cheaper.mean() + _ROUTE_COST > paid.mean():
            break
        chosen, paid = [*chosen, best], cheaper
    if paid.mean() + _SORTING_COST > costs[-1]:
        return None, np.zeros(len(weights))
    by_cell = prices(slice(None), chosen).argmin(axis=1).astype(np.uint8)
    # A zoomed point lands in another cell, so it needs the whole route.
    by_cell[0] = 0
    by_cell.flags.writeable = False
    dropped = np.einsum("ij,ij->i", weights, errors[chosen][by_cell])
    return Shortcuts(tuple(routes[k] for k in chosen), by_cell), dropped


def _candidates(first_degree: int, later: Sequence[Stage]) -> tuple[list[Route], Floats]:
    """Routes, and for each a bound on what it leaves out of every shape."""
    width, lanes = later[0].rows.shape[2], _VECTOR_BYTES // later[0].rows.itemsize
    routes, errors = [Route(1, first_degree, 0)], [np.full(width, SHAPE_PEAK)]
    through = np.eye(width)
    for count, stage in enumerate(later, 2):
        powers = stage.degree + 1
        sizes = np.abs(stage.rows).max(axis=0) @ through
        sizes[:powers] *= 0.5 ** np.arange(powers)[:, None]
        peaks = np.where(np.arange(len(sizes)) < powers, 1, SHAPE_PEAK)
        for degree in range(powers):
            dropped = peaks[degree + 1 :] @ sizes[degree + 1 :]
            for shapes in (*range(lanes, width, lanes), width):
                routes.append(Route(count, degree, shapes))
                errors.append(np.where(np.arange(width) < shapes, dropped, SHAPE_PEAK))
        through = sizes[powers:]
    return routes, np.array(errors)


def _cost(stages: Sequence[Stage], route: Route) -> int:
    later = stages[: route.stages - 1]
    cost = route.shapes
    for index, stage in enumerate(later):
        _, columns, outputs = stage.rows.shape
        columns = route.degree + 1 if stage is later[-1] else columns
        cost += _STAGE_COST + columns * (outputs if index else route.shapes)
    return cost
