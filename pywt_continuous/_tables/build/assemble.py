"""From a recipe to its tables."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._lib.precise import precision
from ..._lib.underflow import gradual_underflow
from ..._refinable.moments import tail
from ..._refinable.refinable import WORKING_DIGITS, Refinable
from ..format import DOUBLE, SINGLE, Check, Tables
from ..recipe import Recipe
from . import packing, planner
from .bounds import Packed, around_zero, cell_bounds, underflows
from .cells import coarse_rows
from .goal import Goal
from .hermite import check_refinements, hermite_stage, is_db2
from .peaks import peaks_of
from .products import products_of
from .rows import Rows
from .shapes import by_importance, orthonormal
from .singles import dot_product
from .stages import Entries, slices_for, tabulate
from .window import as_window
from .zoom import ZOOM_DIGITS, end_zoom, start_zoom

# Around an x = 0 inside the support, floats have ever more digits. Taking this many more leaves
# only the few that are nearest to the accurate path.
_DIGITS_NEAR_ZERO = 6


@gradual_underflow()
def build(recipe: Recipe, bits: int) -> Tables:
    """The tables for results of `bits` significant bits, or for a window.

    A function may have no window that keeps its promise. `is_window` is then false, and sums must
    evaluate the function itself.
    """
    function, (accuracy, refinements) = recipe.function, recipe.description[1:3]
    goal = Goal.of(accuracy, bits)
    tables = _of_zeros(function, goal.bits, recipe.centring)
    if function.is_zero:
        pass
    elif refinements is not None:
        check_refinements(function, refinements)
        stage = hermite_stage(function, refinements, goal.bits)
        tables = replace(tables, stages=(stage,), square_root=is_db2(function.mask))
    else:
        _check_tail(tables, goal)
        tables = _cheapest(tables, recipe, goal)
    return as_window(tables) if goal.for_window and tables.error <= goal.promise else tables


def in_doubt(recipe: Recipe, bits: int, check: Check) -> Tables:
    """Tables that send every point to the accurate path."""
    function = recipe.function
    columns = np.broadcast_to([0, np.inf, 0, 0], (function.cells, 1, 4))
    return replace(
        _of_zeros(function, bits, recipe.centring),
        stages=(packing.pack(columns, planner.Step(function.scale, 0, 0), bits, lead=3),),
        check=check,
        error=np.inf,
        promise=0,
        make_products=partial(products_of, function, recipe.centring),
    )


def _of_zeros(function: Refinable, bits: int, centring: int) -> Tables:
    with precision(WORKING_DIGITS):
        beyond = tail(function).astype(np.float64)
    start, end = function.support
    step = planner.Step(function.scale, 0, 0)
    zeros = packing.pack(np.zeros((function.cells, 1, 2)), step, bits, lead=1)
    return Tables((zeros,), bits, start - centring, end - start, function.width == 1, beyond)


def _check_tail(blank: Tables, goal: Goal) -> None:
    if goal.check == Check.NEAREST and len(blank.tail) > 1:
        raise ValueError(
            "accuracy must not be 'rounded' for an antiderivative that grows beyond the support, "
            f"since that part is not checked; got one of degree {len(blank.tail) - 1} there. Use "
            "'relative', or exact."
        )


def _cheapest(blank: Tables, recipe: Recipe, goal: Goal) -> Tables:
    # Within 1 ULP is within any tolerance, and has the accurate path to fall back on.
    goals = [goal] if goal.check or goal.for_window else [goal, Goal.of("relative", goal.bits)]
    has_dot_product = goal.bits == SINGLE and recipe.function.width > 1
    for each in goals:
        if has_dot_product and dot_product.is_cheaper(recipe.function, each):
            break
        tables = _in_stages(blank, recipe, each)
        if tables.error <= each.promise or (each.check and goal.bits == DOUBLE):
            return tables
    return (
        _by_dot_product(blank, recipe, goal) if has_dot_product else replace(blank, error=np.inf)
    )


def _by_dot_product(blank: Tables, recipe: Recipe, goal: Goal) -> Tables:
    binades, error = dot_product.binades_of(recipe.function, recipe.centring)
    keeps_promise = error + goal.unit <= goal.promise
    return replace(
        blank,
        stages=(),
        binades=binades,
        check=goal.check or (Check.NONE if keeps_promise else Check.WITHIN_ONE_ULP),
        error=error + goal.unit,
        promise=goal.promise,
        make_products=partial(products_of, recipe.function, recipe.centring),
    )


def _in_stages(blank: Tables, recipe: Recipe, goal: Goal) -> Tables:
    function, zoomed = recipe.function, blank
    if function.width > 1:
        at_end = end_zoom(function, goal.bits) if goal.check and not len(blank.tail) else None
        zoomed = replace(blank, zoom=start_zoom(function, goal.bits), end_zoom=at_end)

    cells = _cells(zoomed, function, goal, is_rough=False)
    tables = replace(blank, error=np.inf)
    if not planner.is_rough(cells.rows.entries.hi[:, 0], cells.demands, goal):
        tables = _attempt(zoomed, recipe, goal, cells)
    # In float32 the dot product serves instead of exact parts.
    if tables.error > goal.promise and goal.bits == DOUBLE:
        tables = _attempt(zoomed, recipe, goal, _cells(zoomed, function, goal, is_rough=True))
    return tables


class _Cells(NamedTuple):
    """The function on the cells of the first stage."""

    digits: int
    # On the plain basis, before the last `digits_left` digits; and on the orthonormal basis.
    coarse: Rows
    digits_left: int
    rows: Rows
    # The function's peak is at least this.
    peak: float
    demands: planner.Demands
    is_rough: bool


def _cells(tables: Tables, function: Refinable, goal: Goal, is_rough: bool) -> _Cells:
    digits, change = planner.first_digits(function, goal, is_rough), orthonormal(function.mask)
    coarse, left = coarse_rows(function, digits)
    coarse = change.of(coarse)
    rows = Rows.concatenate(list(coarse.subdivided(change.basis.halves, left)))
    values = rows.entries.hi[:, 0] @ change.basis.at_zero.entries.hi[0, :, 0]
    position = (np.arange(len(values)) + 0.5) / 2 ** (digits + function.scale)
    limits = [zoom.limit if zoom else 0 for zoom in (tables.zoom, tables.end_zoom)]
    is_zoomed = (position < limits[0]) | (position > tables.length - limits[1])
    peak = float(np.abs(values).max()) * (1 - 2.0**-20)
    means = rows.entries.hi[:, 0, 0]
    demands = planner.Demands.of(goal, means, peak, is_zoomed, function.width)
    return _Cells(digits, coarse, left, rows, peak, demands, is_rough)


def _attempt(tables: Tables, recipe: Recipe, goal: Goal, cells: _Cells) -> Tables:
    function, demands, entries = recipe.function, cells.demands, cells.rows.entries[:, 0]
    examples = demands.examples(entries)
    degree = 0 if cells.is_rough else planner.best_degree(entries.hi, examples.hi, demands, goal)
    change = by_importance(function.mask, examples, degree)

    has_zero = tables.start < 0 <= tables.start + tables.length and function.width > 1
    digits = goal.bits - 1 + ZOOM_DIGITS + _DIGITS_NEAR_ZERO * bool(has_zero and goal.check)
    peaks = peaks_of(change.basis, digits)
    if not peaks.bounds.max() < 2.0**30:
        return in_doubt(recipe, goal.bits, goal.check)

    halves = orthonormal(function.mask).basis.halves
    rows = change.of_subcells(cells.coarse, halves, cells.digits_left, slices_for(peaks.bounds))
    demands = demands.within_reach(rows.radius[:, 0] * peaks.bounds.max())
    heavy = demands.heaviest(np.abs(rows.entries.hi[:, 0]))
    plan = planner.plan_stages(
        change.basis,
        peaks.bounds,
        heavy,
        cells.digits + function.scale,
        rows.shape[0],
        digits - cells.digits,
        goal,
        cells.is_rough,
    )
    stages = _packed(tabulate(rows, change.basis, peaks.bounds, plan), goal, cells.is_rough)
    rest = cell_bounds(stages, goal.bits, function.mask.is_spline)
    # A zoom shrinks the value and its error, but rounds the rest four more times.
    bounds, error = rest.error, rest.rounded(4 * (not goal.for_window)).error.max()
    counts_digits = plan[-1].is_final or not peaks.hold_everywhere
    if has_zero and not goal.for_window:
        reach = 2.0 ** (goal.bits - 1 - digits - function.scale) if counts_digits else 0
        bounds = around_zero(bounds, stages, -tables.start, reach, goal.bits)
        error = error if goal.check else max(error, bounds.max())
    if goal.check:
        stages[0].columns[:, 0, 1] = bounds
        stages[0].columns[underflows(rows, peaks.bounds, goal.bits) & np.isfinite(bounds)] = 0
    laid_out = {
        key: packing.pack(each.columns, each.entries.step, goal.bits, each.exact, each.lead)
        for key, each in {id(each.entries): each for each in stages}.items()
    }
    return replace(
        tables,
        stages=tuple(laid_out[id(each.entries)] for each in stages),
        zoom=tables.zoom if counts_digits or goal.check else None,
        check=goal.check,
        # The last sum is rounded too.
        error=float(np.nan_to_num(error / cells.peak + goal.unit, nan=np.inf, posinf=np.inf)),
        promise=goal.promise if goal.check else np.inf,
        make_products=partial(products_of, function, recipe.centring),
    )


def _packed(stages: list[Entries], goal: Goal, is_rough: bool) -> list[Packed]:
    first, *later = stages
    if goal.for_window:
        # A sum has no use for the last bit, so it has neither heads nor an exact part.
        columns, exact, lead = packing.columns(first, 0, goal.bits), 0, 0
    else:
        columns = packing.first_columns(first, bool(goal.check), is_rough, goal.bits)
        exact, lead = int(is_rough), 3 if goal.check else 1
    packed = [Packed(first, columns, exact, lead)]
    for before, stage in zip(stages, later, strict=False):
        columns = packing.columns(stage, before.step.exact_inputs, goal.bits)
        packed.append(Packed(stage, columns, before.step.exact_inputs))
    return packed
