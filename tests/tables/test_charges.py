"""The rounding charges of bounds.py, against an arithmetic that always rounds at its worst.

Real roundings mostly cancel, so real errors cannot show that a charge is too small. Here the
generic kernel runs on positive fractions, and each operation rounds up by a whole unit. One entry
at a time is made far larger than the others, so the bound must count that entry's roundings.
"""

from fractions import Fraction
from functools import reduce
from operator import add
from types import SimpleNamespace

import numpy as np
import pytest

from pywt_continuous._kernels import generic
from pywt_continuous._kernels.library import Library
from pywt_continuous._lib.double_double import DoubleDouble
from pywt_continuous._tables.build import packing
from pywt_continuous._tables.build.bounds import Packed, around_zero, cell_bounds, underflows
from pywt_continuous._tables.build.planner import Step
from pywt_continuous._tables.build.rows import Rows
from pywt_continuous._tables.build.stages import Entries
from pywt_continuous._tables.format import float_type, grid_bits, slope_bits

BITS = pytest.mark.parametrize("bits", [24, 53])
SMALL = 2.0**-24


class RoundsUp:
    """A computed number beside the true one. Steps that are exact take a float."""

    def __init__(self, computed, true, bits):
        self.computed, self.true, self.bits = Fraction(computed), Fraction(true), bits

    def rounded(self):
        return RoundsUp(self.computed * (1 + Fraction(1, 2**self.bits)), self.true, self.bits)

    def __add__(self, other):
        if not other.computed:
            return self
        return RoundsUp(
            self.computed + other.computed, self.true + other.true, self.bits
        ).rounded()

    def __sub__(self, exact):
        return RoundsUp(self.computed - Fraction(exact), self.true - Fraction(exact), self.bits)

    def __mul__(self, other):
        if isinstance(other, float):
            return self.computed * Fraction(other)
        return RoundsUp(
            self.computed * other.computed, self.true * other.true, self.bits
        ).rounded()

    def leaving_out(self, amount):
        return RoundsUp(self.computed, self.true - Fraction(amount), self.bits)

    @property
    def error(self):
        return self.computed - self.true


class InVectors(Library):
    """The order of `weigh` in c/narrow.h: down each lane, then across the lanes in pairs."""

    def __init__(self, xp, lanes):
        self.xp, self.lanes = xp, lanes

    def total(self, term, count):
        terms = [term(k) for k in range(count)]
        sums = [reduce(add, terms[k :: self.lanes][::-1]) for k in range(min(self.lanes, count))]
        while len(sums) > 1:
            sums = [reduce(add, sums[k : k + 2]) for k in range(0, len(sums), 2)]
        return sums[0]


XP = SimpleNamespace(round=round)
ORDERS = [Library(XP), InVectors(XP, 4), InVectors(XP, 8)]


def stage_of(rows, degree, lead=0, left_out=0.0, peak=1.0, digits=0):
    """A stage of one cell, from a row for each output."""
    columns = np.array(rows, float)[None]
    inputs = columns.shape[2] - lead - degree - 1
    entries = Entries(
        Step(digits, degree, inputs),
        DoubleDouble.of_floats(columns[..., lead:]),
        np.full(columns.shape[:2], left_out),
        np.full(inputs, peak),
    )
    return Packed(entries, columns, 0, lead)


def worst_outputs(stage, inputs, bits, order):
    # u is nearly 1/2, and its last digits are nearly half a step above its leading ones.
    u = Fraction(1, 2) - Fraction(513, 1024) / 2 ** slope_bits(bits)
    shape = SimpleNamespace(
        lead=stage.lead, degree=stage.entries.step.degree, exact=0, has_slope_head=stage.lead > 1
    )
    outputs = []
    for row, left_out in zip(stage.columns[0], stage.entries.left_out[0], strict=True):
        # The lead is exact, and the other entries were rounded.
        columns = [RoundsUp(each, each, bits) for each in row]
        columns[stage.lead :] = [each.rounded() for each in columns[stage.lead :]]
        output = generic._apply(
            order, columns.__getitem__, shape, RoundsUp(u, u, bits), inputs, bits
        )
        outputs.append(output.leaving_out(left_out))
    return outputs


class Inputs(list):
    """As much of an array as a stage asks for."""

    @property
    def shape(self):
        return (len(self),)

    def __getitem__(self, index):
        return super().__getitem__(index[0])


