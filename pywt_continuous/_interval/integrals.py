"""The antiderivatives of one function of a basis.

Inside the interval, the function equals a short series of shifts. That series' antiderivative
needs a polynomial taken off to start at 0 at the left end, and another to go on past the right.
"""

import math
from functools import lru_cache

import numpy as np

from .._backends.arrays import as_float, namespace_of
from .._backends.placing import less
from .._functions.pair import WaveletPair
from .._lib.precise import precision
from .._lib.types import Array
from .._series.series import Series
from .edge import LEFT, edge_of
from .evaluation import evaluate
from .exact import edge_function
from .grid import INTERIOR, Grid, Run
from .zones import zone_scales


@lru_cache(maxsize=256)
def _as_series(grid: Grid, run: Run) -> Series:
    pair, step = WaveletPair(grid.recipe().description), grid.width / run.steps
    if run.side == INTERIOR:
        kind, start = "d" if run.kind == "psi" else "a", grid.interval[0]
        return Series(pair, 0, [run.first + 1], step**-0.5, kind, spacing=step, origin=start)
    # On the grid of the last zone, no weight is large.
    digits, reach = len(zone_scales(grid.mask)), len(grid.mask) - 1
    function = edge_function(edge_of(grid.mask, run.side), run)
    with precision(32 + grid.moments):
        weights = function.coefficients(digits - 1).astype(float) / (step * 2**digits) ** 0.5
    shifts = (function.start << digits - 1) + np.arange(len(weights))
    inside, end = (shifts > -reach, 0) if run.side == LEFT else (shifts < 0, 1)
    placement = {"spacing": step, "origin": grid.interval[end]}
    return Series(pair, -digits, shifts[inside], weights[inside], "a", **placement)


def antiderivative(grid: Grid, run: Run, nu: int, times: int, x: Array) -> Array:
    """Derivative `nu` of the function, integrated so many `times` from the left."""
    xp, x, (start, end) = namespace_of(x), as_float(x), grid.support(run)

    def continued(order: int, x: Array) -> Array:
        if order >= 0:
            return evaluate(grid, (run,), np.ones(1), order, x)
        return _as_series(grid, run).antiderivative(-order)(x)

    def inside(times: int, x: Array) -> Array:
        at_start = [float(continued(nu - times + k, start)) for k in range(times)]
        return continued(nu - times, x) - _taylor(at_start, less(x, start))

    at_end = [0.0] + [float(inside(times - k, np.float64(end))) for k in range(1, times)]
    # The integrals that vanish with psi's moments must not grow from rounding.
    if run.kind == "psi" and not nu:
        at_end[max(times - grid.moments, 0) :] = []
    values = inside(times, xp.where(x < start, start, xp.where(x > end, end, x)))
    values = values + _taylor(at_end, xp.where(x > end, less(x, end), 0.0))
    return xp.where(x <= start, 0.0, values)


def _taylor(derivatives: list[float], step: Array) -> Array:
    # A leading 0 would give NaN at infinity.
    terms = [each / math.factorial(k) for k, each in enumerate(derivatives)]
    *terms, total = np.trim_zeros(terms, "b") or [0.0]
    for term in reversed(terms):
        total = total * step + term
    return total
