"""Round a stage's entries, and lay them out as format.py says."""

import math

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from ..format import SPARE_ROWS, Stage, float_type, grid_bits, slope_bits
from .planner import Step, row_shape
from .stages import Entries

_CACHE_LINE = 64
# Entries below this fraction of their row's largest are the noise of building, and are cleared
# so that a spline's exact zeros stay exact. bounds.py charges for it.
NOISE = 2.0**-80


def first_columns(entries: Entries, is_checked: bool, is_rough: bool, bits: int) -> Floats:
    """(rows, outputs, columns), with the lead. The bound is left at 0."""
    if is_rough:
        # An exact part does the work of the heads.
        return np.pad(columns(entries, 1, bits), [(0, 0), (0, 0), (3 if is_checked else 1, 0)])
    if is_checked:
        return _with_two_heads(entries.numbers, entries.step.degree, bits)
    return with_head(entries.numbers, bits)


def columns(entries: Entries, exact: int, bits: int) -> Floats:
    """(rows, outputs, columns), where the first `exact` outputs also have an exact part.

    That part multiplies short numbers on a grid, so it has no rounding. The other part holds what
    is left, and is so small that its rounding does not matter.
    """
    numbers, inputs = entries.numbers, entries.step.exact_inputs
    if not exact and not inputs:
        return numbers.hi
    # The degree is 0. The constant and the inputs' exact parts are the only short factors.
    leading = numbers[:, :exact, : 1 + inputs]
    largest = np.abs(leading.hi).max(-1, keepdims=True)
    unit = np.ldexp(1.0, np.maximum(np.frexp(largest)[1] - grid_bits(bits), -1074))
    short = np.rint(leading.hi / unit) * unit

    rows, outputs, count = numbers.shape
    result = np.zeros((rows, outputs + exact, count + inputs))
    result[:, :outputs] = np.concatenate([numbers.hi, numbers.hi[..., 1 : 1 + inputs]], -1)
    on_short = [0, *range(count, count + inputs)]
    result[:, :exact, on_short] = (leading.hi - short) + leading.lo
    result[:, outputs:, on_short] = short
    return result


def with_head(numbers: DoubleDouble, bits: int) -> Floats:
    """The constant's head is half as long as the result, so that a zoom multiplies it exactly."""
    head, rest = numbers[..., :1].split(bits // 2)
    return _without_noise([head, rest, numbers.hi[..., 1:]])


def _with_two_heads(numbers: DoubleDouble, degree: int, bits: int) -> Floats:
    count = min(degree + 1, 2)
    hi, lo = numbers.hi[..., :count], numbers.lo[..., :count]
    # Both heads, and so the sum with the product, fit the type on one grid.
    largest = np.abs(hi).max(-1, keepdims=True)
    grid = np.ldexp(1.0, np.maximum(np.frexp(largest)[1] + 2 - bits, -1074))
    grids = grid * [1, 2.0 ** slope_bits(bits)][:count]
    heads = np.rint(hi / grids) * grids
    lead = np.zeros((*hi.shape[:-1], 3))
    lead[..., : 2 * count : 2] = heads
    return _without_noise([lead, (hi - heads) + lo, numbers.hi[..., count:]])


def _without_noise(parts: list[Floats]) -> Floats:
    joined = np.concatenate(parts, axis=-1)
    return np.where(
        np.abs(joined) > NOISE * np.abs(joined).max(axis=-1, keepdims=True), joined, 0
    )


def pack(columns: Floats, step: Step, bits: int, exact: int = 0, lead: int = 0) -> Stage:
    """From (rows, outputs, columns) to a stage, whose rows are read-only and on a cache line."""
    (count, outputs, used), dtype = columns.shape, float_type(bits)
    shape = count + SPARE_ROWS, *row_shape(used, outputs, dtype.itemsize, has_lead=lead > 0)
    rows = aligned_zeros(shape, dtype)
    with np.errstate(under="ignore", over="ignore"):
        rows[:count, :used, :outputs] = columns.swapaxes(1, 2)
    rows.flags.writeable = False
    inputs = used - lead - step.degree - 1
    return Stage(step.digits, step.degree, inputs, outputs, rows, exact, lead)


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    size = math.prod(shape) * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    offset = -memory.ctypes.data % _CACHE_LINE
    return memory[offset : offset + size].view(dtype).reshape(shape)