def worst_rest(stages, bits, order):
    outputs = None
    for stage in reversed(stages):
        outputs = worst_outputs(stage, outputs and Inputs(outputs), bits, order)
    # A check rounds the rest once more.
    return outputs[0].rounded() if stages[0].lead == 3 else outputs[0]


def assert_bound_is_attained(stages, bits, slack=1.02):
    bound = cell_bounds(stages, bits, is_spline=False)
    rests = [worst_rest(stages, bits, order) for order in ORDERS]
    error, size = max(rest.error for rest in rests), max(rest.computed for rest in rests)
    # The kernels read the bound in the type of the points.
    assert error <= float(bound.error.astype(float_type(bits))[0]) <= slack * error
    assert bound.size[0] == pytest.approx(float(size), rel=0.01)


def one_large(count):
    return np.eye(count) + SMALL


def first_row(entries, lead, slope=0.0):
    return [[*[0, 0, slope][:lead], *entries]]


@BITS
@pytest.mark.parametrize("lead", [0, 1, 3])
@pytest.mark.parametrize("inputs", [0, 1])
@pytest.mark.parametrize("degree", [0, 1, 2, 3, 7])
def test_each_entry_of_the_first_stage(degree, inputs, lead, bits):
    later = [stage_of([[0.75]], 0)] * inputs
    for entries in one_large(degree + 1 + inputs):
        first = stage_of(first_row(entries, lead, SMALL if degree else 0), degree, lead)
        assert_bound_is_attained([first, *later], bits)


@BITS
@pytest.mark.parametrize("degree", [1, 4])
def test_the_slopes_head_times_the_last_digits(degree, bits):
    row = first_row([SMALL**2] * (degree + 1), 3, slope=1.0)
    # Clearing noise is charged for too, in proportion to the head.
    assert_bound_is_attained([stage_of(row, degree, 3)], bits, 1.02 if bits == 24 else 5)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 8, 9, 13])
def test_each_weight_in_every_order_of_summing(count):
    later = stage_of([[0.75]] * count, 0)
    for k, weights in enumerate(one_large(count)):
        # The bound lets the first few terms meet as many sums as any term does in vectors.
        slack = 1.02 if k >= 4 or count <= 3 else 1.4
        assert_bound_is_attained([stage_of([[SMALL, *weights]], 0), later], 53, slack)


@BITS
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_each_entry_of_a_later_stage(degree, bits):
    first, last = stage_of([[0, SMALL, 3.0]], 0, lead=1, peak=2.0), stage_of([[0.5, 1.0]], 1)
    for entries in one_large(degree + 2):
        assert_bound_is_attained([first, stage_of([entries], degree), last], bits)


@pytest.mark.parametrize("which", [0, 1, 2])
def test_what_each_stage_leaves_out(which):
    rows, left_out = [[[SMALL, 3.0]], [[SMALL, 0.5]], [[0.75]]], 1e-9 * np.eye(3)[which]
    stages = [stage_of(row, 0, left_out=each) for row, each in zip(rows, left_out, strict=True)]
    assert_bound_is_attained(stages, 53)


def test_an_input_is_no_larger_than_its_peak_and_its_error():
    """The entries allow 1, but the shape peaks at 1/4, and is off by up to 1/8."""
    stages = [stage_of([[0, 1.0]], 0, peak=0.25), stage_of([[0.5, 1.0]], 1, left_out=0.125)]
    assert cell_bounds(stages, 53, is_spline=False).size[0] == pytest.approx(0.375)


def with_an_exact_part(other_part, weights, peak=1.0):
    first, later = stage_of([[SMALL**2, *weights]], 0), stage_of([[other_part]], 0)
    first = first._replace(entries=first.entries._replace(input_peaks=np.array([peak])))
    return [first, later._replace(columns=np.array([[[other_part], [0.5]]]), exact=1)]


@pytest.mark.parametrize("other_part", [0, 2.0**-24, 2.0**-10])
@pytest.mark.parametrize("weights", [(1, SMALL), (SMALL, 1)], ids=["other", "exact"])
def test_a_shape_in_two_parts(weights, other_part):
    # The exact part gives up half a step of its grid, or gains as much.
    moved = 2.0 ** -(grid_bits(53) + 1)
    other = RoundsUp(other_part, other_part, 53).rounded() + RoundsUp(moved, moved, 53)
    # The shape is at its peak, and its parts have opposite signs.
    exact = RoundsUp(2.0**-10 + other.true, 2.0**-10 + other.true, 53)
    stages = with_an_exact_part(other_part, weights, peak=2.0**-10)
    (rest,) = worst_outputs(stages[0], Inputs([other, exact]), 53, ORDERS[0])
    bound = cell_bounds(stages, 53, is_spline=False).error[0]
    assert rest.error <= bound <= 1.02 * rest.error + 3 * packing.NOISE


