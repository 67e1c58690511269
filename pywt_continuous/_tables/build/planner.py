"""Choose the digits, degree and shapes of each stage, for the least time a point.

All of this is estimation. Whatever it chooses, bounds.py then derives what that achieves.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from ..._refinable.refinable import Refinable
from ..._refinable.smoothness import holder_exponent
from ..format import DOUBLE, SINGLE, Check
from .cells import MAX_DEGREE, POLYNOMIALS, Basis, in_powers
from .goal import Goal

# Building a stage takes time in proportion to its rows times its outputs. This is the most.
_MAX_CELLS = 32_768
# A table of this many cells stays in the second-level cache, so fewer gain nothing.
_FEW_CELLS = 2_048
_MAX_DIGITS, _MAX_STAGES = 13, 30
# Tables are promised to stay within 8 MB for up to 40 taps, and 32 MB beyond. The accurate path
# needs room too.
_LONG_FILTER, _BYTES, _LONG_FILTER_BYTES = 40, 7_000_000, 24_000_000
# From this Hölder exponent on, the first stage's rows are short enough for those budgets.
_SMOOTH = 2.5
# The products of an exact part must add without rounding: see `grid_bits`.
_MAX_EXACT = 62
# This many of the heaviest cells choose the shapes.
_EXAMPLES = 512
# The shares of the tolerance for what a stage drops, and for the shapes that the last one drops.
_DROPPED, _DROPPED_LAST = 1 / 8, 1 / 2
# The shapes' rounding, in units of the norm of their weights.
_ROUNDINGS_OF_SHAPES = 24


class Step(NamedTuple):
    """What one stage takes of x, and keeps of the basis."""

    digits: int
    degree: int
    inputs: int
    # How many of the inputs have an exact part.
    exact_inputs: int = 0
    # Whether x has no digits left after this stage, so that its values at t = 0 are enough.
    is_final: bool = False


def row_shape(columns: int, outputs: int, item: int, has_lead: bool = False) -> tuple[int, int]:
    """Pad a row so that no vector straddles a cache line, and the row spans few of those."""
    width = outputs if outputs == 1 or has_lead else -(-outputs // 4) * 4
    spare = -columns * width * item % 64 // (width * item)
    fills_lines = (columns + spare) * width * item % 64 == 0 and spare <= columns / 7
    return columns + spare * fills_lines, width


def _budget(width: int) -> int:
    return _BYTES if width < _LONG_FILTER else _LONG_FILTER_BYTES


def _may_outgrow(function: Refinable, digits: int) -> bool:
    """A row may hold the whole basis beside its heads, unless the function is smooth."""
    columns = 3 + MAX_DEGREE + function.width
    most_bytes = 8 * columns * function.cells << digits
    return most_bytes > _budget(function.width) and holder_exponent(function.mask) < _SMOOTH


def first_digits(function: Refinable, goal: Goal, is_rough: bool) -> int:
    most, few = (int(math.log2(cells / function.cells)) for cells in (_MAX_CELLS, _FEW_CELLS))
    if function.width == 1:
        return 0
    if goal.for_window:
        # A window reads a row for every shift, so its first stage should stay in the cache.
        return few
    # A spline has no later stages to save, so the finest grid would only crowd the cache.
    if function.mask.is_spline or _may_outgrow(function, most):
        most -= 1
    if is_rough:
        # The rows are much longer, and the accuracy no longer needs a fine grid.
        return most - 2
    if goal.check:
        # A fine grid keeps most cells clear of roots, where the sum cancels.
        return most
    mask = function.mask
    bits_per_digit = mask.sum_rules if mask.is_spline else max(holder_exponent(mask), 0.1)
    return min(most, max(few, math.ceil(-math.log2(goal.tolerance) / bits_per_digit)))


class Demands(NamedTuple):
    """How small the errors in each cell of the first stage should be."""

    # Everywhere.
    absolute: float
    # For a typical value of the cell to pass its check. It is infinite if there is none.
    relative: Floats
    # The share of the cells that may miss `relative`, and the time that such a point takes.
    share: float
    price: float

    @classmethod
    def of(
        cls, goal: Goal, values: Floats, peak: float, is_zoomed: np.ndarray, width: int
    ) -> Self:
        # The final rounding takes half of an ULP, and a midpoint is in reach of twice the bound.
        fractions = {Check.NONE: np.inf, Check.WITHIN_ONE_ULP: 0.5, Check.NEAREST: 2.0**-4}
        smallest = 2.0 ** (-126 if goal.bits == SINGLE else -900)
        relative = fractions[goal.check] * goal.unit * np.maximum(np.abs(values), smallest)
        price = 400 + 10 * width**2
        relative = np.where(is_zoomed, np.inf, relative)
        # Points in doubt may take a little less time than the cheapest stages do.
        return cls(goal.tolerance * peak / 4, relative, (6 + 0.75 * width) / price, price)

    def within_reach(self, errors: Floats) -> Self:
        """Give up the cells that the error of building leaves in doubt anyway."""
        return self._replace(relative=np.where(errors > self.relative, np.inf, self.relative))

    def heaviest(self, sizes: Floats) -> Floats:
        """For each column of `sizes`, which has a row a cell, how many tolerances it is."""
        rank = int((1 - self.share) * len(sizes))
        by_column = np.ascontiguousarray(sizes.T)
        absolute = by_column.max(axis=1) / self.absolute
        return np.maximum(np.partition(by_column / self.relative, rank)[:, rank], absolute)

    def examples(self, entries: DoubleDouble) -> DoubleDouble:
        """Rows of heavy cells in units of their tolerance, none heavier than must be served."""
        sizes = np.abs(entries.hi[:, MAX_DEGREE:]).sum(axis=1) + 2.0**-1000
        cap = self.heaviest(sizes[:, None])[0]
        relative = np.minimum(1 / self.relative, cap / sizes)
        weights = np.maximum(relative, 1 / self.absolute)
        by_weight = np.argsort(-weights * sizes)
        # Most are the very heaviest. The others keep the smoother cells in view.
        ranks = np.geomspace(1, len(sizes), 2 * _EXAMPLES).astype(int) - 1
        some = by_weight[ranks[np.diff(ranks, prepend=-1) > 0]]
        scales = np.exp2(np.rint(np.log2(weights[some, None])))
        return entries[some].map(lambda part: part * scales)

    def doubts(self, errors: Floats) -> float:
        """About the share of points that these errors, one a cell, would leave in doubt."""
        return float(np.mean(errors > 2 * self.relative))


def _rounding(entries: Floats, degree: int, goal: Goal) -> Floats:
    """About the bound on each cell's rounding, without exact parts."""
    powers = np.arange(2, degree + 1)
    curve = np.abs(entries[:, : degree + 1] @ in_powers()[: degree + 1, powers])
    weights = entries[:, degree + 1 :]
    shapes = _ROUNDINGS_OF_SHAPES * np.sqrt(np.einsum("ij,ij->i", weights, weights))
    return goal.unit * (curve @ (0.5**powers * (2 * powers + 2)) + shapes)


