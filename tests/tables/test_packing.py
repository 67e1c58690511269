"""bounds.py charges nothing for heads and exact parts, so their arithmetic must be exact."""

from fractions import Fraction

import numpy as np
import pytest

from pywt_continuous._kernels import generic
from pywt_continuous._lib.double_double import DoubleDouble
from pywt_continuous._tables.build import packing
from pywt_continuous._tables.build.planner import Step
from pywt_continuous._tables.build.stages import Entries
from pywt_continuous._tables.format import Stage, float_type, grid_bits

exactly = np.vectorize(lambda each: Fraction(float(each)), otypes=[object])


def entries_of(step, outputs, rng):
    """Entries of like size make the longest sums."""
    shape = 100, outputs, step.degree + 1 + step.inputs
    hi = rng.uniform(0.5, 1, shape) * rng.choice([-1, 1, 1, 1], shape)
    hi *= 2.0 ** rng.integers(-20, 20, (100, outputs, 1))
    numbers = DoubleDouble(hi, np.spacing(hi) * rng.uniform(-0.5, 0.5, shape))
    return Entries(step, numbers, np.zeros(shape[:2]), np.ones(step.inputs))


def assert_add_up(head, rest, numbers, rest_below):
    lost = exactly(head) + exactly(rest) - exactly(numbers.hi) - exactly(numbers.lo)
    assert np.all(np.abs(lost) <= 2.0**-53 * np.abs(rest))
    assert np.all(np.abs(rest) <= rest_below * np.abs(numbers.hi))


@pytest.mark.parametrize("bits", [24, 53])
def test_the_two_heads_join_without_rounding(bits):
    rng, dtype = np.random.default_rng(0), float_type(bits)
    entries = entries_of(Step(0, 2, 0), 1, rng)
    head, _, slope, *rests = packing.first_columns(entries, True, False, bits)[:, 0].T
    assert_add_up(head, rests[0], entries.numbers[:, 0, 0], 2.0 ** (3 - bits))
    assert_add_up(slope, rests[1], entries.numbers[:, 0, 1], 2.0 ** (2 - bits // 2))
    leading = generic._leading(np, rng.uniform(-0.5, 0.5, 100).astype(dtype), bits)
    joined = head.astype(dtype) + slope.astype(dtype) * leading
    assert np.all(exactly(joined) == exactly(head) + exactly(slope) * exactly(leading))


def test_a_single_head_has_half_of_the_bits():
    numbers = entries_of(Step(0, 1, 0), 1, np.random.default_rng(1)).numbers[:, 0]
    head, rest, _ = packing.with_head(numbers, 53).T
    assert_add_up(head, rest, numbers[:, 0], 2.0**-25)
    assert np.all(exactly(head * head) == exactly(head) ** 2)


def test_the_longest_sum_of_exact_parts_has_no_rounding():
    rng, count = np.random.default_rng(2), 62
    entries = entries_of(Step(0, 0, count, exact_inputs=count), 1, rng)
    # The exact output's weights on the constant and on the inputs' exact parts.
    on_short = np.r_[0, count + 1 : 2 * count + 1]
    other, short = packing.columns(entries, 1, 53)[:, :, on_short].swapaxes(0, 1)
    assert_add_up(short[:9], other[:9], entries.numbers[:9, 0], 2.0 ** -grid_bits(53))

    given = rng.uniform(0.9, 1, (2 * count, 1))
    given[:count] = 0
    stage = Stage(0, 0, 0, 2 * count, np.zeros(0), exact=count)
    carried = generic._carry(np, stage, given, 53)[:, 0]
    assert np.all(carried[:count] + carried[count:] == given[count:, 0])
    assert np.abs(carried[:count]).max() <= 2.0 ** -(grid_bits(53) + 1)
    inputs = np.r_[1, carried[count:]]
    assert np.all(exactly(np.abs(short) @ inputs) == exactly(np.abs(short)) @ exactly(inputs))
