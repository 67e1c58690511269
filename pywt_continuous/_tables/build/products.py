"""The numbers that the accurate path reads. `Products` says what each is."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from ..._filters.mask import IDENTITY
from ..._lib.double_double import DoubleDouble
from ..._lib.precise import precision
from ..._lib.types import Floats
from ..._refinable.fixed_point import Integers, at_zero, denominator_bits, mask_taps, own_taps
from ..._refinable.refinable import WORKING_DIGITS, Refinable, windows
from ..._refinable.rounding import nearest_float
from ..products import FEW_DIGITS, LIMB_BITS, MANY_DIGITS, Products
from .peaks import shift_peaks

# The double-double weights take 2 ** digits * width ** 2 decimal products to make.
_MOST_PRODUCTS, _MOST_DIGITS = 2**18, 11
# Three of the decimal module's words.
_WEIGHT_DIGITS = 57
# Of the local size. A float beside a root needs about 150.
_ORDINARY_BITS = 300
# A value this far below 1 rounds to 0. It is also how near to 0 a float can come.
_UNDERFLOW_BITS = 1075
# The bits that decide a zero cost little up to this width.
_CHEAP_WIDTH = 64
# As in c/products.h.
_MAX_LIMBS = 128


@np.errstate(under="ignore", over="ignore")
def products_of(function: Refinable, centring: int) -> Products:
    mask, width = function.mask, function.width
    peaks = np.stack([shift_peaks(mask, each) for each in (FEW_DIGITS, MANY_DIGITS)])
    sizes = np.ldexp(1.0, np.frexp(np.clip(peaks[0], 2.0**-600, 2.0**200))[1])
    limbs = min(_bits_needed(function, centring, sizes) // LIMB_BITS + 2, _MAX_LIMBS)
    bits = LIMB_BITS * (limbs - 1)

    digits = min(max(int(math.log2(_MOST_PRODUCTS / width**2)), 1), _MOST_DIGITS)
    start, start_magnitude = _weights(function, digits, bits)
    step, step_magnitude = _weights(Refinable(mask, IDENTITY, 0, 0), digits, bits)

    taps, ends = mask_taps(mask, bits), at_zero(mask, bits)
    with precision(_WEIGHT_DIGITS):
        ends_pair = _pair(ends * Decimal(2) ** -bits)
    start_exponent = (np.abs(own_taps(function, bits)).max().bit_length() + 1 - bits) // LIMB_BITS
    long_start = own_taps(function, max(bits - LIMB_BITS * start_exponent, 0))
    # Larger numbers would overflow the sums in C, which then gets no limbs.
    fits = max(*np.abs(taps), *np.abs(ends)) >> bits < 2 ** (LIMB_BITS - 2)
    kept = limbs if fits and start_exponent < limbs else 0
    return Products(
        scale=function.scale,
        cells=function.cells,
        terms=_terms(function),
        peaks=peaks,
        digits=digits,
        start=start,
        step=step,
        at_zero=ends_pair,
        sizes=sizes,
        # The constants added here and below cover underflow.
        start_error=windows(start_magnitude, width) @ sizes * 2.0**-104 + 2.0**-1022,
        reach=(windows(step_magnitude, width) * sizes).max(axis=1) + 2.0**-1000,
        at_zero_magnitude=np.abs(ends_pair[0]) + 2.0 ** max(107 - bits, -900),
        long_start=_in_limbs(long_start, kept),
        long_step=_in_limbs(taps, kept),
        long_at_zero=_in_limbs(ends, kept),
        start_exponent=start_exponent,
        tap_magnitude=_magnitudes(taps, 1, bits),
        denominator_bits=denominator_bits(function),
        nearest_float=partial(_nearest_float, function, centring),
    )


def _nearest_float(function: Refinable, centring: int, x: float, bits: int, lowest: int) -> float:
    return nearest_float(function, Fraction(x) + centring, bits, lowest)


def _terms(function: Refinable) -> int:
    return function.cells if function.has_tail else function.combination.size


@lru_cache(maxsize=8)
def _weights(function: Refinable, digits: int, bits: int) -> tuple[Floats, Floats]:
    """f's weights on a grid `digits` finer, as hi and lo, and their magnitudes."""
    own, taps = own_taps(function, bits), mask_taps(function.mask, bits)
    # Decimal arithmetic keeps the relative accuracy of the tiny weights in the tails.
    with precision(_WEIGHT_DIGITS):
        unit = Decimal(2) ** -bits
        weights = _pair(_refined(own * unit, taps * unit, digits))
    # Weights can cancel, so their error is in proportion to those of the taps' magnitudes. With
    # u = 10 ** (1 - _WEIGHT_DIGITS), each factor errs by 3u of that, and each digit's products
    # and sums by width u.
    slack = 10 ** (_WEIGHT_DIGITS - 1)
    own_most, taps_most = (_magnitudes(each, slack, bits) for each in (own, taps))
    own_most[_terms(function) :] = 0
    error = _refined(own_most, taps_most, digits) * ((digits + 1) * (function.width + 3) / slack)
    # Past the last tap's reach the weights are exactly 0. Before it they may have underflowed.
    error[: ((_terms(function) - 1 + function.width) << digits) - function.width + 1] += (
        2.0**-1070
    )
    # Rounding to hi + lo adds 2 ** -106 |hi|.
    return weights, np.abs(weights[0]) + 2.0**106 * error


