"""The nearest filter that meets sum rules exactly.

A filter meets p sum rules when its polynomial has the factor (1 + z) ** p. What is
left after dividing by ((1 + z) / 2) ** p is called its cofactor.
"""

from collections.abc import Iterator

import numpy as np

from .._lib.precise import Precise, alternate, precise

# Moments of 256 taps that span 50 decades cancel through hundreds of digits.
PROJECTION_DIGITS = 400


def projections(taps: Precise, freedom: Precise) -> Iterator[Precise]:
    """Yield the nearest taps that meet 1, 2, ... sum rules.

    Distance is Euclidean, with each tap's change measured in units of its `freedom`.
    """
    positions = precise(range(len(taps)))
    rules: list[Precise] = []
    rule = alternate(freedom)
    scaled = taps / freedom
    for _ in range(len(taps) - 1):
        for earlier in rules:
            rule = rule - earlier * (earlier @ rule)
        rule = rule / (rule @ rule).sqrt()
        rules.append(rule)
        scaled = scaled - rule * (rule @ scaled)
        yield scaled * freedom
        rule = rule * positions


def cofactor_of(taps: Precise, sum_rules: int) -> Precise:
    """Divide by ((1 + z) / 2) ** sum_rules, and scale the quotient to sum to 2."""
    quotient = alternate(taps)
    for _ in range(sum_rules):
        quotient = np.cumsum(quotient)[:-1]
    quotient = alternate(quotient)
    return 2 * quotient / quotient.sum()
