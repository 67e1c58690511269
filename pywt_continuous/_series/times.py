"""Axes whose coordinate is a time. Inside a series, that is seconds from the axis's epoch."""

import datetime
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .._backends import containers
from .._lib import checks
from .layout import Coordinate

# An epoch is a date in ISO 8601, which ends in Z if it had a time zone, or else this.
DURATIONS = "durations"
_PER_SECOND = {unit: 1000**k for k, unit in enumerate(("s", "ms", "us", "ns", "ps", "fs", "as"))}
_SECONDS_IN = {"m": 60, "h": 3600, "D": 86400, "W": 7 * 86400}
_MONTHS_IN = {"M": 1, "Y": 12}
# The Gregorian calendar repeats every 400 years.
_CYCLE_MONTHS, _CYCLE_DAYS = 4800, 146097


def _reads_back(date: np.datetime64) -> bool:
    """Writing a far date wraps around in some releases of NumPy, and raises in others."""
    try:
        return bool(_exact(_date(str(date))) == _exact(date))
    except OverflowError:
        return False


def read_axis(spacing: Any, origin: Any) -> tuple[Any, Any, str | None]:
    """The spacing and origin as numbers, and the epoch if they were times."""
    containers.refuse_periods("origin", origin)
    (spacing, _), (origin, has_zone) = _as_numpy(spacing), _as_numpy(origin)
    is_date = isinstance(origin, np.datetime64)
    if not isinstance(spacing, np.timedelta64):
        if is_date or isinstance(origin, np.timedelta64):
            raise TypeError(
                f"spacing must be a timedelta when origin is a time; got {spacing!r}."
            )
        return spacing, origin, None
    step = _length(spacing)
    if step >= 2**63:
        raise ValueError(f"spacing must be a duration of less than 2 ** 63 s; got {step:.3g} s.")
    if is_date and not np.isnat(origin):
        if not _reads_back(origin):
            raise ValueError(
                "origin must be a date that NumPy can write and read back; got "
                f"{origin.astype(np.int64)} in {origin.dtype}. Use a plain unit, such as seconds."
            )
        return step, 0.0, str(origin) + "Z" * has_zone
    if isinstance(origin, np.timedelta64):
        return step, float(_seconds("origin", np.asarray(origin), DURATIONS)), DURATIONS
    if is_date or origin != 0:
        raise TypeError(
            f"origin must be a date or a duration when spacing is a timedelta; got {origin!r}."
        )
    return step, 0.0, DURATIONS


def exact_origin(axis: Coordinate) -> tuple[str, Fraction]:
    """What the coordinate holds, and the x at which t is 0. Dates count from 1970."""
    start = Fraction(axis.origin) - Fraction(axis.offset) * Fraction(axis.spacing)
    if axis.epoch in (None, DURATIONS):
        return axis.epoch or "numbers", start
    kind = "dates with a time zone" if axis.epoch.endswith("Z") else "dates"
    return kind, start + _exact(_date(axis.epoch))


def as_arguments(axis: Coordinate) -> tuple[Any, Any, float]:
    """The spacing and origin that `read_axis` takes, and the offset that the origin leaves."""
    _, start = exact_origin(axis)
    spacing: Any
    if axis.epoch is None:
        spacing, origin, given = axis.spacing, float(start), Fraction(float(start))
    else:
        spacing, origin = _spacing(axis.spacing), _time(axis.epoch, start, round)
        given = _exact(_as_numpy(origin)[0])
        # A duration goes back in as a float.
        given = Fraction(_length(origin)) if axis.epoch == DURATIONS else given
    return spacing, origin, float((given - start) / Fraction(axis.spacing))


def interval(axis: Coordinate, reach: tuple[float, float]) -> tuple[Any, Any]:
    """An interval of t, as the user gives x, and rounded outward."""
    low, high = (exact_origin(axis)[1] + Fraction(axis.spacing) * Fraction(t) for t in reach)
    if axis.epoch is not None:
        return _time(axis.epoch, low, math.floor), _time(axis.epoch, high, math.ceil)
    start, end = float(low), float(high)
    return (
        math.nextafter(start, -math.inf) if start > low else start,
        math.nextafter(end, math.inf) if end < high else end,
    )


