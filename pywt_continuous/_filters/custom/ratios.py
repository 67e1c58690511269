"""The whole numbers that rational taps are proportional to."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..._lib.precise import alternate
from ..._lib.types import Floats

# A ratio of two taps carries the roundings of both: in typing, scaling and normalising.
_RATIO_ERROR = Fraction(1, 2**50)
# Fractions up to this denominator are 2 ** -40 apart, which is far more than that error.
_LARGEST_WHOLE = 2**20


def whole_numbers(values: Iterable[Fraction | float]) -> list[int]:
    """The least whole numbers in exactly the ratios of `values`, with their signs."""
    fractions = [Fraction(value) for value in values]
    below = math.lcm(*(each.denominator for each in fractions))
    common = math.gcd(*(each.numerator for each in fractions)) or 1
    return [int(each * below) // common for each in fractions]


def simple_ratio(ratio: Fraction) -> Fraction:
    """The fraction with a small denominator that was rounded to `ratio`, or else `ratio`."""
    simple = ratio.limit_denominator(_LARGEST_WHOLE)
    return simple if abs(simple - ratio) <= _RATIO_ERROR * abs(ratio) else ratio


def readings(taps: Floats) -> list[list[int]]:
    """Whole numbers that `taps` may be a multiple of, the likelier first."""
    literal = whole_numbers(taps.tolist())
    if np.all((taps % 1 == 0) & (np.abs(taps) <= 2**53)):
        return [literal]
    largest = max(map(abs, literal))
    simple = whole_numbers(simple_ratio(Fraction(each, largest)) for each in literal)
    return [simple, literal] if max(map(abs, simple)) <= _LARGEST_WHOLE else [literal]


def whole_cofactor(taps: Sequence[int], sum_rules: int) -> list[int] | None:
    """The cofactor in least whole numbers, if `taps` meet that many sum rules exactly."""
    quotient = alternate(np.array(taps, object))
    for _ in range(sum_rules):
        sums = np.cumsum(quotient)
        if sums[-1]:
            return None
        quotient = sums[:-1]
    return whole_numbers(alternate(quotient) * (1 if sum(taps) > 0 else -1))
