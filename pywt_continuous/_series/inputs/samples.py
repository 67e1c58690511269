"""Read the samples of a curve or a density into NumPy. Times become seconds here."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._backends.arrays import float_array, host_array
from ..._backends.containers import table_columns, warn_if_labels_differ
from ..._lib import checks
from ..._lib.types import Floats
from .. import times
from ..arguments import check_ndim
from ..layout import Coordinate
from ..terms import any_channel
from .axes import read_column, read_fitted_axes


def read_curve(
    x: Any, y: Any, weights: Any, nan_policy: Any, *placement: Any
) -> tuple[Coordinate, Floats, np.ndarray, Floats | None]:
    """The axis, and the finite samples of positive weight. See `read_fitted_axes`."""
    omits = _omits(nan_policy)
    warn_if_labels_differ("x, y and weights", [x, y, weights], from_first=True)
    if omits:
        x, y, weights = map(_masked_as_nan, (x, y, weights))
    x, y = read_column("x", x), np.asarray(read_column("y", y))
    # The real part of a complex y has the type to check.
    real = host_array("y", y.real if y.dtype.kind == "c" else y)
    y = y if y.dtype.kind == "c" else real
    if x.ndim != 1 or x.shape != y.shape[:1] or y.size == 0:
        raise ValueError(
            f"x must be 1-D, and x and y of one length; got shapes {x.shape} and {y.shape}."
        )
    (axis,) = read_fitted_axes([x], *placement)
    x = float_array("x", times.coordinate("x", x, axis.epoch))
    given = {"x": x, "y": y}
    if weights is not None:
        given["weights"] = weights = _one_each(weights, len(x))
    is_kept = np.ones(len(x), bool)
    for argument, values in given.items():
        is_missing = any_channel(np.isnan(values))
        if is_missing.any() and not omits:
            raise _missing(argument, is_missing)
        is_kept &= ~is_missing
    if not is_kept.any():
        raise ValueError(f"x and y must have a sample without NaN; got none among {len(x)}.")
    if weights is not None:
        weights = _relative(weights[is_kept])
        is_kept[is_kept] = weights > 0
        weights = weights[weights > 0]
    x, y = x[is_kept], y[is_kept]
    checks.finite("x", x)
    checks.finite("y", y)
    return axis, x, y, weights


def read_samples(
    samples: Any, weights: Any, nan_policy: Any, *placement: Any
) -> tuple[tuple[Coordinate, ...], np.ndarray, Floats | None]:
    """The axes, and the samples of positive weight, as (count, axes). Numbers are not copied."""
    omits = _omits(nan_policy)
    warn_if_labels_differ("samples and weights", [samples, weights], from_first=True)
    if omits:
        samples, weights = map(_masked_as_nan, (samples, weights))
    table = table_columns(samples)
    samples = read_column("samples", samples) if table is None else samples
    if samples.ndim not in (1, 2) or not samples.size:
        raise ValueError(
            f"samples must have shape (n,) or (n, d), with n > 0; got {samples.shape}."
        )
    if table is None:
        columns = [samples] if samples.ndim == 1 else list(samples.T)
    else:
        columns = [read_column("samples", column) for column in table]
    check_ndim("samples", len(columns))
    axes = read_fitted_axes(columns, *placement)
    if table or any(axis.epoch for axis in axes):
        samples = np.column_stack(
            [
                host_array("samples", times.coordinate("samples", column, axis.epoch))
                for column, axis in zip(columns, axes, strict=True)
            ]
        )
    samples = host_array("samples", samples).reshape(len(samples), -1)
    if weights is not None:
        weights = _one_each(weights, len(samples))
    if omits:
        samples, weights = _without_nan(samples, weights)
    if weights is not None:
        if np.isnan(weights).any():
            raise _missing("weights", np.isnan(weights))
        weights = _relative(weights)
    # A sample of weight 0 is left out, whatever its value.
    is_kept = True if weights is None else weights > 0
    if np.isnan(samples.min()) and (is_missing := any_channel(np.isnan(samples)) & is_kept).any():
        raise _missing("samples", is_missing)
    if weights is not None and not weights.all():
        samples, weights = samples[is_kept], weights[is_kept]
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
        checks.per_axis("bounds", bounds, len(axes), is_several), axes, samples.T, strict=True
    ):
        ends = zip(checks.two("bounds", pair, "(low, high)"), (-math.inf, math.inf), strict=True)
        low, high = (
            limit
            if end is None or (isinstance(end, float) and end == limit)
            else float(host_array("bounds", times.coordinate("bounds", end, axis.epoch)))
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


def _omits(nan_policy: Any) -> bool:
    return checks.choice("nan_policy", nan_policy, ("raise", "omit")) == "omit"


def _missing(argument: str, is_missing: np.ndarray) -> ValueError:
    return ValueError(
        f"{argument} must be finite; got nan or NaT at index {is_missing.argmax()}. "
        'Pass nan_policy="omit" to leave out such samples.'
    )


def _without_nan(samples: np.ndarray, weights: Floats | None) -> tuple[np.ndarray, Floats | None]:
    is_missing = any_channel(np.isnan(samples))
    if weights is not None:
        is_missing |= np.isnan(weights)
    if is_missing.all():
        raise ValueError(f"samples must include one without NaN; got none among {len(samples)}.")
    return samples[~is_missing], None if weights is None else weights[~is_missing]


def _masked_as_nan(values: Any) -> Any:
    if not np.ma.is_masked(values) or values.dtype.kind not in "biufcmM":
        return values
    is_time = values.dtype.kind in "mM"
    return np.where(
        values.mask, np.array("NaT", values.dtype) if is_time else np.nan, values.data
    )


def _one_each(weights: Any, count: int) -> Floats:
    weights = float_array("weights", read_column("weights", weights))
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