def _time(epoch: str, seconds: Fraction, rounding: Callable[[Fraction], int]) -> Any:
    # Finer units reach less far. Python's dates, which alone have zones, stop at microseconds.
    units = [
        unit for unit in ("s", "ms", "us", "ns") if abs(seconds) * _PER_SECOND[unit] < 2**63 - 1
    ]
    if not units:
        raise ValueError(
            f"The series must lie within the range of times; got {float(seconds):.3g} s."
        )
    is_enough = "us" in units and (epoch.endswith("Z") or seconds * 10**6 % 1 == 0)
    unit: Any = "us" if is_enough else units[-1]
    count = rounding(seconds * _PER_SECOND[unit])
    if epoch == DURATIONS:
        return np.timedelta64(count, unit)
    date: Any = np.datetime64(count, unit)
    is_zoned = epoch.endswith("Z") and isinstance(date.item(), datetime.datetime)
    return date.item().replace(tzinfo=datetime.UTC) if is_zoned else date


def _spacing(seconds: float) -> np.timedelta64:
    """The duration that `seconds` came from."""
    units: Any = "us", "ns", "ps", "fs", "as", "ms", "s"
    counts = ((round(Fraction(seconds) * _PER_SECOND[unit]), unit) for unit in units)
    durations = (np.timedelta64(count, unit) for count, unit in counts if count < 2**63)
    return min(durations, key=lambda each: abs(_length(each) - seconds))


def _length(duration: np.timedelta64) -> float:
    return float(_seconds("spacing", np.asarray(duration), DURATIONS))


def _ticks(times: np.ndarray) -> tuple[np.ndarray, int]:
    """Whole numbers, and how many of them make a second. They wrap unless `_ticks_fit`."""
    unit = np.datetime_data(times.dtype)[0]
    unit = unit if unit in _PER_SECOND else "s"
    return times.astype(f"{times.dtype.kind}8[{unit}]", copy=False).view("i8"), _PER_SECOND[unit]


def _ticks_fit(times: np.ndarray) -> bool:
    unit, multiple = np.datetime_data(times.dtype)
    factor = multiple * _SECONDS_IN.get(unit, _MONTHS_IN.get(unit, 0) * 31 * 86400 or 1)
    if factor == 1:
        return True
    # NaT is the least integer, and stays so under abs.
    counts = np.abs(np.asarray(times).astype(np.int64))
    return int(counts.max(initial=0)) * factor < 2**63


def _exact(time: Any) -> Fraction:
    """One time in seconds. NumPy's own changes of unit wrap silently."""
    unit, multiple = np.datetime_data(time.dtype)
    count = int(time.astype(np.int64)) * multiple
    if unit in _MONTHS_IN:
        cycles, months = divmod(count * _MONTHS_IN[unit], _CYCLE_MONTHS)
        days = int(np.datetime64(months, "M").astype("M8[D]").astype(np.int64))
        unit, count = "D", cycles * _CYCLE_DAYS + days
    return Fraction(count * _SECONDS_IN.get(unit, 1), _PER_SECOND.get(unit, 1))


def checked_epoch(epoch: Any) -> str | None:
    if epoch is not None and epoch != DURATIONS and np.isnat(_date(str(epoch))):
        raise ValueError(f"its epoch is {epoch!r}")
    return epoch if epoch is None else str(epoch)


def _date(epoch: str) -> np.datetime64:
    return np.datetime64(epoch.removesuffix("Z"))


