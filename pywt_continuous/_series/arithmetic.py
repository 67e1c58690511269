"""Sums and multiples of series."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .._backends.arrays import is_foreign, namespace_of
from .._backends.conversion import in_one_library, is_live, known_values
from .._backends.dispatch import sums_of
from .._lib.types import Array
from .layout import Coordinate, Layout
from .terms import Part, assemble, band_of, checked_coefficients
from .times import exact_origin

# Origins count as equal to within this share of the spacing.
_SAME_ORIGIN = 1e-11


def add(left: tuple[Layout, Array], right: tuple[Layout, Array]) -> tuple[Layout, Array]:
    layout = left[0]
    _check_alike(layout, right[0])
    arrays = in_one_library([left[1], right[1]], arguments="the series' coefficients")
    dtype = namespace_of(*arrays).result_type(*arrays)
    by_band: dict[tuple[int, str], list[Part]] = {}
    with np.errstate(over="ignore"):
        for own, coefficients in zip(
            (layout, right[0]), in_one_library(arrays, dtype), strict=True
        ):
            for band, values in own.split(coefficients):
                # The filters that made each series may have had another scale, or another sign.
                zeros = [0] * layout.ndim
                ratio = own.factor(band, zeros) / layout.factor(band, zeros)
                by_band.setdefault((band.level, band.kinds), []).append((band, values * ratio))
        layout, total = assemble(layout, [_merged(layout, each) for each in by_band.values()])
    return layout, checked_coefficients("the sum's coefficients", total)


def _check_alike(first: Layout, second: Layout) -> None:
    def functions(axis: Coordinate) -> tuple[object, ...]:
        description = axis.description
        tolerance = None if isinstance(description.accuracy, str) else description.accuracy
        return (
            axis.recipe("a").function,
            axis.recipe("d").function,
            tolerance,
            description.refinements,
        )

    def refuse(what: str, one: object, other: object) -> ValueError:
        return ValueError(
            f"The series must have the same {what}; got {one} and {other}. Add their values "
            "instead, or make both with the same arguments."
        )

    if first.ndim != second.ndim:
        raise refuse("number of axes", first.ndim, second.ndim)
    if first.channels != second.channels:
        raise refuse("shape of channels", first.channels, second.channels)
    for k, (one, other) in enumerate(zip(first.axes, second.axes, strict=True)):
        if functions(one) != functions(other):
            raise refuse("wavelets", first.pairs[k], second.pairs[k])
        if one.spacing != other.spacing:
            raise refuse("spacing", one.spacing, other.spacing)
        if one.period != other.period:
            raise refuse("period", one.period, other.period)
        (kind, start), (other_kind, other_start) = map(exact_origin, (one, other))
        if kind != other_kind:
            raise refuse("kind of coordinate", kind, other_kind)
        if abs(start - other_start) > _SAME_ORIGIN * one.spacing:
            raise refuse(
                'origin, as terms()["origin"] gives it', float(start), float(other_start)
            )


def _merged(layout: Layout, parts: list[Part]) -> Part:
    """The sum of bands of one level and kind."""
    filled = [part for part in parts if len(part[0].keys)]
    if len(filled) < 2:
        return (filled or parts)[0]
    (one, first), (other, second) = filled
    shifts = layout.in_one_period(one.level, np.concatenate([one.shifts(), other.shifts()]))
    band, slots = band_of(one.level, one.kinds, shifts)
    first, second = (
        sums_of(values).scatter(values, own, len(band.keys))
        for own, values in zip(np.split(slots, [len(one.keys)]), (first, second), strict=True)
    )
    return replace(band, size=max(band.size, one.size, other.size)), first + second


def is_factor(value: Any) -> bool:
    if is_foreign(value) or isinstance(value, np.ndarray):
        return bool(value.ndim == 0)
    return isinstance(value, numbers.Complex)


def scaled(coefficients: Array, factor: Any, divide: bool) -> Array:
    if is_live(factor):
        coefficients, factor = in_one_library(
            [coefficients, factor], arguments="a series and its factor"
        )
    else:
        # As a Python number, it widens no type.
        name = "the divisor" if divide else "the factor"
        factor = checked_coefficients(name, known_values(name, factor)).item()
        if divide and not factor:
            raise ZeroDivisionError("the divisor must not be 0; got 0.")
    with np.errstate(over="ignore"):
        result = coefficients / factor if divide else coefficients * factor
    return checked_coefficients("the scaled coefficients", result)
