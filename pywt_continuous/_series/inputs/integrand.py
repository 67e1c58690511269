"""Read the function and the interval of `from_function`, whose argument may be a time."""

import math
from typing import Any

import numpy as np

from ..._fitting.resolution import position
from ..._lib import checks
from ..._lib.types import Floats
from ..._sums.callables import integrand
from ..._sums.quadrature import SMALLEST_GRAIN, Sampler
from .. import times
from ..layout import Coordinate
from .axes import read_column, read_fitted_axes

# Just below 2**63, the most ticks of any unit that a NumPy time holds.
_MOST_TICKS = 9e18


def read_interval(
    interval: Any, *placement: Any, argument: str = "interval"
) -> tuple[Coordinate, tuple[float, float]]:
    """The axis, and the ends as numbers. See `read_fitted_axes`."""
    ends = checks.two(argument, interval, "(low, high)")
    (axis,) = read_fitted_axes([read_column(argument, [ends[0]])], *placement)
    if axis.epoch is not None:
        interval = tuple(float(times.coordinate(argument, end, axis.epoch)) for end in ends)
    return axis, checks.interval(ends if axis.epoch is None else interval, argument)


def sampler(
    func: Any, interval: tuple[float, float], axis: Coordinate, finest: int
) -> tuple[Sampler, tuple[float, float], float]:
    """The first three arguments of `project`, for `func` on `interval`."""
    call, step = integrand(func), 2.0 ** (finest - 1)
    inside = np.nextafter(interval, interval[::-1])
    grain = max(math.ulp(axis.origin), SMALLEST_GRAIN)
    if axis.epoch is not None:
        start, tick = _clock(axis.epoch, max(map(abs, interval)))
        grain = max(grain, tick / np.timedelta64(1, "s"))

    def sample(positions: Floats) -> tuple[Floats, np.ndarray]:
        points = x = np.clip(axis.origin + positions * step * axis.spacing, *inside)
        if axis.epoch is not None:
            per_second = np.timedelta64(1, "s") / tick
            ticks = np.rint(x * per_second)
            points, x = start + ticks.astype(np.int64) * tick, ticks / per_second
        return position(x, axis.origin, axis.spacing, finest), call(points)

    low, high = (position(end, axis.origin, axis.spacing, finest) for end in interval)
    return sample, (low, high), max(grain / axis.spacing / step, SMALLEST_GRAIN)


def _clock(epoch: str, reach: float) -> tuple[Any, np.timedelta64]:
    """The time at x = 0, and the finest tick that holds every time within `reach` seconds."""
    start: Any = np.timedelta64(0, "s")
    if epoch != times.DURATIONS:
        start = np.datetime64(epoch.removesuffix("Z"))
        reach += abs(float(start.astype("M8[s]").astype(np.int64)))
    ticks = [np.timedelta64(1, unit) for unit in ("ns", "us", "ms", "s")]
    for tick in ticks:
        if reach * (ticks[-1] / tick) < _MOST_TICKS:
            # NumPy adds in the finer of two units, so the start must have the tick's.
            return start.astype(f"{start.dtype.kind}8[{np.datetime_data(tick.dtype)[0]}]"), tick
    raise ValueError(f"interval must lie within the range of times; got an end at {reach:.3g} s.")
