"""The tables that every kernel reads. Nothing here knows of wavelets.

A point's position is x - start. Each stage takes the position's next binary
digits as a row number, and calls what is left t, with u = t - 1/2. The row is a matrix
that turns

    [1, u, ..., u ** degree, the outputs of the next stage]

into this stage's outputs. The first stage has one output, the value. Its rows begin
with an extra entry, the head: the leading bits of the constant, which are added last.

Checked tables have two more extra entries. One bounds the error of the value in that cell, and
a value that it leaves in doubt must come from the accurate path instead. The other is the slope's
head: the leading bits of the coefficient of u. Its product with the leading bits of u joins the
head without rounding, which keeps the last bit even beside a root.

A stage may compute its leading outputs in two parts, whose sum is the output. The exact
parts come after all the others. A kernel rounds them to a grid, moving the difference to
the other part; in the first stage it adds the exact part to the head instead.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._lib.types import Floats
from .._lib.underflow import gradual_underflow
from .binades import Binades, ByParts
from .products import Products

Derived = TypeVar("Derived")

# Significant bits of float32 and float64.
SINGLE, DOUBLE = 24, 53
# In place of the bits, this asks for a window's tables, which are in float64.
WINDOW = 0
SPARE_ROWS = 8


@dataclass(frozen=True)
class Stage:
    digits: int
    degree: int
    inputs: int
    outputs: int
    # (rows, columns, outputs), in the type of the points. Zeros may pad the outputs to whole
    # vectors, and the columns to a cache line. Spare rows at the end let vector loads run past
    # the last real one.
    rows: NDArray[np.floating[Any]]
    # How many of the outputs are exact parts.
    exact: int = 0
    # The columns before the constant: in the first stage, the head, or all three extras.
    lead: int = 0

    @property
    def has_slope_head(self) -> bool:
        """An exact part does the work of both heads."""
        return self.lead > 1 and not self.exact


@dataclass(frozen=True)
class Zoom:
    """The law f(x) = c f(2x), which holds near the start of the support.

    Floats there have more digits than the stages take. A position below `limit` is
    multiplied by 4 ** n, to land between `limit` and 8 * `limit`. Row n of `factors`
    is 2 ** n, then c ** 2n as a head, the rest and their sum. The product of two heads
    is exact.
    """

    limit: float
    factors: Floats


class Check(IntEnum):
    """What a value must be, for the bound to let it pass. c/tables.h has the same numbers."""

    NONE = 0
    WITHIN_ONE_ULP = 1
    NEAREST = 2


@dataclass(frozen=True, eq=False)
class Tables:
    stages: tuple[Stage, ...]
    # Significant bits of the results that the tables were planned for.
    bits: int
    start: float
    length: float
    # Whether the value at position 0 is read from the tables, and is not simply zero.
    jumps_at_start: bool
    # From `length` on, the value is this polynomial in position - length.
    tail: Floats
    zoom: Zoom | None = None
    # Whether the last stage takes sqrt(t) where the next stage's output would be.
    square_root: bool = False
    # The same law at the end of the support, in steps of 2 that land in the last unit's first
    # half. It only spares checked tables the accurate path, so a kernel may ignore it.
    end_zoom: Zoom | None = None
    # Whether the first stage has no head, and an output for each shift: see build/window.py.
    is_window: bool = False
    check: Check = Check.NONE
    # A bound on the error of the fast path alone, as a fraction of the function's peak.
    error: float = 0.0
    # A kernel that has no accurate path must refuse tables whose error is above this.
    promise: float = math.inf
    # Few values need the accurate path, so this builds them on demand.
    make_products: Callable[[], Products] | None = None
    # In float32 these may take the place of the stages and the zooms.
    binades: Binades | None = None
    _attachments: dict[Hashable, Any] = field(default_factory=dict, repr=False, init=False)

    def attached(self, key: Hashable, derive: Callable[[], Derived]) -> Derived:
        """Something a kernel derives from these tables, kept for as long as they are."""
        if key not in self._attachments:
            with gradual_underflow():
                self._attachments.setdefault(key, derive())
        return self._attachments[key]

    def products(self) -> Products:
        assert self.make_products is not None
        return self.attached("products", self.make_products)

    def by_parts(self) -> ByParts:
        assert self.binades is not None
        return self.attached("by parts", partial(self.binades.make_by_parts, self.binades))

    @property
    def nbytes(self) -> int:
        # Like stages share their rows.
        total = sum({id(s.rows): s.rows.nbytes for s in self.stages}.values()) + self.tail.nbytes
        return (
            total
            + (self.zoom.factors.nbytes if self.zoom else 0)
            + (self.binades.nbytes if self.binades else 0)
        )


def grid_bits(bits: int) -> int:
    """Bits of an exact part: two of them multiply, and many products add, exactly."""
    # Half of the bits each, less 3: the 6 spare bits hold the sum of 64 products.
    return bits // 2 - 3


def slope_bits(bits: int) -> int:
    """The binary digits of u that multiply the slope's head."""
    return bits // 2 - 1


def float_type(bits: int) -> np.dtype[np.floating[Any]]:
    return np.dtype(np.float32 if bits == SINGLE else np.float64)
