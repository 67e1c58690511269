"""Fill `Binades`, and bound their error. docs/method.md has the derivation."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._lib.types import Floats
from ...._refinable.refinable import Refinable
from ...._refinable.smoothness import holder_exponent
from ...binades import CELL_DIGITS, CELLS, CELLS_PER_BOUND, WINDOW_DIGITS, Binades
from ..goal import Goal
from ..packing import aligned_zeros
from ..rows import ROUNDED_UP
from .by_parts import Errors, by_parts
from .near_zero import Level, toward_zero
from .subdivision import UNIT, Balls, Rounded, on_subcells, shifts_on_a_grid

# A slice is padded to whole vectors of doubles.
_LANES = 4
# The largest value on a grid this much finer than f's own stands in for the peak.
_PEAK_DIGITS = 8
# Products of this many binades stay in the processor's cache.
_BINADES_AT_ONCE = 4
# Two stages take about this many digits of x, and as long as a dot product of this many terms.
_DIGITS_OF_TWO_STAGES, _TERMS_OF_TWO_STAGES = 23, 16


def is_cheaper(function: Refinable, goal: Goal) -> bool:
    """Whether the dot product should take less time than the stages would."""
    if function.mask.is_spline:
        return False
    bits_of_two_stages = holder_exponent(function.mask) * _DIGITS_OF_TWO_STAGES
    if not goal.check:
        return bits_of_two_stages < -math.log2(goal.tolerance)
    # A check needs about twice the bits of the result, since most values are far below the peak.
    return function.width <= _TERMS_OF_TWO_STAGES or bits_of_two_stages < 2 * goal.bits


@np.errstate(under="ignore")
def binades_of(function: Refinable, centring: int) -> tuple[Binades, float]:
    """For a continuous function. Also gives the largest bound, as a fraction of the peak."""
    start, end = (each - centring for each in function.support)
    width, law = function.width, toward_zero(function, start, end)
    positive = range(law.innermost, math.ceil(math.log2(end)))
    negative = range(law.innermost, math.ceil(math.log2(-start))) if start < 0 else range(0)
    in_order = [(-1, e) for e in reversed(negative)] + [(1, e) for e in positive]

    padded = -(-width // _LANES) * _LANES
    weights = Rounded(*np.zeros((2, len(in_order), CELLS + padded)))
    for rows, found in _subdivided(function, law.grids, in_order):
        for whole, part in zip(weights, found.rounded(), strict=True):
            whole[rows, : CELLS + width - 1] = part

    shifts = shifts_on_a_grid(function.mask, WINDOW_DIGITS).rounded()
    windows = aligned_zeros((len(shifts.mid), padded), np.dtype(np.float64))
    windows[:, :width] = shifts.mid
    bounds = _bounds(weights, shifts)
    peak = _peak(function, law.grids[function.scale], start)
    errors = Errors(weights.radius.max(), shifts.radius.max(axis=0).sum(), peak)
    binades = Binades(
        innermost=law.innermost,
        negative=len(negative),
        width=width,
        weights=weights.mid,
        windows=windows,
        bounds=bounds,
        at_zero=law.at_zero,
        zoom=law.zoom,
        make_by_parts=partial(by_parts, errors),
    )
    return binades, float((bounds.max() + law.zoom[..., 1].max()) / peak)


def _subdivided(
    function: Refinable, grids: dict[int, Level], binades: list[tuple[int, int]]
) -> Iterator[tuple[list[int], Balls]]:
    """The weights of a few of the binades at a time, with their places in that list."""
    alike: dict[tuple[int, int], dict[int, Balls]] = {}
    before = 2 * function.width - 2
    for row, (sign, exponent) in enumerate(binades):
        level, weights, origin = grids[max(-exponent, function.scale)]
        first = origin + (1 if sign > 0 else -2) * 2 ** (exponent + level)
        batch = alike.setdefault((exponent + level, row // _BINADES_AT_ONCE), {})
        batch[row] = weights.between(first - before, first + 2 ** (exponent + level))
    for (digits, _), batch in alike.items():
        coarse = Balls.stack(list(batch.values()))
        yield (
            list(batch),
            on_subcells(function.mask, coarse, before, 2**digits, CELL_DIGITS - digits),
        )


def _bounds(weights: Rounded, shifts: Rounded) -> Floats:
    """The largest error of a slice times any window, in each group of cells."""
    size, radius = np.abs(shifts.mid).max(axis=0), shifts.radius.max(axis=0)
    width = len(size)
    # A term meets one product and width - 1 sums. A zoom rounds a factor, a product and a sum,
    # and the check rounds once more.
    roundings = (width + 4) * UNIT

    def by_cell(sequences: Floats, window: Floats) -> Floats:
        runs = sliding_window_view(sequences, CELLS_PER_BOUND + width - 1, axis=1)
        moved = sliding_window_view(np.pad(window, CELLS_PER_BOUND - 1), runs.shape[-1])
        return runs[:, :CELLS:CELLS_PER_BOUND].copy() @ moved.T.copy()

    errors = by_cell(np.abs(weights.mid), roundings * size + radius)
    errors += by_cell(weights.radius, size + radius)
    # The last term covers underflow.
    return errors.max(axis=2) * ROUNDED_UP + 2.0**-600


def _peak(function: Refinable, grid: Level, start: float) -> float:
    """A lower bound on the largest value."""
    first = grid.origin + round(start * 2**grid.level)
    weights = grid.weights.between(first - function.width + 1, first + function.cells)
    shifts = shifts_on_a_grid(function.mask, _PEAK_DIGITS).map(np.transpose)
    values = weights.slices_times(shifts).rounded()
    return max(float((np.abs(values.mid) - values.radius).max()) / ROUNDED_UP, 2.0**-400)
