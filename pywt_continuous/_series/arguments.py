"""Check what users pass to a series: its axes, its points and its orders of derivative."""

import itertools
import math
from typing import Any

import numpy as np
import pywt

from .._backends.arrays import float_array, is_foreign, real_array
from .._backends.containers import mapper_for, warn_if_labels_differ
from .._filters.source import WithoutFilters
from .._functions.pair import WaveletPair, as_pair, description_of, warn_if_ignored
from .._lib import checks
from .._lib.limits import MAX_ANTIDERIVATIVE, MAX_AXES
from . import times
from .layout import Coordinate, Layout


def check_ndim(argument: str, ndim: int) -> None:
    if not 1 <= ndim <= MAX_AXES:
        raise ValueError(
            f"{argument} must give a number of axes from 1 to {MAX_AXES}; got {ndim}. Check "
            "whether it is transposed."
        )


def read_axes(
    wavelet: Any,
    accuracy: Any,
    ndim: int,
    spacing: Any = 1.0,
    origin: Any = 0.0,
    align: bool = True,
    offset: Any = 0.0,
    period: Any = None,
) -> tuple[Coordinate, ...]:
    # Four filters are one wavelet, and a sequence of anything else is one for each axis.
    is_several = isinstance(wavelet, list | tuple) and any(
        isinstance(each, str | pywt.Wavelet | WaveletPair | WithoutFilters) for each in wavelet
    )
    wavelets = checks.per_axis("wavelet", wavelet, ndim) if is_several else [wavelet]
    for each in wavelets:
        warn_if_ignored("Series", each, "centered")
    pairs = [as_pair(each, accuracy=accuracy, centered=False, align=align) for each in wavelets]
    given = {"offset": offset, "period": period, "spacing": spacing, "origin": origin}
    by_axis = (checks.per_axis(argument, value, ndim) for argument, value in given.items())
    axes = []
    for pair, shift, length, *placement in zip(
        pairs * (ndim // len(pairs)), *by_axis, strict=True
    ):
        shift = checks.real("offset", shift)
        length = None if length is None else checks.real("period", length, positive=True)
        step, start, epoch = times.read_axis(*placement)
        step, start = checks.real("spacing", step, positive=True), checks.real("origin", start)
        axes.append(
            Coordinate(description_of(pair), step, start, shift, epoch=epoch, period=length)
        )
    return tuple(axes)


def check_offsets(layout: Layout) -> None:
    """Evaluation measures an offset in the shifts of one level below the finest."""
    for axis, band in itertools.product(layout.axes, layout.bands[-1:]):
        if math.isinf(axis.offset * 2.0 ** (1 - band.level)):
            raise ValueError(
                f"offset must be within the range of float64 in steps of level {band.level}; got "
                f"{axis.offset}. Move the series with origin instead."
            )


def read_coordinates(layout: Layout, x: Any, argument: str = "x") -> list[Any]:
    """One for each axis, with times turned into numbers."""
    if len(x) != layout.ndim:
        remedy = " Pass an order of derivative as nu=." if argument == "x" else ""
        raise TypeError(
            f"{argument} must be one coordinate for each of {layout.ndim} axes; got "
            f"{len(x)}.{remedy}"
        )
    return [
        times.coordinate(argument, each, axis.epoch)
        for each, axis in zip(x, layout.axes, strict=True)
    ]


def _counts(layout: Layout, nu: Any) -> list[int]:
    ndim = layout.ndim
    orders = [nu] * ndim if checks.array("nu", nu).ndim == 0 and (ndim == 1 or nu == 0) else nu
    if np.shape(orders) != (ndim,):
        raise ValueError(f"nu must give an order for each of {ndim} axes; got {nu!r}.")
    return [checks.integer("nu", order) for order in orders]


def read_orders(layout: Layout, nu: Any, base: tuple[int, ...] = ()) -> tuple[int, ...]:
    """The orders of the derivative `nu` of the derivative `base`."""
    orders = tuple(map(sum, itertools.zip_longest(_counts(layout, nu), base, fillvalue=0)))
    for axis, order in zip(layout.axes, orders, strict=True):
        axis.recipe("a").check_values(order)
    return orders


def lowered(layout: Layout, base: tuple[int, ...], nu: Any) -> tuple[int, ...]:
    """The orders of the antiderivative `nu` of the derivative `base`."""
    orders = []
    for axis, order, count in zip(layout.axes, base, _counts(layout, nu), strict=True):
        checks.integer("nu", count, most=MAX_ANTIDERIVATIVE + order)
        # A piecewise polynomial's derivative is 0 between the knots, whatever its jumps were.
        orders.append(order if axis.recipe("a", order).function.is_zero else order - count)
        axis.recipe("a").check_values(orders[-1])
    return tuple(orders)


def read_corners(layout: Layout, a: Any, b: Any) -> list[Any]:
    """The coordinates of `a`, followed by those of `b`."""
    given, bounds = [], []
    for argument, corner in (("a", a), ("b", b)):
        is_sequence = isinstance(corner, list | tuple) or np.ndim(corner) > 0
        coordinates = corner if layout.ndim > 1 and is_sequence else [corner]
        for each in read_coordinates(layout, coordinates, argument):
            is_array = is_foreign(each) and not mapper_for(each)
            given.append(each)
            bounds.append((real_array if is_array else float_array)(argument, each))
    checks.broadcast("a and b", bounds)
    warn_if_labels_differ("The bounds", given)
    return bounds
