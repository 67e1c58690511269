"""Check what users pass to the fits. Times become seconds here."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._backends.arrays import float_array, host_array, is_instance
from .._backends.containers import warn_if_labels_differ
from .._filters.custom.alignment import RECONSTRUCTION_TOLERANCE, normalised, reconstruction_error
from .._filters.source import reconstructing
from .._lib import checks
from .._lib.limits import MAX_FITTED_COEFFICIENTS, MAX_LEVEL, MAX_SHIFT, MAX_TAPS
from .._lib.types import Floats
from . import times
from .arguments import check_ndim, read_axes
from .layout import Coordinate
from .terms import any_channel, plain_coefficients

# A bank that reconstructs no better than this spoils digits that users look at.
_NOTICEABLE_ERROR = 1e-5
# Beyond this position, the search for a step overflows.
_FURTHEST = 2.0**1021


def _biorthogonal(axis: Coordinate) -> Coordinate:
    """`axis` with a bank whose dual side gives the coefficients of the other."""
    description = axis.description._replace(source=reconstructing(axis.description.source))
    error = reconstruction_error(normalised(description.bank.filter_bank(False)))
    problem = f"does not reconstruct: an impulse comes back wrong by {error:.2g}"
    if error > RECONSTRUCTION_TOLERANCE:
        raise ValueError(
            f"wavelet must be a filter bank that reconstructs a signal; got one that {problem}, "
            "and no other padding mends that. Check the signs of the high-pass filters, and that "
            "the order is (dec_lo, dec_hi, rec_lo, rec_hi)."
        )
    if error > _NOTICEABLE_ERROR:
        checks.warn(f"The filter bank {problem}. Expect that error in the series.")
    return axis._replace(description=description)


def read_levels(levels: Any) -> tuple[int, int]:
    ends = checks.two("levels", levels, "(finest, coarsest)")
    finest, coarsest = (checks.integer("levels", j, -MAX_LEVEL, MAX_LEVEL) for j in ends)
    if finest > coarsest:
        raise ValueError(f"levels must be (finest, coarsest), which ascend; got {levels!r}.")
    return finest, coarsest


def position(axis: Coordinate, x: Any, finest: int = 1) -> Any:
    """`x` in shifts of the phi that spans the level `finest`, rounded as evaluation rounds it."""
    with np.errstate(over="ignore"):
        return (x - axis.origin) / axis.spacing * 2.0 ** (1 - finest)


def checked_position(argument: str, axis: Coordinate, x: Any) -> Any:
    """`position`, for a fit that chooses its own levels."""
    t = position(axis, x)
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


def check_count(low: float, high: float, finest: int, argument: str = "interval") -> None:
    """For the positions `low` and `high`, which are the ends of `argument`."""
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


def read_interval(
    interval: Any, wavelet: Any, accuracy: Any, spacing: Any, origin: Any
) -> tuple[Coordinate, tuple[float, float]]:
    ends = checks.two("interval", interval, "(low, high)")
    start = _column("interval", [ends[0]])
    (axis,) = _read_fitted_axes([start], wavelet, accuracy, spacing, origin)
    if axis.epoch is not None:
        interval = tuple(float(times.coordinate("interval", end, axis.epoch)) for end in ends)
    return axis, checks.interval(ends if axis.epoch is None else interval)


def read_curve(
    x: Any, y: Any, weights: Any, nan_policy: Any, *placement: Any
) -> tuple[Coordinate, Floats, np.ndarray, Floats | None]:
    """The axis for `placement`, which is as for `read_interval`, and the samples that count."""
    omits = checks.choice("nan_policy", nan_policy, ("raise", "omit")) == "omit"
    warn_if_labels_differ("x, y and weights", [x, y, weights], from_first=True)
    if omits:
        x, y, weights = map(_masked_as_nan, (x, y, weights))
    x, y = _column("x", x), _values("y", y)
    if x.ndim != 1 or x.shape != y.shape[:1] or y.size == 0:
        raise ValueError(
            f"x must be 1-D, and x and y of one length; got shapes {x.shape} and {y.shape}."
        )
    (axis,) = _read_fitted_axes([x], *placement)
    x = float_array("x", _numbers("x", x, axis))
    given = {"x": x, "y": y}
    if weights is not None:
        given["weights"] = weights = _one_each(weights, len(x))
    is_kept = np.ones(len(x), bool)
    for argument, values in given.items():
        is_missing = any_channel(np.isnan(values))
        if is_missing.any() and not omits:
            raise ValueError(
                f"{argument} must be finite; got nan or NaT at index {is_missing.argmax()}. "
                'Pass nan_policy="omit" to leave out such samples.'
            )
        is_kept &= ~is_missing
    if not is_kept.any():
        raise ValueError(f"x and y must have a sample without NaN; got none among {len(x)}.")
    if weights is not None:
        weights = _relative(weights[is_kept])
        is_kept[is_kept] = weights > 0
        weights = weights[weights > 0]
    x, y = plain_coefficients("x", x[is_kept]), plain_coefficients("y", y[is_kept])
    return axis, x, y, weights


def read_samples(
    samples: Any, weights: Any, *placement: Any
) -> tuple[tuple[Coordinate, ...], np.ndarray, Floats | None]:
    """The axes, and the samples that count, of shape (count, axes). Numbers are not copied."""
    warn_if_labels_differ("samples and weights", [samples, weights], from_first=True)
    is_table = is_instance(samples, "pandas", "DataFrame")
    samples = samples if is_table else _column("samples", samples)
    if samples.ndim not in (1, 2) or not samples.size:
        raise ValueError(
            f"samples must have shape (n,) or (n, d), with n > 0; got {samples.shape}."
        )
    if is_table:
        columns = [_column("samples", column) for _, column in samples.items()]
    else:
        columns = [samples] if samples.ndim == 1 else list(samples.T)
    check_ndim("samples", len(columns))
    axes = _read_fitted_axes(columns, *placement)
    if is_table or any(axis.epoch for axis in axes):
        by_axis = zip(columns, axes, strict=True)
        samples = np.column_stack([_numbers("samples", *each) for each in by_axis])
    samples = host_array("samples", samples).reshape(len(samples), -1)
    if weights is not None:
        weights = _relative(_one_each(weights, len(samples)))
        if not weights.all():
            samples, weights = samples[weights > 0], weights[weights > 0]
    low, high = samples.min(), samples.max()
    if not (np.isfinite(low) and np.isfinite(high)):
        raise ValueError(f"samples must be finite; got values from {low} to {high}.")
    return axes, samples, weights


def read_bounds(
    bounds: Any, axes: Sequence[Coordinate], samples: np.ndarray
) -> list[tuple[float, float]]:
    """A pair for each axis, which is infinite where it is open."""
    if bounds is None:
        return [(-math.inf, math.inf)] * len(axes)
    is_several = np.iterable(bounds) and any(np.iterable(each) for each in bounds)
    pairs = []
    for pair, axis, column in zip(
        _per_axis("bounds", bounds, len(axes), is_several), axes, samples.T, strict=True
    ):
        ends = zip(checks.two("bounds", pair, "(low, high)"), (-math.inf, math.inf), strict=True)
        low, high = (
            limit
            if end is None or (isinstance(end, float) and end == limit)
            else float(_numbers("bounds", end, axis))
            for end, limit in ends
        )
        if not low < high:
            raise ValueError(f"bounds must be (low, high), with low < high; got {pair!r}.")
        if float(column.min()) < low or float(column.max()) > high:
            outside = (column < np.float64(low)) | (column > np.float64(high))
            raise ValueError(
                f"samples must lie within bounds; got {outside.sum()} outside {pair!r}. Widen "
                "the bounds, or leave out those samples."
            )
        pairs.append((low, high))
    return pairs


def _read_fitted_axes(
    columns: Sequence[Any], wavelet: Any, accuracy: Any, spacing: Any, origin: Any
) -> tuple[Coordinate, ...]:
    """An axis for each column of data, which supplies the default spacing and origin."""
    spacings, origins = (
        _per_axis(
            name, value, len(columns), isinstance(value, list | tuple) or np.ndim(value) > 0
        )
        for name, value in (("spacing", spacing), ("origin", origin))
    )
    for k, column in enumerate(columns):
        earliest = _earliest(column)
        if spacings[k] is None:
            spacings[k] = 1.0 if earliest is None else np.timedelta64(1, "s")
        if origins[k] is None:
            is_date = isinstance(earliest, datetime.date | np.datetime64)
            origins[k] = earliest if is_date else 0.0
    return tuple(
        map(_biorthogonal, read_axes(wavelet, accuracy, len(columns), spacings, origins))
    )


def _per_axis(argument: str, value: Any, ndim: int, is_several: bool) -> list[Any]:
    if is_several and len(value) != ndim:
        raise ValueError(
            f"{argument} must be one for all axes, or one for each of {ndim}; got {value!r:.60}."
        )
    return list(value) if is_several else [value] * ndim


def _earliest(column: Any) -> Any:
    """The earliest time, or None for numbers."""
    is_time = column.dtype.kind in "mM" or (
        column.dtype == object
        and any(isinstance(each, datetime.date | datetime.timedelta) for each in column)
    )
    if not is_time:
        return None
    present = column[column == column]
    if not len(present):
        raise ValueError("The times must include one that is not NaT; got only NaT.")
    return present.min()


def _column(argument: str, values: Any) -> Any:
    """A NumPy array, except for dates with a zone, which only pandas holds compactly."""
    if is_instance(values, "xarray", "DataArray") and getattr(values.dtype, "tz", None):
        values = values.to_index()
    if is_instance(values, "pandas", "Series", "Index") and getattr(values.dtype, "tz", None):
        return values
    array = checks.array(argument, values)
    checks.unmasked(argument, array)
    if (
        isinstance(values, list | tuple)
        and array.dtype.kind in "mM"
        and times.mixes_types(values)
    ):
        return np.array(values, object)
    return np.asarray(array)


def _masked_as_nan(values: Any) -> Any:
    if not np.ma.is_masked(values) or values.dtype.kind not in "biufcmM":
        return values
    is_time = values.dtype.kind in "mM"
    return np.where(
        values.mask, np.array("NaT", values.dtype) if is_time else np.nan, values.data
    )


def _numbers(argument: str, column: Any, axis: Coordinate) -> np.ndarray:
    return host_array(argument, times.coordinate(argument, column, axis.epoch))


def _values(argument: str, values: Any) -> np.ndarray:
    """Real or complex numbers."""
    if is_instance(values, "pandas", "DataFrame") and all(
        t.kind in "fiub" for t in values.dtypes
    ):
        # Nullable columns would come as objects, with NA for NaN.
        return np.asarray(values.to_numpy(float, na_value=np.nan))
    array = np.asarray(_column(argument, values))
    return array if array.dtype.kind == "c" else host_array(argument, array)


def _one_each(weights: Any, count: int) -> Floats:
    weights = float_array("weights", _column("weights", weights))
    if weights.shape != (count,):
        raise ValueError(
            f"weights must have shape ({count},), one for each of the samples; got "
            f"{weights.shape}."
        )
    return weights


def _relative(weights: Floats) -> Floats:
    if not (weights.min() >= 0 and 0 < weights.max() < math.inf):
        raise ValueError(
            "weights must be finite, not negative and not all 0; got values from "
            f"{weights.min()} to {weights.max()}."
        )
    return weights / float(weights.max())
