"""A function's weights on ever finer grids about x = 0, and the law that serves tinier x.

On each side of 0, f(x) - f(0) = ratio (f(2x) - f(0)) + r(x). At the start of the support, r is 0
and the ratio is the mask's first tap. Inside it, the ratio is fitted, and r shrinks with x.
"""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ...._lib.precise import precise, precision
from ...._lib.types import Floats
from ...._refinable.fixed_point import at_zero, mask_taps, own_taps
from ...._refinable.refinable import WORKING_DIGITS, Refinable
from ...binades import EXPONENT_OF_ZERO
from ..rows import ROUNDED_UP
from .subdivision import BITS, UNIT, Balls, Fixed, Rounded, peaks_of_shifts

# The innermost binade lies between these many digits below 1. Few points are nearer to 0 than
# the first, and the second keeps the weights within about 2.5 MB.
_LEAST_DEPTH, MOST_DEPTH = 10, 32
# A law with this relative error leaves about one point in a thousand in doubt.
_SMALL_RESIDUAL = 2.0**-35


class Level(NamedTuple):
    """Weights for cells of width 2 ** -level. That of the cell right of 0 is at `origin`."""

    level: int
    weights: Balls
    origin: int


class Law(NamedTuple):
    # By level. The first covers the support, and the last holds f - at_zero.
    grids: dict[int, Level]
    # As in Binades.
    innermost: int
    at_zero: float
    zoom: Floats


def toward_zero(function: Refinable, start: float, end: float) -> Law:
    mask, width, level = function.mask, function.width, function.scale
    # Each step multiplies the error of the integers by up to the sum of the taps' magnitudes.
    growth = math.log2(np.abs(mask_taps(mask, 32)).sum()) - 33
    bits = min(max(BITS, 100 + math.ceil(MOST_DEPTH * growth)), 800) if start < 0 else BITS
    taps, reach = mask_taps(mask, bits), 2 * width
    # A binade ends at most twice as far out as the support does.
    before, after = (round(abs(each) * 2**level) for each in (start, end))
    zeros = np.zeros(reach + 2 + before, object), np.zeros(after + 2, object)
    fixed = Fixed(np.concatenate([zeros[0], own_taps(function, bits), zeros[1]]), 1, bits)
    origin = len(zeros[0]) - round(start * 2**level)
    row, ends = fixed.values[origin - width + 1 : origin + 1], at_zero(mask, BITS)[::-1]
    error = ((np.abs(row).sum() + np.abs(ends).sum() + width) >> BITS) + 2
    constant = Fixed(np.array([row @ ends >> BITS], object), error, bits)
    at_0 = constant.balls().rounded()

    def less_constant(fixed: Fixed) -> Balls:
        # The shifts of phi sum to 1. The law holds for this constant, even if it is not f(0).
        return fixed._replace(values=fixed.values - constant.values[0]).balls()

    grids = {}
    while True:
        grids[level] = Level(level, fixed.balls(), origin)
        outer = fixed._replace(values=fixed.values[origin - reach : origin + 2])
        fixed = outer.subdivided(taps)
        fixed, origin = fixed._replace(values=fixed.values[reach : 2 * reach + 2]), reach
        level += 1
        if level < _LEAST_DEPTH:
            continue
        inner = less_constant(fixed)
        sides = _laws(function, start, less_constant(outer).rounded(), inner.rounded(), origin)
        residual = max(each for _, each in sides)
        if residual <= _SMALL_RESIDUAL * abs(at_0.mid[0]) or level == MOST_DEPTH:
            break
    grids[level] = Level(level, inner, origin)
    zoom = np.stack([_steps(*side, -level - EXPONENT_OF_ZERO) for side in sides])
    # The constant is rounded as it is stored, added and checked.
    zoom[..., 1] += at_0.radius[0] + 3 * UNIT * abs(at_0.mid[0])
    return Law(grids, -level, float(at_0.mid[0]), zoom)


def _laws(
    function: Refinable, start: float, outer: Rounded, inner: Rounded, origin: int
) -> list[tuple[Decimal, float]]:
    """The ratio and a bound on |r|, in the inner grid's cells right and left of 0."""
    if start >= 0:
        with precision(WORKING_DIGITS):
            return [(function.mask.taps()[0], 0.0)] * 2
    peaks, laws = peaks_of_shifts(function.mask, -EXPONENT_OF_ZERO), []
    for cell in (origin, origin - 1):
        row = slice(cell - function.width + 1, cell + 1)
        with np.errstate(all="ignore"):
            a, b = outer.mid[row] * peaks, inner.mid[row] * peaks
            ratio = float(np.clip(np.nan_to_num(a @ b / (a @ a)), -1, 1))
            errors = (outer.radius[row] + inner.radius[row]) * peaks
            errors += np.abs(b - ratio * a) + 2 * UNIT * (np.abs(a) + np.abs(b))
        laws.append((Decimal(ratio), float(np.nan_to_num(errors.sum(), nan=np.inf))))
    return laws


def _steps(ratio: Decimal, residual: float, count: int) -> Floats:
    """After n steps the factor is ratio ** n, and the residuals have added up. Last is x = 0."""
    with precision(WORKING_DIGITS):
        factors = np.cumprod(precise([1] + [ratio] * (count - 1))).astype(float)
    with np.errstate(over="ignore"):
        errors = np.r_[0, residual * np.abs(factors[:-1]).cumsum() * ROUNDED_UP]
    return np.vstack([np.column_stack([factors, errors]), [0, 0]])
