"""Decide how many sum rules a user's taps were meant to meet, and impose them."""

from decimal import Decimal

import numpy as np

from ..._lib.precise import Precise, precise
from ..._lib.types import Floats
from ..sum_rules import projections
from .rounding import ROUNDING_UNITS, uncertainty

# How far a tap may move, relative to the largest. No continuous function exists without
# the first rule, so it may cost more than the others.
_FIRST_RULE_REACH, _FURTHER_RULE_REACH = 2e-3, 1e-5
# Rules that noise hides all cost about the same, and the next one costs far more.
_SAME_COST, _FAR_MORE = 30, 100


def impose_sum_rules(taps: Floats, most: int, is_exact: bool) -> tuple[int, Precise, float]:
    """The number of rules, taps that meet them, and how far those moved beyond rounding.

    The number is 0 if even the first rule is out of reach, and never above `most`.
    """
    given, rounding = precise(taps), ROUNDING_UNITS * uncertainty(taps)
    count, exact = _within_rounding(given, rounding, most)
    if count == most or (is_exact and count):
        return count, exact, 0.0

    size = float(np.abs(taps).max())
    nearest, costs = [given], [0.0]
    for candidate in projections(given, 0 * given + 1):
        nearest.append(candidate)
        costs.append(float(np.abs(candidate - given).max()) / size)
        if len(costs) > most or costs[-1] > _FAR_MORE * _FIRST_RULE_REACH:
            break
    hidden = _hidden_by_noise(costs, count)
    if hidden == count:
        return count, exact, 0.0
    moved = costs[hidden] * size
    return hidden, nearest[hidden], moved if moved > rounding.max() else 0.0


def _within_rounding(given: Precise, rounding: Floats, most: int) -> tuple[int, Precise]:
    """Impose as many rules as can be met with each tap staying within its own rounding.

    Measuring tap by tap keeps a long filter's tiny end taps from meeting extra rules.
    """
    freedom = precise(rounding) + Decimal("1e-150")
    count, exact = 0, given
    for nearest in projections(given, freedom):
        if count == most or np.any(np.abs(nearest - given) > freedom):
            break
        count, exact = count + 1, nearest
    return count, exact


def _hidden_by_noise(costs: list[float], certain: int) -> int:
    """How many rules were meant, given the cost of meeting 0, 1, 2, ... of them."""
    noise = costs[min(certain + 1, len(costs) - 1)]
    if certain == 0 and noise > _FIRST_RULE_REACH:
        return 0
    reach = min(_FURTHER_RULE_REACH, _SAME_COST**2 * noise)
    # No rule follows the last, so it must itself cost no more than noise would explain.
    beyond = _FAR_MORE * _SAME_COST * noise
    if certain == 0:
        reach, beyond = max(reach, 10 * noise), np.inf
    cliffs = [
        count
        for count, (cost, following) in enumerate(zip(costs, [*costs[1:], beyond], strict=True))
        if count > certain and cost <= reach and following > _FAR_MORE * cost
    ]
    if cliffs or certain:
        return max(cliffs, default=certain)
    # A long filter's costs rise steadily. Some rules come free with the first.
    reach = max(min(_SAME_COST * noise, _FURTHER_RULE_REACH), noise * (1 + 1e-9))
    return next((count for count, cost in enumerate(costs) if cost > reach), len(costs)) - 1