def _as_numpy(value: Any) -> tuple[Any, bool]:
    """NumPy's form of a single time, in UTC if it had a zone, and whether it had one."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return value[()], False
    if not isinstance(value, datetime.date | datetime.timedelta):
        return value, False
    if (time := containers.numpy_time(value)) is not None:
        return time, getattr(value, "tzinfo", None) is not None
    if isinstance(value, datetime.timedelta):
        return _duration(value), False
    if isinstance(value, datetime.datetime) and (offset := value.utcoffset()) is not None:
        # In UTC, the date may be outside Python's years 1 to 9999.
        return np.datetime64(value.replace(tzinfo=None)) - _duration(offset), True
    return np.datetime64(value), False


def _duration(value: datetime.timedelta) -> np.timedelta64:
    count = value // datetime.timedelta(microseconds=1)
    if abs(count) < 2**63:
        return np.timedelta64(count, "us")
    # This many seconds, as a float, do not resolve a millisecond.
    return np.timedelta64(round(Fraction(count, 1000)), "ms")


def coordinate(argument: str, x: Any, epoch: str | None) -> Any:
    """Points as the numbers that an axis uses, in the container that they came in."""
    containers.refuse_periods(argument, x)
    if epoch is None:
        return x
    if containers.has_zone(x):
        return coordinate(argument, containers.in_utc(x), _check_zone(argument, True, epoch))
    if mapper := containers.mapper_for(x):
        return mapper(partial(coordinate, argument, epoch=epoch), x)
    if mixes_types(x):
        each = [
            coordinate(argument, part, epoch)
            if np.iterable(part)
            else _one_coordinate(argument, part, epoch)
            for part in x
        ]
        return checks.array(argument, each)
    times = checks.array(argument, x)
    if times.dtype == object and times.size:
        each = [_one_coordinate(argument, value, epoch) for value in times.flat]
        return np.reshape(each, times.shape)
    if times.dtype.kind == "f" and np.isinf(times).all():
        return times
    _check_zone(argument, False, epoch)
    return _seconds(argument, times, epoch)


def mixes_types(x: Any) -> bool:
    """NumPy would bring a list of times to their finest unit, which may not reach them all."""
    return isinstance(x, list | tuple) and len(_dtypes(x)) > 1


def _dtypes(x: Any) -> set[Any]:
    """Those of the items in nested lists, with None for an item that has none."""
    if isinstance(x, list | tuple):
        return set().union(*map(_dtypes, x))
    return {getattr(x, "dtype", None)}


def _one_coordinate(argument: str, value: Any, epoch: str) -> float:
    time, has_zone = _as_numpy(value)
    if isinstance(time, np.datetime64 | np.timedelta64) and np.isnat(time):
        return math.nan
    if isinstance(time, float) and math.isinf(time):
        return time
    _check_zone(argument, has_zone, epoch)
    return float(_seconds(argument, np.asarray(time), epoch))


def _check_zone(argument: str, has_zone: bool, epoch: str) -> str:
    """Returns the epoch for the same dates in UTC, with their zone taken off."""
    if has_zone != epoch.endswith("Z"):
        raise TypeError(
            f"{argument} must have a time zone if, and only if, the series' origin has one; got "
            f"times with{'' if has_zone else 'out'} one, for the origin {epoch}."
        )
    return epoch.removesuffix("Z")


def _seconds(argument: str, times: np.ndarray, epoch: str) -> np.ndarray:
    kind, name = ("m", "timedelta64") if epoch == DURATIONS else ("M", "datetime64")
    if times.dtype.kind != kind:
        raise TypeError(
            f"{argument} must be {name} on this axis of time, whose spacing is a duration; got "
            f"dtype {times.dtype}."
        )
    if kind == "m" and np.datetime_data(times.dtype)[0] in ("Y", "M", "generic"):
        raise ValueError(
            f"{argument} must have a unit of fixed length, such as days; got {times.dtype}."
        )
    start = Fraction(0) if kind == "m" else _exact(_date(epoch))
    # Floats hold the whole seconds of a near epoch, and of the times around it.
    if abs(start) < 2**52 and _ticks_fit(times):
        seconds = _seconds_since(start, times)
    else:
        each = [float(_exact(time) - start) for time in np.asarray(times).flat]
        seconds = np.zeros_like(times, float) + np.reshape(each, times.shape)
    return seconds + np.where(np.isnat(times), np.nan, 0.0)


def _seconds_since(start: Fraction, times: np.ndarray) -> np.ndarray:
    # Whole seconds and their fractions go apart: no one unit holds both every date and 1 ns.
    ticks, per_second = _ticks(times)
    whole, rest = np.divmod(ticks, per_second)
    # Just before the epoch, a fraction near 1 would lose the digits of its distance.
    is_early = whole < math.floor(start)
    whole, rest = whole + is_early, rest - is_early * per_second
    start_ticks = start % 1 * per_second
    fraction = (rest - math.floor(start_ticks)) / per_second - float(start_ticks % 1 / per_second)
    return (whole - float(math.floor(start))) + fraction
