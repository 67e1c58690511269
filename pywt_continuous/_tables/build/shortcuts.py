"""Find the cells that meet their tolerance with only a part of the later stages.

Those stages are sized for the roughest cells, and most cells are many bits smoother.
"""

from collections.abc import Sequence

import numpy as np

from ..._lib.types import Floats
from .tolerances import Tolerances
from .trial_fit import evenly_sampled
from ..format import SPARE_ROWS
from ..format import Route
from ..format import SPARE_ROWS
from ..format import Shortcuts
from ..format import SPARE_ROWS
from ..format import Stage

_MAX_ROUTES = 8
_SAMPLED_CELLS = 1024
# Costs are in float64 entries read for a point.
_STAGE_COST, _SORTING_COST, _ROUTE_COST = 6, 12, 0.5
# The C kernel computes this many bytes of outputs at once.
_VECTOR_BYTES = 32


def find_shortcuts(stages: Sequence[Stage], tolerances: Tolerances) -> Shortcuts | None:
    """A few routes and each cell's cheapest, if sorting points by them would pay."""
    first = stages[0]
    if len(stages) == 1 or first.exact:
        return None
    weights = np.abs(first.rows[:-SPARE_ROWS, first.degree + 2 :, 0], dtype=float)
    weights *= np.maximum(tolerances.absolute, tolerances.relative)
    routes, errors = _candidates(stages)
    costs = np.array([_cost(stages, route) for route in routes]) * first.rows.itemsize / 8

    def prices(cells: slice, chosen: slice | list[int]) -> Floats:
        serves = weights[cells] @ errors[chosen].T <= 1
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
        return None
    by_cell = prices(slice(None), chosen).argmin(axis=1).astype(np.uint8)
    # A zoomed point lands in another cell, so it needs the whole route.
    by_cell[0] = 0
    by_cell.flags.writeable = False
    return Shortcuts(tuple(routes[k] for k in chosen), by_cell)


def _candidates(stages: Sequence[Stage]) -> tuple[list[Route], Floats]:
    """Routes, and for each a bound on what it leaves out of every shape."""
    # Shapes peak at 1, and u at 1/2.
    width, lanes = stages[1].rows.shape[2], _VECTOR_BYTES // stages[1].rows.itemsize
    routes, errors = [Route(1, stages[0].degree, 0)], [np.ones(width)]
    through = np.eye(width)
    for count, stage in enumerate(stages[1:], 2):
        powers = stage.degree + 1
        sizes = np.abs(stage.rows).max(axis=0) @ through
        sizes[:powers] *= 0.5 ** np.arange(powers)[:, None]
        for degree in range(powers):
            dropped = sizes[degree + 1 :].sum(axis=0)
            for shapes in (*range(lanes, width, lanes), width):
                routes.append(Route(count, degree, shapes))
                errors.append(np.where(np.arange(width) < shapes, dropped, 1))
        through = sizes[powers:]
    return routes, np.array(errors)


def _cost(stages: Sequence[Stage], route: Route) -> int:
    later = stages[1 : route.stages]
    cost = route.shapes
    for index, stage in enumerate(later):
        _, columns, outputs = stage.rows.shape
        columns = route.degree + 1 if stage is later[-1] else columns
        cost += _STAGE_COST + columns * (outputs if index else route.shapes)
    return cost
