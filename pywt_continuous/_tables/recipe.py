"""Everything that decides a set of tables, and the step from there to the tables."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._filters.precise import precise, precision
from .._refinable.existence import Label, require_values
from .._refinable.function import WORKING_DIGITS, Refinable
from .._refinable.moments import tail
from .demand import Goal
from .double_double import DoubleDouble
from .hermite import check_refinements, hermite_stage, is_db2
from .layout import SINGLE, Stage, Tables, Zoom, pack
from .staged import build_stages


@dataclass(frozen=True, eq=False)
class Recipe:
    """Small and picklable: this is what travels, never the tables."""

    # phi or psi itself; the label says which derivative of it is meant.
    base: Refinable
    label: Label
    accuracy: str | float
    refinements: int | None
    # Added to x first, to move the axis.
    shift: int

    @cached_property
    def function(self) -> Refinable:
        return self.base.derivative(self.label.order)

    @cached_property
    def key(self) -> str:
        """What makes recipes equal. As a string, it is hashed only once."""
        return repr((self.function, self.accuracy, self.refinements, self.shift))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.base, self.label, self.accuracy, self.refinements, self.shift)

    @cached_property
    def _derivatives(self) -> dict[int, Self]:
        return {}

    def derivative(self, order: int) -> Self:
        """The recipe for a derivative, or an antiderivative, if that has values."""
        if order not in self._derivatives:
            label = replace(self.label, order=self.label.order + order)
            require_values(label)
            self._derivatives[order] = replace(self, label=label)
        return self._derivatives[order]


def build(recipe: Recipe, bits: int) -> Tables:
    """The tables for results of `bits` significant bits."""
    function, refinements = recipe.function, recipe.refinements
    zoom, shortcuts, square_root = None, None, False
    if function.is_zero:
        stages = [Stage(function.scale, 0, pack(np.zeros((function.cells, 1, 2))))]
    elif refinements is not None:
        check_refinements(function, refinements)
        stages = [hermite_stage(function, refinements, bits)]
        square_root = is_db2(function.mask)
    else:
        goal = _goal(recipe.accuracy, bits)
        stages, shortcuts, counts_digits = build_stages(function, goal)
        if (counts_digits or goal.relative) and function.width > 1:
            zoom = _zoom(function, bits)
    with precision(WORKING_DIGITS):
        beyond = tail(function).astype(np.float64)
    start, end = function.support
    return Tables(
        stages=tuple(stages),
        bits=bits,
        shift=float(recipe.shift),
        start=start,
        length=end - start,
        jumps_at_start=function.width == 1,
        tail=beyond,
        zoom=zoom,
        square_root=square_root,
        shortcuts=shortcuts,
    )


def _goal(accuracy: str | float, bits: int) -> Goal:
    # An eighth of eps leaves room for every stage, and for the rounding of the sum.
    finest = 2.0 ** -(bits + 2)
    if isinstance(accuracy, str):
        return Goal(finest, 2 * finest if accuracy == "relative" else None, bits)
    return Goal(max(accuracy / 16, finest), None, bits)


def _zoom(function: Refinable, bits: int) -> Zoom:
    # Enough steps of 4 to lift the smallest subnormal number.
    steps = (149 if bits == SINGLE else 1074) // 2 + 1
    with precision(WORKING_DIGITS):
        square = function.mask.taps()[0] ** 2
        powers = DoubleDouble.of_decimals(precise(square**n for n in range(steps)))
    columns = (np.ldexp(1.0, np.arange(steps)), *powers.split(bits // 2), powers.hi)
    return Zoom(2.0 ** -(3 + function.scale), np.column_stack(columns))
