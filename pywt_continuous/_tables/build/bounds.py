"""A bound on the error of the value in each cell of the first stage.

It has three parts. Rounding is derived: each term is charged for every operation that it may
pass through, in any kernel. What the stages leave out is measured on sample points, with a
margin. The error of building the tables in double-double is measured too, with a margin.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from ..format import Check, float_type, grid_bits, slope_bits, with_two_heads
from .compensation import compensated

# Shapes peak at 1 on their sample points, and are taken to stay below this between them.
SHAPE_PEAK = 2.0
# As a fraction of the size of a cell's coarse parent. One product errs by about 2 ** -95, which
# calming.py may multiply by 2 ** 11. Entries below 2 ** -85 of their row are cleared as noise.
_BUILDING_ERROR = 2.0**-78
# A kernel may add this many lanes of a vector in any order.
_MOST_LANES = 8


class Fitted(NamedTuple):
    """A stage before it is rounded and packed. Its entries are (rows, outputs, columns)."""

    digits: int
    degree: int
    entries: DoubleDouble
    # How many leading outputs, and inputs, have an exact part.
    exact: int
    exact_inputs: int
    # A bound on what the stage leaves out of each row and output.
    leftover: Floats

    @property
    def weights(self) -> Floats:
        return np.abs(self.entries.hi[..., self.degree + 1 :])

    def columns(self, bits: int) -> Floats:
        """What a stage stores, unless it has heads."""
        if self.exact:
            return compensated(self.entries, self.exact, self.exact_inputs, bits)
        return self.entries.hi


def cell_bounds(stages: Sequence[Fitted], parent_sizes: Floats, bits: int) -> Floats:
    # Of each shape, and of each stored part of one, in the stage after the present one.
    errors, peaks, unit = np.zeros(0), np.zeros(0), 2.0**-bits
    for stage in stages[:0:-1]:
        outputs, exact = stage.entries.shape[1], stage.exact
        terms = _terms(stage.columns(bits), stage.degree, peaks)
        rounding = unit * terms[:, :outputs] @ _roundings(stage, len(peaks), is_first=False)
        errors = (stage.leftover + stage.weights @ errors + rounding).max(axis=0)
        peaks = terms.sum(axis=2).max(axis=0)
        # Rounding an exact part to the grid moves up to half a step to the other part.
        peaks[:exact] += 2.0 ** -grid_bits(bits)
        errors[:exact] += unit * peaks[:exact]
        peaks[exact:outputs] = np.minimum(peaks[exact:outputs], SHAPE_PEAK)
        peaks[outputs:] = SHAPE_PEAK + peaks[:exact]

    first = stages[0]
    terms = _terms(_beside_heads(first, bits), first.degree, peaks)[:, 0]
    # The check itself rounds the rest once more.
    rounding = unit * terms @ (_roundings(first, len(peaks), is_first=True) + 1)
    left_out = first.leftover[:, 0] + first.weights[:, 0] @ errors
    return rounding + left_out + _BUILDING_ERROR * parent_sizes


def _beside_heads(first: Fitted, bits: int) -> Floats:
    """The columns that the first stage rounds, which its heads are not."""
    if first.exact:
        return first.columns(bits)
    _, _, slope, *rest = np.moveaxis(
        np.abs(with_two_heads(first.entries, first.degree, bits)), -1, 0
    )
    # The slope's head also meets the last digits of u, in a term that is rounded.
    rest[0] = rest[0] + slope * 2.0 ** -(slope_bits(bits) + 1)
    return np.stack(rest, axis=-1)


def _terms(columns: Floats, degree: int, input_peaks: Floats) -> Floats:
    """The most that each column can add to its output."""
    return np.abs(columns) * np.concatenate([0.5 ** np.arange(degree + 1), input_peaks])


def _roundings(stage: Fitted, inputs: int, is_first: bool) -> Floats:
    """For each column, the most roundings that its term meets, with no fused operations.

    An entry is rounded when it is stored, and by its product. At most four additions join
    the constant, the inputs, the linear term, the slope's share and the curve.
    """
    powers = np.arange(stage.degree + 1)
    # Horner's rule multiplies and adds for each power.
    on_powers = 5 + 2 * powers
    if is_first:
        # The curve comes last, so it meets only one of those additions.
        on_powers[2:] = 1 + 2 * powers[2:]
    elif stage.entries.shape[1] > 1:
        # With several outputs, the C kernel adds the inputs to the polynomial one by one.
        on_powers[1:] += max(inputs - 3, 0)
    # Input k meets the additions of those before it, or else of a vector's other lanes.
    on_inputs = 5 + np.minimum(np.arange(inputs) + _MOST_LANES, inputs)
    return np.concatenate([on_powers, on_inputs]).astype(float)


def affordable(first: Fitted, check: Check, bits: int) -> Floats:
    """For each cell, a bound that would leave few of its values in doubt."""
    terms = _terms(first.entries.hi[:, 0, : first.degree + 1], first.degree, np.zeros(0))
    swing = terms[:, 1:].sum(axis=1) + first.weights[:, 0].sum(axis=1)
    # In a cell with a root, the values nearest to it are left in doubt whatever the bound.
    smallest = np.maximum(terms[:, 0] - swing, swing / 32)
    ulp = np.ldexp(smallest > 0, np.frexp(smallest)[1] - bits, dtype=float)
    # The final rounding takes half of an ULP. A midpoint is in reach of twice the bound.
    return ulp * (0.45 if check == Check.WITHIN_ONE_ULP else 2.0**-8)


def underflow(first: Fitted, bits: int) -> float:
    """A bound on what the first stage loses where its entries and terms are subnormal."""
    return 4 * (first.entries.shape[2] + 4) * float(np.finfo(float_type(bits)).smallest_subnormal)
