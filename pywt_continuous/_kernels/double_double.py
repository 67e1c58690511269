"""The double-double product in NumPy.

c/double_double.h does the same, and explains the bound.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._lib.types import Floats
from .._tables.format import SINGLE, Check, Tables
from .._tables.products import FEW_DIGITS, Products

# Multiplying by this splits a float64 into two halves whose products are exact (Dekker).
_SPLITTER = 2.0**27 + 1


def lowest_place(tables: Tables) -> int:
    """The exponent of the smallest subnormal number."""
    return -149 if tables.bits == SINGLE else -1074


@np.errstate(all="ignore")
def evaluate(tables: Tables, products: Products, x: np.ndarray) -> Floats:
    """Values at points inside the support, with NaN where they are still in doubt."""
    return _rounded(tables, *unrounded(tables, products, x))


@np.errstate(all="ignore")
def unrounded(
    tables: Tables, products: Products, x: np.ndarray
) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]:
    """hi, lo and a bound on their error, all to be multiplied by 2 ** exponent."""
    fractions, exponents = np.frexp(x.astype(np.float64))
    whole = np.ldexp(fractions, 53).astype(np.int64)
    # x is whole / 2 ** places, with as few places as can be.
    places, zeros = 53 - exponents.astype(np.int64), np.frexp(whole & -whole)[1] - 1
    whole, places = whole >> np.maximum(zeros, 0), np.where(whole, places - zeros, 0)
    left = places - products.scale - products.digits
    steps = np.maximum(-(-left // products.digits), 0)
    (hi, lo, error), exponent = np.empty((3, len(x))), np.empty(len(x), np.int64)
    for count in np.unique(steps):
        some = steps == count
        hi[some], lo[some], error[some], exponent[some] = _product(
            tables, products, whole[some], places[some], count
        )
    return hi, lo, error, exponent


def _floor(whole: NDArray[np.int64], places: NDArray[np.int64], digits: int) -> NDArray[np.int64]:
    """The last 64 bits of floor(x * 2 ** digits)."""
    return whole >> np.clip(places - digits, 0, 63) << np.clip(digits - places, 0, 63)


def _product(
    tables: Tables,
    products: Products,
    whole: NDArray[np.int64],
    places: NDArray[np.int64],
    steps: int,
) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]:
    width, sizes, taken = products.width, products.sizes, products.scale + products.digits
    backward, unit = width - 1 - np.arange(width), 2.0**-104 * (width + 4) ** 2
    start, step = (
        np.pad(each, [(0, 0), (width - 1, 0)]) for each in (products.start, products.step)
    )
    cell = _floor(whole, places, taken) - int(tables.start * 2**taken)
    hi, lo = start[:, cell[:, None] + backward]
    ones, margins = 2**products.digits - 1, products.margins
    outward = np.where(cell, ones, 0)
    in_a_tail = (cell == 0) | (cell == ((products.terms + width - 1) << products.digits) - 1)

    def margin() -> Floats:
        return np.where(in_a_tail, 1, np.where(places - taken > FEW_DIGITS, *margins[::-1]))

    error, relative = products.start_error[cell] * margin(), np.zeros(len(hi))
    exponent, is_lost = np.zeros(len(hi), np.int64), np.zeros(len(hi), bool)
    for remaining in range(steps, -1, -1):
        # A tail has one weight. That only scales the value, so its error is a relative one.
        relative += np.where(in_a_tail, error / (np.abs(hi) @ sizes), 0)
        error = np.where(in_a_tail, 0, error)
        if remaining:
            taken += products.digits
            digits = _floor(whole, places, taken) & ones
            in_a_tail &= digits == outward
            rows = digits[:, None] + (np.arange(width) << products.digits)
            size = (np.abs(hi) * products.reach[rows]).sum(axis=1)
            matrix, offsets = (step[:, row[:, None] + backward] for row in rows.T), 4 / sizes
        else:
            size = np.abs(hi) @ products.at_zero_magnitude
            matrix, offsets = (
                (each[:, None, None] for each in products.at_zero.T),
                np.array([4.0]),
            )
        is_lost |= ~((size > 2.0**-1000) & (size < 2.0**900))
        power = np.frexp(size)[1]
        hi, lo, error = (
            np.ldexp(hi, -power[:, None]),
            np.ldexp(lo, -power[:, None]),
            np.ldexp(error, -power),
        )
        exponent, error = exponent + power, error + unit * (margin() if remaining else 1)
        hi, lo = _weighted_sum(hi.T[..., None], lo.T[..., None], matrix, offsets)
    error += 2 * relative * (np.abs(hi[:, 0]) + error)
    return hi[:, 0], lo[:, 0], np.where(is_lost | ~(relative < 1), np.inf, error), exponent


def _weighted_sum(
    hi: Floats, lo: Floats, rows: Iterable[Floats], offsets: Floats
) -> tuple[Floats, Floats]:
    """The sums begin at `offsets`, which exceed them, so what an addition loses is exact."""
    total, lost = offsets, 0 * offsets
    for a, a_lo, (b, b_lo) in zip(hi, lo, rows, strict=True):
        (a1, a2), (b1, b2), product = _halves(a), _halves(b), a * b
        grown = total + product
        rounding = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2
        total, lost = (
            grown,
            lost + ((product - (grown - total)) + rounding) + (a * b_lo + a_lo * b),
        )
    total = total - offsets
    rounded = total + lost
    from_lost = rounded - total
    return rounded, (total - (rounded - from_lost)) + (lost - from_lost)


def _halves(x: Floats) -> tuple[Floats, Floats]:
    first = x * _SPLITTER - (x * _SPLITTER - x)
    return first, x - first


def _rounded(
    tables: Tables, hi: Floats, lo: Floats, error: Floats, exponent: NDArray[np.int64]
) -> Floats:
    fractions, powers = np.frexp(hi)
    # Just below a power of 2, floats are twice as dense.
    powers = powers - ((np.abs(fractions) == 0.5) & ((hi < 0) != (lo < 0)))
    lowest = lowest_place(tables)
    last_place = np.maximum(np.where(hi, powers + exponent - tables.bits, lowest), lowest)
    hi, lo, error = (np.ldexp(each, exponent - last_place) for each in (hi, lo, error))
    fraction = (hi - np.rint(hi)) + lo
    is_nearest = tables.check == Check.NEAREST or tables.binades
    room = 0.5 - np.abs(fraction - np.rint(fraction)) if is_nearest else 0.25
    values = np.ldexp(np.rint(hi) + np.rint(fraction), last_place) + 0.0
    return np.where(error + 2.0**-50 < np.minimum(room, 0.25), values, np.nan)
