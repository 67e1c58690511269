"""A function's taps and v(0) as long integers, each within 1 of the truth times 2 ** bits."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._filters.builtin.equations import is_rational
from .._filters.mask import Builtin, Cofactor, Combination, Mask
from .._lib.precise import alternate, precise, precision, solve
from .refinable import Refinable
from .two_scale import end_values, transitions

Integers = NDArray[np.object_]

# A built-in cofactor is trusted to all but this many of the digits that it is asked for.
_SPARE_DIGITS = 5
_MOST_DIGITS_OF_AN_INVERSE = 2000


class _Ratios(NamedTuple):
    above: Integers
    below: int

    def rounded(self, bits: int) -> Integers:
        return ((self.above << bits + 1) + self.below) // (2 * self.below)

    def denominator_bits(self) -> float:
        return math.log2(self.below // math.gcd(self.below, *self.above))


def mask_taps(mask: Mask, bits: int) -> Integers:
    return _mask_ratios(mask, bits + 1).rounded(bits)


def own_taps(function: Refinable, bits: int) -> Integers:
    """The weights of the shifts of phi, one for each cell."""
    return _combination_ratios(function.combination, function.cells, bits + 1).rounded(bits)


@lru_cache(maxsize=32)
def at_zero(mask: Mask, bits: int) -> Integers:
    """v(0). The solver is not trusted: the error is at most |inverse| times the residual."""
    if len(mask) == 2:
        return np.array([1 << bits], object)
    spare = _inverse_bits(mask) + 64
    while True:
        finer = bits + spare
        with precision(math.ceil(finer * math.log10(2))):
            values = _over_one_denominator(end_values(mask)[:, 0]).rounded(finer)
        residual = _system(mask_taps(mask, finer), 1 << finer) @ values[1:]
        residual[0] -= 1 << 2 * finer
        # The second term is for the taps' own error.
        most = np.abs(residual).max() + np.abs(values).sum()
        if most << _inverse_bits(mask) <= 1 << finer + spare - 1:
            return _Ratios(values, 1 << finer).rounded(bits)
        spare *= 2


def denominator_bits(function: Refinable) -> tuple[float, float]:
    """(a, b): n digits into a cell, f is a fraction with a denominator below 2 ** (a + b n).

    They are infinite if the taps are irrational.
    """
    mask, combination = function.mask, function.combination
    if not (_is_rational(mask.cofactor) and _is_rational(combination.cofactor)):
        return math.inf, math.inf
    above, below = _mask_ratios(mask, 0)
    common = math.gcd(below, *above)
    rows = _system(above // common, below // common)
    # The denominator of v(0) divides the determinant (Cramer), which this bounds (Hadamard).
    determinant = sum(math.log2(row @ row) / 2 for row in rows)
    own = _combination_ratios(combination, function.cells, 0).denominator_bits()
    # The last term covers the logarithms' rounding.
    return own + determinant + 1, math.log2(below // common)


def _is_rational(cofactor: Cofactor) -> bool:
    return not isinstance(cofactor, Builtin) or is_rational(cofactor.name)


def _over_one_denominator(values: NDArray[np.object_]) -> _Ratios:
    pairs = [value.as_integer_ratio() for value in values]
    below = math.lcm(*(pair[1] for pair in pairs))
    return _Ratios(np.array([a * (below // b) for a, b in pairs], object), below)


def _cofactor_ratios(cofactor: Cofactor, bits: int) -> _Ratios:
    """Exact if they are rational, and otherwise within 2 ** -bits."""
    if isinstance(cofactor, Builtin):
        with precision(20):
            whole_digits = np.abs(cofactor.taps()).max().adjusted() + 1
        with precision(max(math.ceil(bits * math.log10(2)), 0) + whole_digits + _SPARE_DIGITS):
            return _over_one_denominator(cofactor.taps())
    above, below = _over_one_denominator(precise(cofactor.values))
    if not cofactor.normalised:
        return _Ratios(above, below)
    total = above.sum()
    return _Ratios(above * (2 if total > 0 else -2), abs(total))


def _mask_ratios(mask: Mask, bits: int) -> _Ratios:
    """Each tap is an average of the cofactor's, and so is as accurate."""
    above, below = _cofactor_ratios(mask.cofactor, bits)
    binomials = [math.comb(mask.sum_rules, k) for k in range(mask.sum_rules + 1)]
    return _Ratios(np.convolve(np.array(binomials, object), above), below << mask.sum_rules)


def _combination_ratios(combination: Combination, count: int, bits: int) -> _Ratios:
    gain, differences = Fraction(combination.gain), combination.differences
    # A difference at most doubles an error, and a running sum multiplies it by `count`.
    growth = abs(gain) * (2**differences if differences >= 0 else count**-differences)
    above, below = _cofactor_ratios(combination.cofactor, bits + math.ceil(growth).bit_length())
    above = np.concatenate([alternate(above), np.zeros(count, object)])[:count]
    for _ in range(differences):
        above[1:] = above[1:] - above[:-1]
    for _ in range(-differences):
        above = np.cumsum(above)
    return _Ratios(above * gain.numerator, below * gain.denominator)


def _system(taps: Integers, one: int) -> Integers:
    """The equations for phi(1), phi(2), ...: they sum to 1, and are a fixed point of T[0].

    The columns of T[0] sum to 1, so the equation that the sum replaces is redundant.
    """
    system = transitions(taps)[0, 1:, 1:]
    system[np.diag_indices(len(system))] -= one
    system[:1] = one
    return system


@lru_cache(maxsize=32)
def _inverse_bits(mask: Mask) -> int:
    """No row of the inverse of the system has magnitudes that sum to 2 ** this.

    If R is any matrix with |I - R A| < 1/2, then the inverse of A is less than 2 |R|.
    """
    digits = 15
    while digits < _MOST_DIGITS_OF_AN_INVERSE:
        one = 1 << 4 * digits
        whole = _system(mask_taps(mask, 4 * digits), one)
        identity = np.eye(len(whole), dtype=int)
        with precision(digits + 1), np.errstate(all="ignore"):
            if digits == 15:
                system = (whole / one).astype(float)
                inverse = np.linalg.pinv(system, 0)
            else:
                system = whole * (1 / Decimal(one))
                inverse = solve(system, identity.astype(object) * Decimal(1))
            norm, size, defect = (
                np.abs(each).sum(axis=1).max()
                for each in (inverse, system, identity - inverse @ system)
            )
            # What the taps' error and the rounding of R A could hide; 1/4 leaves room for the
            # rounding of the norms.
            hidden = norm * (size + 1) * (len(whole) + 3) / 10**digits
            if 4 * (defect + hidden) < 1:
                return math.ceil(2 * norm).bit_length()
        digits *= 4
    raise ArithmeticError("the two-scale equation does not determine phi at the integers.")
