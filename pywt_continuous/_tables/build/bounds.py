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
# As a fraction of the size of a cell's coarse parent. One product errs by about 2 ** -95.
_BUILDING_ERROR = 2.0**-84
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
    errors, peaks = np.zeros(0), np.zeros(0)
    for stage in stages[:0:-1]:
        outputs = stage.entries.shape[1]
        size, rounding = _size_and_rounding(stage.columns(bits), stage.degree, peaks, bits)
        errors = (stage.leftover + stage.weights @ errors + rounding[:, :outputs]).max(axis=0)
        peaks = size.max(axis=0)
        # Rounding an exact part to the grid moves up to half a step to the other part.
        peaks[: stage.exact] += 2.0 ** -grid_bits(bits)
        peaks[stage.exact : outputs] = np.minimum(peaks[stage.exact : outputs], SHAPE_PEAK)
        peaks[outputs:] = SHAPE_PEAK + peaks[: stage.exact]
        errors[: stage.exact] += 2.0**-bits * peaks[: stage.exact]

    first = stages[0]
    size, rounding = _size_and_rounding(_beside_heads(first, bits), first.degree, peaks, bits)
    # The rest is rounded once with the slope's share, and twice more by the check itself.
    total = first.leftover + first.weights @ errors + (rounding + 3 * 2.0**-bits * size)[:, :1]
    return total[:, 0] + _BUILDING_ERROR * parent_sizes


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


def _size_and_rounding(
    columns: Floats, degree: int, input_peaks: Floats, bits: int
) -> tuple[Floats, Floats]:
    """For each row and output, the sum of its terms' sizes, and a bound on its rounding."""
    powers, inputs = np.arange(degree + 1), len(input_peaks)
    peaks = np.concatenate([0.5**powers, input_peaks])
    # Every entry is rounded when it is stored, and meets up to three closing additions. A power
    # also meets two roundings in each of Horner's steps, and may meet each input's addition.
    # Input k meets a product, and the additions of those before it or of the other lanes.
    on_powers = np.where(powers, 2 * powers + inputs, 0)
    on_inputs = np.minimum(np.arange(inputs) + _MOST_LANES, inputs)
    counts = 4 + np.concatenate([on_powers, on_inputs])
    terms = np.abs(columns)
    return terms @ peaks, terms @ (counts * peaks) * 2.0**-bits


def affordable(first: Fitted, check: Check, bits: int) -> Floats:
    """For each cell, a bound that would leave few of its values in doubt."""
    terms = np.abs(first.entries.hi[:, 0, : first.degree + 1]) * 0.5 ** np.arange(
        first.degree + 1
    )
    swing = terms[:, 1:].sum(axis=1) + first.weights[:, 0].sum(axis=1)
    # In a cell with a root, the values nearest to it are left in doubt whatever the bound.
    smallest = np.maximum(terms[:, 0] - swing, swing / 32)
    ulp = np.ldexp(smallest > 0, np.frexp(smallest)[1] - bits, dtype=float)
    # The final rounding takes half of an ULP. A midpoint is in reach of twice the bound.
    return ulp * (0.45 if check == Check.WITHIN_ONE_ULP else 2.0**-8)


def underflow(first: Fitted, bits: int) -> float:
    """A bound on what the first stage loses where its entries and terms are subnormal."""
    return 4 * (first.entries.shape[2] + 4) * float(np.finfo(float_type(bits)).smallest_subnormal)
