"""Write the masses of cells in shifts of phi, keeping their sum and their bounds."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._lib import checks
from ..._lib.limits import MAX_FITTED_COEFFICIENTS
from ..._lib.types import Floats
from ..._tables.description import Description
from ..resolution import Footprint, least_step, power_of_two
from .confinement import confined

# The share of the density's norm that a step may lose, and that it loses only with a warning.
_TOLERANCE, _NOTICEABLE = 0.002, 0.1
# At a bound the estimate takes a few steps to fall to 0. To keep those short, a bounded density
# gets about this many coefficients.
_BOUNDED_COEFFICIENTS = 2**16
# Blurs the coefficients on one axis, or phi's negative lobes would add modes beside steep parts.
_BINOMIAL = np.array([1, 6, 15, 20, 15, 6, 1]) / 64


class Rebinner:
    """One axis: its cells' `edges`, measured from `origin`, and which ends are bounds."""

    def __init__(
        self, edges: Floats, origin: float, closed: Sequence[bool], description: Description
    ) -> None:
        self.edges, self.origin, self.closed = edges, origin, closed
        self.description, self.phi = description, Footprint.of(description)
        self.span, self.width = edges[-1] - edges[0], math.ceil(self.phi.end - self.phi.start)

    def count(self, step: float) -> float:
        return self.span / step + 1 + self.width * (1 + sum(self.closed))

    def loss(self, masses: Floats, step: float) -> float:
        """Roughly the relative error of cells of size `step`, for these `masses` on the axis."""
        widths, middles = np.diff(self.edges), (self.edges[:-1] + self.edges[1:]) / 2
        sums = np.r_[0, np.cumsum(masses)]
        before, after = (np.interp(middles + side * step, self.edges, sums) for side in (-1, 1))
        density = masses / widths
        errors = (after - before) / (2 * step) - density
        if self.description.side.low.sum_rules < 2:
            errors = np.abs(errors) + np.abs(np.gradient(density, middles)) * step / 4
        # `confined` makes the fall to 0 at a bound, so that is no error of the step.
        errors[middles - step < self.edges[0] if self.closed[0] else []] = 0
        errors[middles + step > self.edges[-1] if self.closed[1] else []] = 0
        return math.sqrt(errors**2 @ widths / (density**2 @ widths))

    def rebinned(self, masses: Floats, step: float) -> tuple[int, Floats]:
        """The first shift, and the mass of each shift, along the first axis of `masses`."""
        low, high = self.edges[[0, -1]]
        margin = len(_BINOMIAL) // 2 if masses.ndim == 1 else 0
        shifts = self.phi.shifts(self.origin + low, self.origin + high, step)
        shifts = range(shifts.start - margin, shifts.stop + margin)
        read = range(shifts.start - margin, shifts.stop + margin + 1)
        cuts = self.phi.centres(read, step, self.origin) - step / 2
        below = _cumulative(self.edges, masses)
        ends = np.clip(cuts, low, high)
        sums = below(ends)
        # Mirror the density in a bound, for the functions that straddle it.
        beyond = (cuts < low) & self.closed[0] | (cuts > high) & self.closed[1]
        sums[beyond] = 2 * sums[beyond] - below(np.clip(2 * ends - cuts, low, high)[beyond])
        start, end = (
            self.origin / step - shifts.start + each / step
            for each in np.where(self.closed, [low, high], [-math.inf, math.inf])
        )
        masses = np.diff(sums, axis=0)
        if margin:
            masses = np.convolve(masses, _BINOMIAL, "valid")
        return confined(shifts.start, masses, start, end, self.description)


def _cumulative(edges: Floats, masses: Floats) -> Callable[[Floats], Floats]:
    """The mass below a point, along the first axis of `masses`."""
    from scipy.interpolate import PchipInterpolator, PPoly

    if masses.ndim > 1:
        # This keeps the mass of each cell, which matters where cells are few.
        return PchipInterpolator(edges, np.cumsum(np.insert(masses, 0, 0, axis=0), axis=0))
    # Straight lines between the cells' heights add no mode.
    knots = np.r_[edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]]
    heights = np.pad(masses / np.diff(edges), 1, "edge")
    return PPoly([np.diff(heights) / np.diff(knots), heights[:-1]], knots).antiderivative()


def common_step(axes: Sequence[Rebinner], masses: Floats) -> float:
    """The largest step whose loss is within the tolerance on every axis. They share levels."""
    indices = range(len(axes))
    margins = [masses.sum(tuple(k for k in indices if k != index)) for index in indices]
    least = max(least_step(abs(axis.origin) + np.abs(axis.edges).max()) for axis in axes)
    bounded = any(any(axis.closed) for axis in axes)

    def count(step: float) -> float:
        return math.prod(axis.count(step) for axis in axes)

    def loss(step: float) -> float:
        return max(axis.loss(each, step) for axis, each in zip(axes, margins, strict=True))

    # The blur on one axis loses about four times as much as the step itself.
    tolerance = _TOLERANCE / 4 if len(axes) == 1 else _TOLERANCE
    spans = ", ".join(f"{axis.span:.3g}" for axis in axes)
    step = max(power_of_two(max(axis.span for axis in axes) / 8), least)
    if count(step) > MAX_FITTED_COEFFICIENTS:
        raise ValueError(
            f"wavelet must be short enough for a density on {len(axes)} axes to need at most "
            f"{MAX_FITTED_COEFFICIENTS} coefficients; got one that needs {count(step):.3g}. "
            "Use a shorter wavelet, or fewer axes."
        )
    while (
        step > least
        and count(step / 2) <= MAX_FITTED_COEFFICIENTS
        and (loss(step) > tolerance or (bounded and count(step / 2) < _BOUNDED_COEFFICIENTS))
    ):
        step /= 2
    if loss(step) > _NOTICEABLE or step > min(axis.span for axis in axes) / 4:
        checks.warn(
            f"The samples span ({spans}) spacings, so the finest step that a series can hold is "
            f"{step:.3g}, and the density is blurred. Leave out outliers and repeated values, "
            "pass a spacing for each axis in proportion to its spread, or use a shorter wavelet."
        )
    return step
