"""The coefficients of a function: its inner products with the dual phi, then a pyramid."""

import math
from typing import Any

import numpy as np

from .._lib.types import Floats
from .._sums.callables import integrand
from .._sums.quadrature import SMALLEST_GRAIN, Sampler, inner_products, warn_if_missed
from .._tables.recipe import Recipe
from . import times
from .fit_arguments import check_count, position
from .layout import Coordinate
from .pyramid import pyramid
from .terms import Part

# A time holds a little more than this many ticks, of any unit.
_MOST_TICKS = 9e18


def project(
    func: Any,
    interval: tuple[float, float],
    axis: Coordinate,
    levels: tuple[int, int],
    tol: float,
) -> list[Part]:
    description, (finest, _) = axis.description, levels
    low, high = (position(axis, end, finest) for end in interval)
    check_count(low, high, finest)
    if not low < high:
        raise ValueError(
            f"interval must have ends that differ in (x - origin) / spacing; got {interval}. Set "
            "an origin near it."
        )
    Recipe(description._replace(dual=not description.dual), "phi").check_values(order=-1)
    dual = description.other_side
    sample, grain = _sampler(func, interval, axis, finest)
    first, products, error = inner_products(sample, dual.low, low, high, tol, grain)
    warn_if_missed(tol, error)
    unit = 2.0 ** ((finest - 1) / 2)
    return pyramid([description], [first - dual.low_start], products, unit, levels)


def _sampler(
    func: Any, interval: tuple[float, float], axis: Coordinate, finest: int
) -> tuple[Sampler, float]:
    """`func` at positions, a row for each cell, and the least distance that it can resolve."""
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
        return position(axis, x, finest), call(points)

    return sample, max(grain / axis.spacing / step, SMALLEST_GRAIN)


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
