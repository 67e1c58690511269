"""A patch is the shifts, within a box, of a product of one function for each axis.

Every series is a sum of patches. A patch's sum at a point needs, on each axis, only the
shifts whose supports hold the point. Those are called its window.
"""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

import numpy as np

from .._kernels import compiled, generic_sum
from .._lib.caching import cached_property
from .._lib.types import Array, Floats
from .._tables.build.window import window_extent
from .._tables.cache import tables_for
from .._tables.format import WINDOW, Tables
from .._tables.recipe import Recipe, recipe_of_text
from .placing import in_steps_of, less

Evaluate = Callable[[Recipe, Array], Array]
Windows = Callable[[Tables, Array], Array]


class Shifts(NamedTuple):
    """Index i is f((x - origin) / spacing * scale + offset - corner - i), for i below size."""

    recipe: Recipe
    origin: float
    spacing: float
    scale: float
    offset: float
    corner: int
    size: int

    @property
    def top(self) -> int:
        """The window at the fractional part t holds f(t + top - j), for j below `width`."""
        return window_extent(self.recipe.support)[0]

    @property
    def width(self) -> int:
        return window_extent(self.recipe.support)[1]

    @property
    def has_windows(self) -> bool:
        """Whether tables give all of a window at once, from its fractional part in float64."""
        return tables_for(self.recipe, WINDOW).is_window

    @property
    def runs_in_c(self) -> bool:
        return compiled.AVAILABLE and self.has_windows

    def factor(self, evaluate: Evaluate, windows: Windows, is_double: bool) -> generic_sum.Factor:
        """For the generic kernel, with a library's ways to get values and windows."""
        uses_tables = is_double and self.has_windows
        from_tables = partial(windows, tables_for(self.recipe, WINDOW)) if uses_tables else None
        return generic_sum.Factor(self, partial(evaluate, self.recipe), from_tables)

    @property
    def first(self) -> int:
        """What the whole part of a position lacks of its window's first index."""
        return math.floor(self.offset) - self.top - self.corner

    @property
    def fraction(self) -> float:
        return min(self.offset % 1, 1 - 2.0**-53)

    def locate(self, xp: Any, x: Array) -> tuple[Array, Array]:
        """The index of each window's first shift, as a float, and the fractional part.

        A window that misses the box is moved to just outside it, and so is NaN's.
        """
        low, high = -self.first - self.width - 2.0, self.size - self.first + 1.0
        # float32 has no digits to spare, so it counts from the nearer end of a far box.
        is_single = xp.finfo(x.dtype).bits < 64
        skipped = min(max(low, 0.0), high) if is_single else 0.0
        start = self.origin + skipped * self.spacing / self.scale
        u = in_steps_of(less(x, start), self.spacing) * self.scale
        low, high = low - skipped, high - skipped
        u = xp.where(u > low, xp.where(u < high, u, high), low)
        # The fraction joins only the fractional part, so a large u does not round it.
        whole, below_one = xp.floor(u), 1 - float(xp.finfo(u.dtype).eps) / 2
        t = xp.where(u - whole < below_one, u - whole, below_one) + self.fraction
        return whole + (self.first + skipped) + xp.floor(t), t - xp.floor(t)


@dataclass(frozen=True)
class Patch:
    axes: tuple[Shifts, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def window_size(self) -> int:
        return math.prod(axis.width for axis in self.axes)

    @property
    def runs_in_c(self) -> bool:
        return all(axis.runs_in_c for axis in self.axes)

    def slope(self, index: int) -> tuple[Self, float]:
        """The patch of the derivative along one axis, and the chain rule's factor."""
        axes = list(self.axes)
        axes[index] = axes[index]._replace(recipe=axes[index].recipe.derivative(1))
        return replace(self, axes=tuple(axes)), axes[index].scale / axes[index].spacing

    def entries_per_point(self, keys: Array | None) -> int:
        """How many entries a sum reads for each point."""
        return self.window_size if keys is None else min(self.window_size, keys.shape[0])

    def factors(
        self, evaluate: Evaluate, windows: Windows, is_double: bool
    ) -> list[generic_sum.Factor]:
        return [axis.factor(evaluate, windows, is_double) for axis in self.axes]

    def window_tables(self) -> list[Tables]:
        return [tables_for(axis.recipe, WINDOW) for axis in self.axes]

    def header(self, transposed: bool) -> Floats:
        """In the order that c/patch.c reads it."""
        fields: list[float] = [transposed, len(self.axes)]
        for axis, tables in zip(self.axes, self.window_tables(), strict=True):
            fields += axis.origin, axis.spacing, axis.scale, axis.fraction, axis.first
            fields += axis.size, axis.width, len(tables.stages)
        return np.array(fields, np.float64)

    def table_operands(self) -> list[np.ndarray]:
        return [each for tables in self.window_tables() for each in compiled.operands(tables)]

    @cached_property
    def text(self) -> str:
        """As JSON, from which `patch_of_text` restores it in any process."""
        return json.dumps([(axis.recipe.text, *axis[1:]) for axis in self.axes])


@lru_cache(maxsize=1024)
def patch_of_text(text: str) -> Patch:
    return Patch(tuple(Shifts(recipe_of_text(first), *rest) for first, *rest in json.loads(text)))
