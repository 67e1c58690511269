"""One function of a basis at one point, to any precision."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from .._filters.mask import Combination, Explicit
from .._lib.precise import alternate, precision
from .._refinable.exact import exact_value
from .._refinable.refinable import Refinable
from .edge import LEFT, Edge, edge_of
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
    return exact_value(edge_function(edge, run).derivative(nu), u, digits)


def edge_function(edge: Edge, run: Run) -> Refinable:
    """The run's first function, of the steps from its end. Outside the interval it is not 0."""
    with precision(edge.digits):
        weights = edge.expansion(run.kind)[:: run.side, :: run.side][run.first]
        start = -edge.width * (1 if run.side == LEFT else 2)
        first, last = np.flatnonzero(weights)[[0, -1]]
        taps = Explicit(tuple(alternate(weights[first : last + 1])), normalised=False)
    mask = edge.mask if run.side == LEFT else edge.mask.mirror()
    return Refinable(mask, Combination(Fraction(1), 0, taps), 1, start + int(first))
