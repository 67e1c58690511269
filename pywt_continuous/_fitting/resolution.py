"""Where the shifts of phi sit on an axis, at a level that float64 and the limits allow."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from .._functions.pair import WaveletPair
from .._lib import checks
from .._lib.limits import MAX_FITTED_COEFFICIENTS, MAX_LEVEL, MAX_SHIFT, MAX_TAPS
from .._lib.types import Floats
from .._tables.description import Description

# Beyond this position, the search for a step overflows.
_FURTHEST = 2.0**1021


class Footprint(NamedTuple):
    """The support of phi, its centre of mass and its second moment about that."""

    start: float
    end: float
    centre: float
    spread: float

    @classmethod
    def of(cls, description: Description) -> Self:
        phi = WaveletPair(description).phi
        centre = phi.moment(1)
        return cls(*phi.support, centre, phi.moment(2) - centre**2)

    def shifts(self, low: float, high: float, step: float) -> range:
        """Those whose functions touch the closed interval."""
        return range(
            math.floor(low / step - self.end) + 1, math.floor(high / step - self.start) + 1
        )

    def centres(self, shifts: range, step: float, origin: float) -> Floats:
        """(k + centre) * step - origin for each shift k. The two large terms cancel first."""
        return (shifts.start - origin / step + self.centre + np.arange(len(shifts))) * step


def position(x: Any, origin: float, spacing: float, finest: int = 1) -> Any:
    """`x` in steps of 2**(finest - 1) spacings from `origin`, rounded as evaluation rounds it."""
    with np.errstate(over="ignore"):
        return (x - origin) / spacing * 2.0 ** (1 - finest)


def checked_position(argument: str, x: Floats, origin: float, spacing: float) -> Floats:
    """`position`, for a fit that chooses its own levels."""
    t = position(x, origin, spacing)
    low, high = float(np.min(t)), float(np.max(t))
    if not max(-low, high) < _FURTHEST:
        raise ValueError(
            f"{argument} must lie within {_FURTHEST:.3g} times spacing of origin; got "
            f"{max(-low, high):.3g} times. Set an origin near the data, and a spacing near their "
            "range."
        )
    if low == high and np.min(x) < np.max(x):
        checks.warn(
            f"Measured from origin, all of {argument} round to one point. Set an origin near the "
            "data, and a spacing near their range."
        )
    return t


def check_count(low: float, high: float, finest: int, argument: str) -> None:
    """For `low` and `high`, the ends of `argument` in steps of the level `finest`."""
    count, reach = float(high) - float(low), max(-low, high)
    if count > MAX_FITTED_COEFFICIENTS:
        raise ValueError(
            f"levels must need at most {MAX_FITTED_COEFFICIENTS} coefficients; level {finest} "
            f"needs {count:.3g} to cover {argument}. Raise the finest level or the spacing, or "
            "leave out outliers."
        )
    # The outermost functions start beyond the data.
    if reach > MAX_SHIFT - 4 * MAX_TAPS:
        raise ValueError(
            f"levels must need shifts within 2**52; level {finest} needs them out to "
            f"{reach:.3g}. Raise the finest level or the spacing, or set an origin near the data."
        )


def least_step(reach: float) -> float:
    """The finest step at which shifts can be told apart as far out as `reach`."""
    return max(power_of_two(8 * reach / MAX_SHIFT), 2.0**-MAX_LEVEL) if reach else 2.0**-MAX_LEVEL


def power_of_two(size: float) -> float:
    """The largest that is at most `size`."""
    return math.ldexp(0.5, math.frexp(size)[1])


def check_span(argument: str, span: float) -> None:
    if not 2.0 ** (20 - MAX_LEVEL) <= span <= 2.0 ** (MAX_LEVEL - 10):
        raise ValueError(
            f"{argument} must span from 2**{20 - MAX_LEVEL} to 2**{MAX_LEVEL - 10} spacings; got "
            f"{span:.3g}. Pass a spacing nearer to the range of {argument}."
        )


def levels_of(step: float, span: float) -> tuple[int, int]:
    """(finest, coarsest): step = 2**(finest - 1), and 2**coarsest is at least `span` / 8."""
    finest = math.frexp(step)[1]
    return finest, max(finest, math.frexp(span)[1] - 3)
