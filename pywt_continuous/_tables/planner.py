"""Choose each stage's digits, degree and precision from measured errors."""

import math
from dataclasses import replace

import numpy as np

from .._filters.mask import Mask
from .._refinable.function import Refinable
from .._refinable.smoothness import holder_exponent
from .cells import MAX_DEGREE
from .demand import Demand, Goal
from .shapes import pivots
from .survey import Survey

# Building a stage takes time in proportion to its rows times its outputs.
_MAX_CELLS = 20_480
# A table of this many cells stays in the second-level cache, so fewer gain nothing.
_FEW_CELLS = 2_048
_MAX_DIGITS = 12


def byte_budget(mask: Mask) -> int:
    return 7_700_000 if len(mask) <= 40 else 24_000_000


def _bits_per_digit(mask: Mask) -> float:
    return mask.sum_rules if mask.is_spline else holder_exponent(mask)


def stage_goal(mask: Mask, goal: Goal) -> Goal:
    """Tighten the tolerance where the function is barely continuous.

    Its errors do not shrink from stage to stage, and they peak between sample points.
    """
    if _bits_per_digit(mask) >= 0.25:
        return goal
    return replace(goal, absolute=goal.absolute / 16)


def first_digits(function: Refinable, goal: Goal) -> int:
    most = int(math.log2(_MAX_CELLS / function.cells))
    few = int(math.log2(_FEW_CELLS / function.cells))
    if function.width == 1:
        return 0
    if goal.relative:
        # A fine first grid keeps most cells clear of roots, where the sum cancels.
        return most
    enough = math.ceil(-math.log2(goal.absolute) / _bits_per_digit(function.mask)) - 1
    return min(most, max(few, enough))


def next_digits(mask: Mask, demand: Demand, outputs: int, left: int, budget: int) -> int:
    """Spread the digits still wanted over as few stages as fit the byte budget."""
    excess = float(np.linalg.norm(demand.heaviest()))
    rate = min(_bits_per_digit(mask), 4)
    wanted = min(math.log2(max(excess, 1)) / rate + 1, left)
    row_bytes = 8 * outputs * (outputs + 4)
    for most in range(_MAX_DIGITS, 1, -1):
        stages = math.ceil(wanted / most)
        if outputs << most <= _MAX_CELLS and stages * row_bytes << most <= budget:
            break
    if wanted == left:
        return math.ceil(wanted / stages)
    # Spare digits lower the last stage's degree, and on a smooth function they let most
    # cells stop early. Elsewhere they would only push the table out of the cache.
    spare = 3 if stages == 1 or rate > 2 else 0
    return min(most, left, math.ceil(wanted / stages) + spare)


def is_rough(survey: Survey, demand: Demand, goal: Goal) -> bool:
    """Whether rounding in the later stages would itself break the tolerance."""
    errors, eps = survey.errors(1), 2.0 ** (1 - goal.bits)
    if (demand.absolute * errors).max() * eps > 1:
        return True
    # About a fifth of this share of points would miss their last bit.
    at_risk = np.minimum(demand.relative * (errors + survey.swing(1)) * eps / 4, 1)
    return bool(at_risk.mean() > 0.1)


def exact_outputs(demand: Demand, goal: Goal) -> int:
    """How many leading outputs of a later stage are too heavy to be rounded."""
    heavy = np.flatnonzero(demand.heaviest() > 2.0 ** (goal.bits - 3))
    return int(heavy[-1]) + 1 if len(heavy) else 0


def choose_degree(survey: Survey, demand: Demand, goal: Goal) -> int:
    """The lowest degree that needs no next stage, or else the cheapest with one."""
    # Pieces of high degree swing widely on a rough function, and rounding grows with them.
    calm = max(2 * demand.excess(survey.swing(1)), 2.0 ** (goal.bits - 3))
    highest = next(d for d in range(MAX_DEGREE, 0, -1) if demand.excess(survey.swing(d)) <= calm)
    if demand.excess(survey.errors(highest)) <= 1:
        return next(d for d in range(highest + 1) if demand.excess(survey.errors(d)) <= 1)

    cells, outputs = survey.shape
    some = slice(None, None, cells * outputs // 512 | 1)

    def entries(degree: int) -> int:
        shapes = len(pivots(demand.every(some).weigh(survey.remainders(degree, some)))[0])
        return outputs * (degree + shapes) + shapes * (shapes + 4)

    return min(range(1, highest + 1), key=entries)
