"""Stages that reach a tolerance: polynomial pieces whose remainders are tabulated too.

On each cell a function is its polynomial piece plus a combination of a few remainder
shapes. The shapes obey the two-scale equation as well, so the next stage treats them
in the same way on the next digits.
"""

from typing import NamedTuple

import numpy as np

from ..._refinable.function import Refinable
from . import planner
from .cells import MAX_DEGREE
from .cells import coarse_rows
from .compensation import compensated
from .tolerances import Tolerances
from .tolerances import Goal
from ..._lib.double_double import DoubleDouble
from ..format import Shortcuts
from ..format import Stage
from ..format import headed
from ..format import pack
from .pieces import fit_of
from .shapes import orthogonalise
from .shapes import pivots
from .shortcuts import find_shortcuts
from .trial_fit import Cells
from .trial_fit import TrialFit


class Staged(NamedTuple):
    stages: list[Stage]
    shortcuts: Shortcuts | None
    # Whether the stages rely on x running out of digits.
    counts_digits: bool


def build_stages(function: Refinable, goal: Goal) -> Staged:
    mask, goal = function.mask, planner.stage_goal(function.mask, goal)
    digits = planner.first_digits(function, goal)
    cells, trial, tolerances = _first_stage(function, digits, goal)
    exact = int(planner.is_rough(trial, tolerances, goal))
    if exact:
        # Its rows are much longer, and its accuracy no longer needs a fine grid.
        digits -= 0 if goal.for_window else 2
        cells, trial, tolerances = _first_stage(function, digits, goal)

    # Zooming keeps positions above an eighth of a cell, so they have no more digits.
    digits_left = goal.bits + 2 - digits
    digits += function.scale
    budget, first_tolerances = planner.byte_budget(mask), tolerances
    stages: list[Stage] = []
    while True:
        degree = 0 if exact else planner.choose_degree(trial, tolerances, goal)
        entries, shapes = _tabulate(cells, degree, trial, tolerances)
        tolerances = tolerances.through(entries.hi[..., degree + 1 :])
        exact_inputs = planner.exact_outputs(tolerances, goal) if exact else 0
        stages.append(_stage(digits, degree, entries, exact, exact_inputs, goal, not stages))
        if shapes is None:
            break

        budget -= stages[-1].rows.nbytes
        exact = exact_inputs
        digits = planner.next_digits(mask, tolerances, shapes.shape[0] + exact, digits_left, budget, goal)
        digits_left -= digits
        cells = Cells(mask, shapes[None], digits)
        if digits_left == 0:
            at_left_ends = cells.measure(fit_of(mask, 0).coefficients)
            stages.append(_stage(digits, 0, at_left_ends, exact, 0, goal, False))
            break
        trial = TrialFit.of(cells)
    return Staged(stages, find_shortcuts(stages, first_tolerances), digits_left == 0)


def _first_stage(function: Refinable, digits: int, goal: Goal) -> tuple[Cells, TrialFit, Tolerances]:
    cells = Cells(function.mask, *coarse_rows(function, digits))
    trial = TrialFit.of(cells)
    return cells, trial, Tolerances.of(goal, trial)


def _stage(
    digits: int,
    degree: int,
    entries: DoubleDouble,
    exact: int,
    exact_inputs: int,
    goal: Goal,
    first: bool,
) -> Stage:
    if exact:
        columns = compensated(entries, exact, exact_inputs, goal.bits)
        if first:
            # The exact part does the head's work.
            columns = np.insert(columns, 0, 0.0, axis=-1)
    else:
        columns = headed(entries, goal.bits) if first else entries.hi
    return Stage(digits, degree, pack(columns, goal.bits), exact)


def _tabulate(
    cells: Cells, degree: int, trial: TrialFit, tolerances: Tolerances
) -> tuple[DoubleDouble, DoubleDouble | None]:
    """A stage's entries, and the rows of the shapes that they weigh, if any."""
    fit = fit_of(cells.mask, degree)
    if tolerances.excess(trial.errors(degree)) <= 1:
        return cells.measure(fit.coefficients), None
    as_row = [(0, 0), (len(cells.mask) - 1, MAX_DEGREE - degree)]
    chosen: list[int] = []
    left = trial.remainders(degree)
    while True:
        more, complete = pivots(tolerances.weigh(left))
        chosen += more
        if not chosen:
            return cells.measure(fit.coefficients), None
        rows = cells.rows(chosen)
        pieces = (rows @ fit.coefficients).map(lambda part: np.pad(part, as_row))
        samples, shapes, duals = orthogonalise(rows @ fit.remainder, rows - pieces)
        weights = fit.remainder @ duals
        if complete:
            return cells.measure(fit.coefficients, weights), shapes
        left = cells.measure(fit.remainder - weights @ samples).hi
