"""Axes whose coordinate is a time. Inside a series, that is seconds from the axis's epoch."""

import datetime
from functools import partial
from typing import Any

import numpy as np

from .._backends.arrays import is_instance
from .._backends.containers import mapper_for

# An epoch is a date in ISO 8601, which ends in Z if it had a time zone, or else this.
DURATIONS = "durations"
_SECOND = np.timedelta64(1, "s")


def read_axis(spacing: Any, origin: Any) -> tuple[Any, Any, str | None]:
    """The spacing and origin as numbers, and the epoch if they were times."""
    (spacing, _), (origin, has_zone) = _as_numpy(spacing), _as_numpy(origin)
    is_date = isinstance(origin, np.datetime64)
    if not isinstance(spacing, np.timedelta64):
        if is_date or isinstance(origin, np.timedelta64):
            raise TypeError(
                f"spacing must be a timedelta when origin is a time; got {spacing!r}."
            )
        return spacing, origin, None
    step = float(_seconds("spacing", np.asarray(spacing), DURATIONS))
    if is_date and not np.isnat(origin):
        return step, 0.0, str(origin) + "Z" * has_zone
    if isinstance(origin, np.timedelta64):
        return step, float(_seconds("origin", np.asarray(origin), DURATIONS)), DURATIONS
    if is_date or origin != 0:
        raise TypeError(
            f"origin must be a date or a duration when spacing is a timedelta; got {origin!r}."
        )
    return step, 0.0, DURATIONS


def as_times(spacing: float, origin: float, epoch: str | None) -> tuple[Any, Any]:
    """The inverse of `read_axis`."""
    if epoch is None:
        return spacing, origin
    start = _duration(origin) if epoch == DURATIONS else _date(epoch) + _duration(origin)
    if epoch.endswith("Z"):
        start = start.astype("M8[us]").item().replace(tzinfo=datetime.UTC)
    return _duration(spacing), start


def checked_epoch(epoch: Any) -> str | None:
    if epoch is not None and epoch != DURATIONS and np.isnat(_date(str(epoch))):
        raise ValueError(f"its epoch is {epoch!r}")
    return epoch if epoch is None else str(epoch)


def _duration(seconds: float) -> np.timedelta64:
    # Nanoseconds would not reach dates more than 292 years from 1970.
    microseconds = round(seconds * 1e6)
    return (
        np.timedelta64(microseconds, "us")
        if microseconds / 1e6 == seconds or abs(seconds) > 1e3
        else np.timedelta64(round(seconds * 1e9), "ns")
    )


def _date(epoch: str) -> np.datetime64:
    return np.datetime64(epoch.removesuffix("Z"))


def _as_numpy(value: Any) -> tuple[Any, bool]:
    """NumPy's form of a single time, in UTC if it had a zone, and whether it had one."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return value[()], False
    if isinstance(value, datetime.timedelta):
        return getattr(value, "asm8", None) or np.timedelta64(value), False
    if not isinstance(value, datetime.date):
        return value, False
    has_zone = getattr(value, "tzinfo", None) is not None
    if hasattr(value, "asm8"):
        return value.asm8, has_zone
    if isinstance(value, datetime.datetime) and has_zone:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(value), has_zone


def coordinate(argument: str, x: Any, epoch: str | None) -> Any:
    """Points as the numbers that an axis uses, in the container that they came in."""
    if epoch is None:
        return x
    if is_instance(x, "pandas", "Series", "Index") and getattr(x.dtype, "tz", None):
        naive = getattr(x, "dt", x).tz_convert(None)
        return coordinate(argument, naive, _check_zone(argument, True, epoch))
    if mapper := mapper_for(x):
        return mapper(partial(coordinate, argument, epoch=epoch), x)
    times = np.asanyarray(x)
    if times.dtype == object and times.size:
        values, zones = zip(*map(_as_numpy, times.flat), strict=True)
        for has_zone in set(zones):
            _check_zone(argument, has_zone, epoch)
        times = np.reshape(values, times.shape)
    else:
        _check_zone(argument, False, epoch)
    return _seconds(argument, times, epoch)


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
            f"{argument} must be {name} on this axis of time; got dtype {times.dtype}."
        )
    if kind == "m" and np.datetime_data(times.dtype)[0] in ("Y", "M", "generic"):
        raise ValueError(
            f"{argument} must have a unit of fixed length, such as days; got {times.dtype}."
        )
    if kind == "m":
        return times / _SECOND
    # Whole seconds and their fractions go apart: no one unit holds both every date and 1 ns.
    start = np.asarray(_date(epoch))
    whole, start_whole = times.astype("M8[s]"), start.astype("M8[s]")
    return (whole - start_whole) / _SECOND + (
        (times - whole) / _SECOND - (start - start_whole) / _SECOND
    )
