"""One function of a basis at one point, to any precision."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from .._filters.mask import Combination, Explicit
from .._lib.precise import alternate, precision
from .._refinable.exact import exact_value
from .._refinable.refinable import Refinable
from .edge import LEFT, edge_of
from .grid import INTERIOR, Grid, Run

_GUARD_DIGITS = 10


def exact(grid: Grid, run: Run, x: Fraction, nu: int, digits: int) -> Decimal:
    low, high = map(Fraction, grid.interval)
    if not low <= x <= high:
        return Decimal(0)
    density = run.steps / (high - low)
    u, digits = (x - low) * density, digits + _GUARD_DIGITS
    if run.side == INTERIOR:
        value = exact_value(grid.recipe(run.kind, nu).function, u - run.first - 1, digits)
    else:
        value = _at_an_edge(grid, run, u if run.side == LEFT else u - run.steps, nu, digits)
    with precision(digits):
        factor = Decimal(density.numerator) / density.denominator
        return value * factor**nu * factor.sqrt()


def _at_an_edge(grid: Grid, run: Run, u: Fraction, nu: int, digits: int) -> Decimal:
    """`u` is measured from the end, in the direction of x."""
    # Near a root the weights need more digits: about as many as the point is written with.
    written = math.ceil(min(abs(u.numerator), u.denominator).bit_length() / 3)
    # Rounding the precision up lets nearby requests share one edge.
    edge = edge_of(grid.mask, run.side, 1 << (digits + written).bit_length())
    with precision(edge.digits):
        weights = edge.expansion(run.kind)[:: run.side, :: run.side][run.first]
        start = -edge.width * (1 if run.side == LEFT else 2)
        first, last = np.flatnonzero(weights)[[0, -1]]
        taps = Explicit(tuple(alternate(weights[first : last + 1])), normalised=False)
    function = Refinable(grid.mask, Combination(Decimal(1), 0, taps), 1, start + int(first))
    return exact_value(function.derivative(nu), u, digits)