def test_exact_parts_that_could_round_leave_no_bound():
    """A sum has 53 bits, of which each product takes 46. The constant may be 1."""
    for peak, is_finite in ((126.5, True), (127.5, False)):
        stages = with_an_exact_part(0, (1, 1), peak)
        assert np.isfinite(cell_bounds(stages, 53, is_spline=False).error[0]) == is_finite


def test_entries_that_are_cleared_as_noise():
    weights = np.full(20, 0.99 * packing.NOISE)
    row = packing.with_head(DoubleDouble.of_floats(np.r_[1, weights][None]), 53)
    assert not row[0, 1:].any()
    stages = [stage_of(row, 0, lead=1), stage_of([[1.0]] * 20, 0)]
    assert weights.sum() <= cell_bounds(stages, 53, is_spline=False).error[0] <= 2 * weights.sum()


@BITS
def test_entries_and_products_that_underflow(bits):
    smallest = float(np.finfo(float_type(bits)).smallest_subnormal)

    def bound(entry, is_spline):
        return cell_bounds([stage_of([[entry] * 8], 7)], bits, is_spline).error[0]

    # Each of 8 entries and 7 products may lose half of the smallest float.
    assert 15 * smallest / 2 <= bound(smallest, is_spline=True) < 2.0**-140
    assert bound(0, is_spline=False) >= 15 * smallest / 2
    assert bound(0, is_spline=True) == 0


def test_a_cell_underflows_only_if_all_of_its_values_round_to_zero():
    half, peaks = 2.0**-150, np.array([1.0, 4.0])
    entries = half * np.array([[0.1, -0.05], [1.01, 0], [0.51, -0.125], [0, 0]])
    rows = Rows(
        DoubleDouble.of_floats(entries[:, None]), half * np.array([[0], [0], [0], [0.26]])
    )
    assert underflows(rows, peaks, 24).tolist() == [True, False, False, False]


def cells_around_zero():
    """Eight like cells, and the largest slope of their value."""
    first = stage_of([[9, 1, 3, 5, 0.5]], 3, digits=2)
    numbers = DoubleDouble.of_floats(np.repeat(first.columns, 8, axis=0))
    first = first._replace(entries=first.entries._replace(numbers=numbers))
    later = stage_of([[0, 0, 0]], 2, digits=4)
    numbers = DoubleDouble.of_floats(np.array([[[9.0, 1, 0]], [[7, 1, 2]], [[0, 0, 1]]]))
    later = later._replace(entries=later.entries._replace(numbers=numbers))
    # The derivative of u + 3 u ** 2 + 5 u ** 3 + v / 2 at u = 1/2, with v in its steepest row.
    return [first, later], 1 + 3 + 15 / 4 + 2**4 * (1 + 2) / 2


@BITS
def test_the_rounding_of_t_beside_zero(bits):
    stages, slope = cells_around_zero()
    moved = around_zero(np.zeros(8), stages, 1.25, 0, bits) / (slope * 2.0**-bits)
    assert np.flatnonzero(moved).tolist() == [4, 5]
    assert np.all((moved[4:6] >= 1) & (moved[4:6] < 1.05))
    # The value may come from across an edge, where each side has its own error.
    widened = around_zero(np.ones(8), stages, 1.25, 0, bits)
    assert np.all(widened[4:6] >= 3)


@pytest.mark.parametrize(
    ("zero", "reach", "cells"),
    [(1.25, 2.0**-9, [4, 5]), (1.25, 0.5, [3, 4, 5, 6]), (0.25, 0.5, [0, 1, 2])],
)
def test_no_bound_holds_where_x_has_too_many_digits(zero, reach, cells):
    bounds = around_zero(np.ones(8), cells_around_zero()[0], zero, reach, 53)
    assert np.flatnonzero(bounds != 1).tolist() == cells
    assert np.isinf(bounds[cells]).all()
