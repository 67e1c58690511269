"""Each kernel's check of a value, on tables that are made to lie on both sides of its limit.

Real bounds are well above real errors, so a check that is too loose seldom gives a wrong value.
Here the true value may be anywhere that the bound allows.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from pywt_continuous._kernels import compiled, double_double, generic
from pywt_continuous._kernels.library import Library
from pywt_continuous._tables.build.packing import pack
from pywt_continuous._tables.build.planner import Step
from pywt_continuous._tables.format import Check, Tables, Zoom, float_type

BUILDS = compiled.BUILDS[: compiled._ckernel.best_build() + 1] if compiled.AVAILABLE else []
CHECKS = pytest.mark.parametrize("check", [Check.WITHIN_ONE_ULP, Check.NEAREST])
BITS = pytest.mark.parametrize("bits", [24, 53])
# The cells fill [1, 4), which is where the zoom takes the points of [1/4, 1).
DIGITS = 8
COUNT = 3 << DIGITS
POINTS = 1 + (np.arange(COUNT) + 0.5) / 2**DIGITS


@cache
def cells(bits):
    """A head, a rest and a bound for each cell, and how far its true value may be."""
    rng, unit = np.random.default_rng(bits), 2.0**-bits
    # Floats are twice as dense below a power of 2 as above it.
    heads = rng.choice([1, 1 + 2 * unit, 2 - 2 * unit, 1.25, 1.9], COUNT)
    rests = unit * rng.uniform(-3, 3, COUNT)
    reaches = unit * 2.0 ** rng.uniform(-5, 3, COUNT)
    # In some cells the rest is as large as the head.
    rests[::4], reaches[::4] = rng.uniform(-2, 2, COUNT // 4), reaches[::4] / 8
    scales = rng.choice([-1, 1], COUNT) * 2.0 ** rng.integers(-30, 30, COUNT)
    # As in bounds.py, a bound leaves room for the check's own rounding.
    bounds = (reaches + unit * np.abs(rests)) * (1 + 2.0**-20)
    columns = heads * scales, rests * scales, bounds * np.abs(scales), reaches * np.abs(scales)
    return [column.astype(float_type(bits)).astype(float) for column in columns]


def tables_of(bits, check, zoom=None):
    heads, rests, bounds, _ = cells(bits)
    columns = np.zeros((8 << DIGITS, 1, 4))
    columns[1 << DIGITS :][:COUNT, 0] = np.column_stack([heads, bounds, 0 * heads, rests])
    stage = pack(columns, Step(DIGITS, 0, 0), bits, lead=3)
    return Tables((stage,), bits, 0.0, 8.0, False, np.zeros(0), zoom, check=check)


def zoom_by(factor, bits):
    """Every row is the same, but for the power of 2."""
    scale = 2 ** (bits // 2 - math.frexp(factor)[1])
    head = round(factor * scale) / scale
    rest = float(factor - Fraction(head))
    return Zoom(1.0, np.array([[2**n, head, rest, float(factor)] for n in range(3)]))


def checked(tables, x, build):
    """The values that pass, and NaN for the others."""
    x = x.astype(float_type(tables.bits))
    if build == "generic":
        arrays = generic.arrays_of(tables, np.asarray)
        return generic.evaluate(Library(np), tables, arrays, x, marks_doubt=True)
    # Without the accurate path, the kernel stops at each value that fails.
    evaluator = compiled.prepare(tables, build, with_products=False)
    values, scratch, start = np.full_like(x, np.nan), np.empty_like(x), 0
    while start < len(x):
        done = compiled._ckernel.evaluate(evaluator, (scratch[start:], x[start:]))
        values[start : start + done] = scratch[start : start + done]
        start += done + 1
    return values


def assert_promise_is_kept(values, check, bits, factor=1):
    share = Fraction(1, 2) if check == Check.NEAREST else 1
    for value, head, rest, _, reach in zip(values, *cells(bits), strict=True):
        if np.isnan(value):
            continue
        for side in (-1, 1):
            true = (Fraction(head) + Fraction(rest) + side * Fraction(reach)) * factor
            neighbour = np.nextafter(value, value.dtype.type(side * np.inf))
            error, gap = (
                each - Fraction(float(value)) for each in (true, Fraction(float(neighbour)))
            )
            assert error / gap <= share


def assert_clear_cases_pass(values, check, bits, factor=1):
    heads, rests, bounds, _ = cells(bits)
    share, clear = 0.5 if check == Check.NEAREST else 1, []
    for head, rest, bound in zip(heads, rests, bounds, strict=True):
        middle = (Fraction(head) + Fraction(rest)) * factor
        size = float_type(bits).type(float(abs(middle)))
        lost, gap = abs(abs(middle) - Fraction(float(size))), size - np.nextafter(size, 0 * size)
        clear.append(lost + bound * factor < 0.95 * share * gap and abs(rest) < abs(head) / 1000)
    assert np.sum(clear) > COUNT / 10
    assert not np.isnan(values[clear]).any()


@pytest.mark.parametrize("build", ["generic", *BUILDS])
@BITS
@CHECKS
def test_a_value_passes_if_and_only_if_its_bound_keeps_the_promise(check, bits, build):
    values = checked(tables_of(bits, check), POINTS, build)
    assert_promise_is_kept(values, check, bits)
    assert_clear_cases_pass(values, check, bits)


@pytest.mark.parametrize("factor", [Fraction(5, 7), Fraction(22, 7)], ids=str)
@pytest.mark.parametrize("build", BUILDS)
@BITS
@CHECKS
def test_the_check_of_a_zoomed_value_in_c(check, bits, build, factor):
    values = checked(tables_of(bits, check, zoom_by(factor, bits)), POINTS / 4, build)
    assert_promise_is_kept(values, check, bits, factor)
    assert_clear_cases_pass(values, check, bits, factor)


def test_a_zoomed_value_in_the_generic_kernel_is_rounded_about_once():
    factor, (heads, rests, *_) = Fraction(5, 7), cells(53)
    values = checked(tables_of(53, Check.NONE, zoom_by(factor, 53)), POINTS / 4, "generic")
    # This kernel zooms the lowest points one step further, past the cells.
    is_small = (np.abs(rests) < 2.0**-26 * np.abs(heads)) & (POINTS > 1.5)
    for value, head, rest in np.column_stack([values, heads, rests])[is_small]:
        true = (Fraction(head) + Fraction(rest)) * factor
        assert abs(Fraction(value) - true) <= 0.501 * np.spacing(abs(value))


@CHECKS
def test_the_generic_kernel_passes_no_zoomed_value(check):
    tables = tables_of(53, check, zoom_by(Fraction(5, 7), 53))
    assert np.isnan(checked(tables, POINTS / 4, "generic")).all()
    assert_clear_cases_pass(checked(tables, POINTS, "generic"), check, 53)


@BITS
@CHECKS
def test_the_check_of_the_double_double_product(check, bits):
    heads, rests, _, reaches = cells(bits)
    # Its check needs no room, and it takes a pair whose second number is the smaller by far.
    hi = heads + rests
    lo = [
        float(Fraction(a) + Fraction(b) - Fraction(c))
        for a, b, c in zip(heads, rests, hi, strict=True)
    ]
    parts = (np.ldexp(each, -7) for each in (hi, lo, reaches))
    values = double_double._rounded(tables_of(bits, check), *parts, np.full(COUNT, 7))
    assert np.mean(np.isnan(values)) < 0.75
    assert_promise_is_kept(values.astype(float_type(bits)), check, bits)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_second_float_of_a_pair_decides_a_near_tie(sign):
    """In units of the smallest float, hi is 2.5 or 3.5, and lo takes it off the midpoint."""
    hi, lo = sign * np.array([2.5, 2.5, 3.5, 3.5]), sign * 2.0**-40 * np.array([-1, 1, -1, 1])
    tables, exponent = tables_of(53, Check.NEAREST), np.full(4, -1074)
    values = double_double._rounded(tables, hi, lo, np.zeros(4), exponent)
    assert np.ldexp(values, 1074).tolist() == [sign * each for each in (2, 3, 3, 4)]
