"""A function's inner products with the finest scaling functions."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .._lib.types import Floats
from .._sums.callables import integrand
from .._sums.quadrature import SMALLEST_GRAIN, inner_products, warn_if_missed
from .edge import LEFT, RIGHT, edge_of
from .grid import Grid
from .zones import zone_scales, zone_weights


def finest_coefficients(grid: Grid, func: Any, tol: float) -> np.ndarray:
    call, reach, ends = integrand(func), len(grid.mask) - 1, []
    products, worst = _products(grid, call, LEFT, 1.0, (0, grid.size), tol, 0.0)
    size, scales = np.abs(products).max(), zone_scales(grid.mask)
    for side in (LEFT, RIGHT):
        weights, total = zone_weights(grid.mask, side, "phi", 0), np.zeros(grid.moments)
        for zone, scale in enumerate(scales):
            span = reach * (zone < len(scales) - 1), 2 * reach
            found, error = _products(grid, call, side, scale, span, tol, size * scale)
            total, worst = total + found @ weights[span[0] + 1 :, zone] / scale, max(worst, error)
        ends.append(total[::side])
    warn_if_missed(tol, worst)
    interior = products[reach : grid.size - 1]
    return np.concatenate([ends[0], interior, ends[1]]) / grid.factor(grid.size, 0)


def _products(
    grid: Grid,
    call: Callable[[Floats], np.ndarray],
    side: int,
    scale: float,
    span: tuple[int, int],
    tol: float,
    size: float,
) -> tuple[np.ndarray, float]:
    """With the shifts of phi, over a `span` of distances from one end, in steps over `scale`."""
    end, width = grid.interval[::side][0], side * grid.width
    inside, steps = np.nextafter(grid.interval, grid.interval[::-1]), grid.size * scale
    # Floats are densest at 0, so count from there if that is a whole number of steps away.
    to_zero = -Fraction(end) / Fraction(width) * Fraction(steps)
    if to_zero.denominator == 1 and span[0] <= to_zero <= span[1]:
        end, span = 0.0, (span[0] - int(to_zero), span[1] - int(to_zero))

    def sample(distances: Floats) -> tuple[Floats, np.ndarray]:
        x = np.clip(end + distances / steps * width, *inside)
        return (x - end) / width * steps, call(x)

    grain = max(max(math.ulp(end), SMALLEST_GRAIN) / grid.width * steps, SMALLEST_GRAIN)
    mask = edge_of(grid.mask, side).mask
    return inner_products(sample, mask, *span, tol, grain, size)[1:]
