"""The shifts of a function whose support holds a point."""

import math
from typing import Any, NamedTuple

from .._functions.function import WaveletFunction, recipe_of
from .._lib.types import Array


class Window(NamedTuple):
    """At each point, f(argument - k) is shift `first` + k, for k below `width`."""

    first: Array
    argument: Array
    width: int

    def values(self, xp: Any, function: WaveletFunction, nu: int) -> Array:
        """(width, points)."""
        return function(
            self.argument - xp.arange(self.width, dtype=self.argument.dtype)[:, None], nu
        )

    def at(self, points: Array) -> "Window":
        return Window(self.first[points], self.argument[points], self.width)


def window(xp: Any, function: WaveletFunction, u: Array, offset: float = 0.0) -> Window:
    """The window at the finite points u + offset.

    The sum is formed from the fractional parts, so a large u does not round the offset.
    Every shift sees the same rounded fraction, so the shifts of phi still sum to 1.
    """
    start, end = function.support
    top = math.ceil(end) - 1
    whole = xp.floor(u)
    argument = (u - whole) + (offset % 1 + top)
    carried = xp.floor(argument) - top
    first = (whole + carried).astype(int) + (math.floor(offset) - top)
    return Window(first, argument - carried, top + 1 - math.floor(start))


def stretch_factor(function: WaveletFunction, step: float, nu: int) -> float:
    """What the derivative of f(x / step) gains by the chain rule: step ** -nu."""
    if recipe_of(function.derivative(nu)).function.is_zero:
        return 0.0
    if nu and not (0 < step < math.inf and abs(nu * math.log2(step)) < 1020):
        raise ValueError(
            f"nu must leave the derivative within the range of float64; got {nu}, for functions "
            f"stretched by {step:.3g}. Measure x in other units."
        )
    return step**-nu