def is_rough(entries: Floats, demands: Demands, goal: Goal) -> bool:
    """Whether the later stages are so large that their rounding calls for exact parts."""
    errors = _rounding(entries, 1, goal)
    if goal.check == Check.NEAREST:
        errors /= 8
    allowed = demands.absolute * 2 * goal.promise / goal.tolerance
    return bool(errors.max() > allowed or demands.doubts(errors) > 0.1)


def best_degree(entries: Floats, examples: Floats, demands: Demands, goal: Goal) -> int:
    """A higher degree needs fewer shapes, but its large coefficients bring more rounding."""

    def cost(degree: int) -> float:
        _, _, directions = np.linalg.svd(examples[:, degree + 1 :], full_matrices=False)
        weights = np.abs(examples[:, degree + 1 :] @ directions.T).max(axis=0, initial=0)
        # A shape peaks at a few times its norm. float64 resolves no more than this range.
        noise = 2.0**-46 * weights.max(initial=0)
        shapes = _needed(np.where(weights > noise, 3 * weights, 0), _DROPPED)
        errors = _rounding(entries, degree, goal)
        if errors.max() > 2 * demands.absolute * goal.promise / goal.tolerance:
            return 1e9 * errors.max() / demands.absolute
        later = shapes and _cost(Step(8, degree, shapes), shapes, goal)
        return degree + shapes + 1.5 * later + demands.doubts(errors) * demands.price

    return min(range(POLYNOMIALS), key=cost)


def _needed(errors: Floats, allowed: float) -> int:
    """How many leading terms must stay, for the others to add up to no more than `allowed`."""
    return int(np.count_nonzero(errors[::-1].cumsum() > allowed))


def _bytes(step: Step, outputs: int, goal: Goal) -> int:
    columns = step.degree + 1 + step.inputs + step.exact_inputs
    item = 8 if goal.bits == DOUBLE else 4
    return item * math.prod(row_shape(columns, outputs, item)) << step.digits


