"""Join fitted values into a curve, and write it in shifts of phi at a level that suffices."""

from collections.abc import Callable

import numpy as np

from ..._lib.limits import MAX_FITTED_COEFFICIENTS
from ..._lib.types import Floats
from ..._tables.description import Description
from ..resolution import Footprint, least_step, power_of_two
from .noise import running_median

# The error that the choice of level may add, as a share of the noise and of half the fit's range.
_OF_NOISE, NEGLIGIBLE = 0.02, 1e-7
# A gap is this many times wider than the spacing around it.
_GAP = 12


def _bridged(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Add points on the chord across each gap, or the spline would extend a noisy slope."""
    widths = np.diff(x)
    local = running_median(widths, 33)
    gaps = np.flatnonzero(widths > _GAP * local)
    near = local[gaps] / widths[gaps]
    shares = np.column_stack([near, 2 * near, 1 - 2 * near, 1 - near]).clip(1e-6, 1 - 1e-6)
    more = np.setdiff1d(x[gaps, None] + shares * widths[gaps, None], x)
    at, chords = np.searchsorted(x, more), [np.interp(more, x, each) for each in y.T]
    return np.insert(x, at, more), np.insert(y, at, np.transpose(chords), axis=0)


def joined(x: Floats, y: Floats, is_exact: bool = False) -> Callable[[Floats], Floats]:
    """A cubic spline, with its slopes limited so that it swings neither at jumps nor in gaps."""
    from scipy import interpolate

    rises = np.pad(np.abs(np.diff(y, axis=0)), [(1, 1), (0, 0)], "reflect")
    if not is_exact:
        # With one neighbour, a jump near an end is too little evidence of a peak.
        rises[[0, -1]] = 0
    # As in Hyman (1983), but an interval between two that rise or fall may hold a peak.
    limits = 3 * np.maximum(rises[1:-1], np.minimum(rises[:-2], rises[2:])) / np.diff(x)[:, None]
    limits = np.pad(limits, [(1, 1), (0, 0)], "edge")
    limits = np.minimum(limits[:-1], limits[1:])
    slopes = np.clip(interpolate.CubicSpline(x, y)(x, 1), -limits, limits)
    spline = interpolate.CubicHermiteSpline(x, y, slopes)

    def curve(at: Floats) -> Floats:
        # Beyond an end e, f(e + h) = 2 f(e) - f(e - h), which is bounded and keeps the slope.
        ends = np.clip(at, x[0], x[-1])
        values, beyond = spline(ends), at != ends
        mirrored = np.clip(2 * ends[beyond] - at[beyond], x[0], x[-1])
        values[beyond] = 2 * values[beyond] - spline(mirrored)
        return values

    return curve


def expanded(
    x: Floats, y: Floats, origin: float, noises: Floats, description: Description
) -> tuple[int, Floats, float, Floats]:
    """The first shift, the coefficients and the step of the curve through (origin + x, y).

    Last come the errors at x if the limits forbid a finer step, and otherwise zeros.
    """
    curve = joined(*_bridged(x, y)) if noises.any() else joined(x, y, is_exact=True)
    phi, span = Footprint.of(description), x[-1]
    tolerances = np.maximum(
        _OF_NOISE * noises, NEGLIGIBLE * (np.ptp(y, axis=0) / 2).clip(NEGLIGIBLE)
    )
    finest = max(
        least_step(abs(origin) + span),
        2 * power_of_two(span / (MAX_FITTED_COEFFICIENTS - 2 * (phi.end - phi.start))),
    )
    enough = min(np.quantile(np.diff(x), 0.25) / 16, span / 4096)
    points = np.insert(x, np.arange(1, len(x)), (x[:-1] + x[1:]) / 2)
    wanted, step = curve(points), max(power_of_two(span / 16), finest)
    while True:
        shifts = phi.shifts(origin, origin + span, step)
        centres = phi.centres(range(shifts.start - 1, shifts.stop + 1), step, origin)
        values = curve(centres)
        errors = _errors(centres, values, points, wanted, description.side.low.sum_rules)
        if step <= max(enough, finest) or (errors.max(axis=0) <= tolerances).all():
            break
        step /= 2
    # sum(c(k + centre) phi(t - k)) = c(t) + spread / 2 * c''(t) + ..., so take that term out.
    values = values[1:-1] - phi.spread / 2 * np.diff(values, 2, axis=0)
    return shifts.start, values, step, errors[::2] * (step <= finest)


def _errors(
    centres: Floats, values: Floats, points: Floats, wanted: Floats, order: int
) -> Floats:
    """Of straight lines between the values, or of steps if phi cannot make a line."""
    if order < 2:
        return np.abs(values[np.searchsorted(centres, points).clip(max=len(values) - 1)] - wanted)
    return np.abs(np.transpose([np.interp(points, centres, each) for each in values.T]) - wanted)