def _refined(weights: np.ndarray, taps: np.ndarray, digits: int) -> np.ndarray:
    for _ in range(digits):
        finer = np.empty(2 * len(weights), weights.dtype)
        for parity in (0, 1):
            finer[parity::2] = np.convolve(weights, taps[parity::2])[: len(weights)]
        weights = finer
    return weights


def _magnitudes(whole: Integers, slack: int, bits: int) -> Floats:
    return ((np.abs(whole) + slack) / (1 << bits)).astype(float) + 2.0**-1022


def _pair(values: np.ndarray) -> Floats:
    both = DoubleDouble.of_decimals(values)
    return np.stack([both.hi, both.lo])


def _bits_needed(function: Refinable, centring: int, sizes: Floats) -> int:
    """How many bits C gets. This decides only how seldom Python must take over."""
    with precision(WORKING_DIGITS):
        taps, own = function.mask.taps(), function.coefficients(0)[: _terms(function)]
        own_ends = np.abs(own[np.flatnonzero(own)[[0, -1]]]).min() / np.abs(own).max()
        smallest = min(*np.abs(taps[[0, -1]]), 1) * own_ends
    # The product is in fixed point, so it needs more bits where values are small.
    bits = _ORDINARY_BITS + math.ceil(
        -Decimal(smallest).adjusted() * math.log2(10) + math.log2(sizes.max() / sizes.min())
    )
    # Exact zeros and ties come of rational taps, of symmetry, and in db2 of its few taps.
    cofactor = function.mask.cofactor
    is_rational = math.isfinite(denominator_bits(function)[0])
    if not (is_rational or cofactor == cofactor.mirror() or function.width <= 3):
        return bits
    if function.width > _CHEAP_WIDTH:
        return bits
    # Around x = 0 a value can be as near to a zero or a tie as the square of a tiny float.
    start, end = function.support
    return bits + _UNDERFLOW_BITS * (2 if start < centring < end else 1)


def _in_limbs(whole: Integers, limbs: int) -> Floats:
    """Each limb is at most half of a place in size."""
    base, result = 2**LIMB_BITS, np.empty((len(whole), limbs))
    for k in range(limbs - 1, 0, -1):
        limb = (whole + base // 2) % base - base // 2
        result[:, k], whole = limb, (whole - limb) // base
    if limbs:
        result[:, 0] = whole
    return result