def _cost(step: Step, outputs: int, goal: Goal) -> float:
    """Processor cycles for a point in one of the later stages."""
    size = _bytes(step, outputs, goal)
    row = size >> step.digits
    loads = row / 32 + step.inputs + step.exact_inputs if outputs > 1 else 3
    # The time for a cache line grows as the table leaves each of the caches.
    a_line = np.interp(math.log2(size), [14, 16, 18, 20, 23], [0.3, 1.3, 1.6, 4, 8])
    return 3 + 0.5 * loads + float(a_line) * max(row / 64, 1)


class _Search(NamedTuple):
    goal: Goal
    degree: int
    peaks: Floats
    # (digits, shapes, basis): the largest weights of each shape on the subcells of each grid.
    reach: Floats
    is_rough: bool

    def step(self, digits: int, heavy: Floats, is_last: bool) -> Step:
        """What to keep of a basis whose weights are up to `heavy` tolerances."""
        sizes = heavy * self.peaks
        polynomials, shapes = sizes[: self.degree + 1], sizes[self.degree + 1 :]
        degree = max(_needed(polynomials, _DROPPED) - 1, 0)
        inputs = 0 if is_last else min(_needed(shapes, _DROPPED), self.reach.shape[1])
        # An exact part takes the rounding of what is too heavy for it.
        exact = _needed(shapes[:inputs] * self.goal.unit, 2.0**-6) * self.is_rough
        return Step(digits, degree, inputs, min(exact, _MAX_EXACT))

    def is_enough(self, heavy: Floats) -> np.ndarray:
        """For each row of weights, whether a stage may drop all of its shapes."""
        shapes = slice(self.degree + 1, None)
        return np.asarray(heavy[..., shapes] @ self.peaks[shapes] <= _DROPPED_LAST)

    def plans(self, first: Step, heavy: Floats, left: int, digits: int) -> Iterator[list[Step]]:
        """Every plan whose stages take `digits` each, but for the first and the last."""
        plan = [first]
        while len(plan) < _MAX_STAGES:
            before = plan[-1]
            shapes = slice(self.degree + 1, self.degree + 1 + before.inputs)
            after = heavy[shapes] @ self.reach[:, : before.inputs]
            outputs = before.inputs + before.exact_inputs
            most = min(len(after) - 1, max(int(math.log2(_MAX_CELLS / outputs)), 2))
            if left <= most:
                yield [*plan, Step(left, 0, 0, is_final=True)]
            is_enough = self.is_enough(after)
            for last in range(1, min(most + 1, left)):
                if is_enough[last]:
                    yield [*plan, self.step(last, after[last], is_last=True)]
            if digits > most or digits >= left or is_enough[digits]:
                return
            heavy, left = after[digits], left - digits
            plan.append(self.step(digits, heavy, is_last=False))


def plan_stages(
    basis: Basis,
    peaks: Floats,
    heavy: Floats,
    first: int,
    cells: int,
    left: int,
    goal: Goal,
    is_rough: bool,
) -> list[Step]:
    """The cheapest stages after a first of `cells` rows, with weights of `heavy` tolerances.

    The first takes `first` digits, and x has `left` more.
    """
    # A shape whose own radius is near its peak gains nothing from a table.
    is_lost = basis.halves.radius.max(axis=0) * peaks.max() > peaks / 256
    useful = int(np.argmax(np.r_[is_lost[basis.degree + 1 :], True]))
    search = _Search(goal, basis.degree, peaks, np.zeros((1, useful, 0)), is_rough)
    opening = search.step(first, heavy, bool(search.is_enough(heavy)))
    if not opening.inputs:
        return [opening]
    # A shape that the first stage drops may matter once the others are subdivided.
    search = search._replace(reach=_reach(basis, min(opening.inputs + 2, useful)))
    budget = _budget(len(basis) - MAX_DEGREE) - cells * (
        _bytes(opening._replace(digits=0), 1 + is_rough, goal) + 24 * (1 + is_rough)
    )

    def price(plan: list[Step]) -> tuple[int, float]:
        later = [(s, b.inputs + b.exact_inputs, goal) for b, s in pairwise(plan)]
        excess = sum(_bytes(*each) for each in later) - budget
        return max(excess, 0), sum(_cost(*each) for each in later)

    options = range(2, _MAX_DIGITS + 1)
    return min((p for n in options for p in search.plans(opening, heavy, left, n)), key=price)


def _reach(basis: Basis, shapes: int) -> Floats:
    rows = np.eye(len(basis))[basis.degree + 1 :][None, :shapes]
    halves, reach = basis.halves.entries.hi, [rows[0]]
    while len(reach) <= _MAX_DIGITS and (len(reach) < 4 or rows[..., 0].size <= _MAX_CELLS):
        rows = (rows.reshape(-1, len(basis)) @ halves).reshape(-1, *rows.shape[1:])
        reach.append(np.abs(rows).max(axis=0))
    return np.array(reach)
