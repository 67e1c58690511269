"""Gather coefficients into bands."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._backends.arrays import as_float, is_complex, namespace_of, real_array
from .._backends.conversion import constant_like, in_one_library, is_live, known_values, rows_of
from .._backends.dispatch import backend_of
from .._lib import checks
from .._lib.limits import MAX_LEVEL
from . import times
from .layout import Band, Integers, Layout, check_box

Part = tuple[Band, Any]
_NEGLIGIBLE_OFFSET = 1e-12


def checked_coefficients(argument: str, values: Any) -> Any:
    """Finite real or complex floats in NumPy, or else a live array, which is not looked at."""
    if is_live(values):
        return values if is_complex(values) else as_float(values)
    checks.unmasked(argument, values)
    values = np.asarray(checks.array(argument, known_values(argument, values)))
    if values.dtype.kind == "c":
        real_array(argument, values.real)
    else:
        values = real_array(argument, values)
        values = values.astype(
            np.float32 if values.dtype.char in "ef" else np.float64, copy=False
        )
    checks.finite(argument, values)
    return values.astype(values.dtype.type, copy=False)


def dense_part(
    level: int,
    kinds: str,
    corner: Any,
    values: Any,
    size: int | None = None,
    least: float | None = None,
) -> Part:
    """The band of a full array. Axes beyond those of `kinds` are channels.

    Coefficients are kept from the magnitude `least` up, or by default if they are not 0.
    """
    shape = tuple(values.shape[: len(kinds)])
    flat = namespace_of(values).reshape(values, (math.prod(shape), *values.shape[len(kinds) :]))
    count, keys = flat.shape[0], np.arange(flat.shape[0])
    if least:
        # Each channel is judged on its own, as in thresholding.py.
        passes = np.abs(known_values("coeffs", flat)) >= least
        keys = np.flatnonzero(any_channel(passes))
        flat = rows_of(flat, keys) * constant_like(flat, passes[keys])
    elif least is None and not is_live(flat):
        keys = np.flatnonzero(any_channel(flat != 0))
        flat = flat if len(keys) == count else flat[keys]
    return Band.in_box(level, kinds, corner, shape, keys, count if size is None else size), flat


def any_channel(flags: np.ndarray) -> np.ndarray:
    return np.asarray(flags.any(axis=tuple(range(1, flags.ndim))))


def assemble(layout: Layout, parts: list[Part]) -> tuple[Layout, Any]:
    parts = sorted(parts, key=lambda part: (-part[0].level, part[0].kinds))
    values = [part[1] for part in parts] or [np.zeros((0, *layout.channels))]
    values = in_one_library(values, arguments="the coefficients")
    coefficients = namespace_of(*values).concat(values)
    bands = tuple(part[0] for part in parts)
    return replace(layout, bands=bands, channels=tuple(coefficients.shape[1:])), coefficients


def listed(layout: Layout, coefficients: Any) -> dict[str, Any]:
    """The arguments of `sparse_parts`, with the placement of the axes."""
    counts = [len(band.keys) for band in layout.bands]
    gains = np.repeat([layout.gain(band) for band in layout.bands], counts)
    if np.any(gains != 1):
        gains = gains.reshape(-1, *[1] * len(layout.channels))
        coefficients = known_values("coefficients", coefficients) * gains
    shifts = [band.shifts() for band in layout.bands]
    spacing, origin, offset = zip(*map(times.as_arguments, layout.axes), strict=True)
    return {
        "levels": np.repeat([band.level for band in layout.bands], counts),
        "shifts": np.concatenate([np.zeros((0, layout.ndim), int), *shifts]),
        "coefficients": coefficients,
        "kinds": np.repeat([band.kinds for band in layout.bands], counts),
        "spacing": spacing,
        "origin": origin,
        **({"period": tuple(axis.period for axis in layout.axes)} if layout.is_periodic else {}),
        **({"offset": offset} if max(map(abs, offset)) > _NEGLIGIBLE_OFFSET else {}),
    }


def _integers(argument: str, values: Any) -> Integers:
    array = checks.array(argument, values)
    if array.size and not (array.dtype.kind in "iu" and array.max() < 2**63):
        raise TypeError(
            f"{argument} must hold 64-bit integers; got dtype {array.dtype}. Use astype(int)."
        )
    return array.astype(np.int64, copy=False)


def shift_rows(shifts: Any) -> Integers:
    shifts = _integers("shifts", shifts)
    if shifts.ndim not in (1, 2):
        raise ValueError(f"shifts must have shape (count,) or (count, axes); got {shifts.shape}.")
    return shifts[:, None] if shifts.ndim == 1 else shifts


def sparse_parts(
    layout: Layout, levels: Any, shifts: Integers, coefficients: Any, kinds: Any
) -> list[Part]:
    """Bands from one entry a term. Repeated terms add up."""
    count, ndim = shifts.shape
    given = {
        "levels": _integers("levels", levels),
        "coefficients": checked_coefficients("coefficients", coefficients),
        "kinds": np.asarray("d" * ndim if kinds is None else kinds, dtype=str),
    }
    for argument, values in given.items():
        if tuple(values.shape)[: 1 if argument == "coefficients" else None] not in ((), (count,)):
            raise ValueError(
                f"{argument} must have one entry for all terms or for each of {count} shifts; "
                f"got shape {values.shape}."
            )
    levels, coefficients, kinds = (
        namespace_of(v).broadcast_to(v, (count, *v.shape[1:])) for v in given.values()
    )
    parts = []
    for rows in _alike(levels, kinds) if count else []:
        level, kind = int(levels[rows][0]), str(kinds[rows][0])
        check_band(level, kind, ndim)
        band, slots = band_of(level, kind, layout.in_one_period(level, shifts[rows]))
        parts.append((band, _added_up(coefficients, np.arange(count)[rows], slots)))
    return parts


def _alike(levels: Integers, kinds: np.ndarray) -> list[Any]:
    """The rows of each level and kind, in their given order."""
    # As numbers, letters sort much faster than strings do.
    letters = np.ascontiguousarray(kinds).view(np.uint32).reshape(len(kinds), -1)
    columns = [each for each in (levels, *letters.T) if (each != each[0]).any()]
    if not columns:
        return [slice(None)]
    order = np.lexsort(columns)
    changes = np.any([np.diff(each[order]) != 0 for each in columns], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)


def band_of(level: int, kinds: str, shifts: Integers) -> tuple[Band, Integers]:
    """The band of these shifts, and the place of each among its terms."""
    # A column at a time is several times faster than a reduction along the first axis.
    corner, last = np.transpose([(each.min(), each.max()) for each in shifts.T])
    shape = tuple(last.astype(object) - corner + 1)
    check_box(tuple(corner.tolist()), shape)
    flat = np.ravel_multi_index(tuple((shifts - corner).T), shape)
    keys, slots = np.unique(flat, return_inverse=True)
    return Band.in_box(level, kinds, corner, shape, keys, len(keys)), slots


def _added_up(coefficients: Any, rows: Integers, slots: Integers) -> Any:
    """For each slot, the sum of the `rows` of the coefficients that have it."""
    if is_live(coefficients):
        # A row of this table lists a slot's rows. It is filled up with that of an appended 0.
        order, counts = np.argsort(slots, kind="stable"), np.bincount(slots)
        table = np.full((len(counts), counts.max()), coefficients.shape[0])
        table[np.arange(counts.max()) < counts[:, None]] = rows[order]
        backend, widths = backend_of(coefficients), [(0, 0)] * (coefficients.ndim - 1)
        padded = backend.pad(coefficients, [(0, 1), *widths])
        return namespace_of(padded).sum(
            backend.gather(padded, backend.convert(table, padded)), axis=1
        )
    values = coefficients[rows]
    sums = np.zeros((slots.max() + 1, *values.shape[1:]), np.result_type(values.dtype, float))
    with np.errstate(over="ignore"):
        # Without a cast of its own to make, add.at is many times faster.
        np.add.at(sums, slots, values.astype(sums.dtype, copy=False))
        sums = sums.astype(values.dtype, copy=False)
    checks.finite("the sum of repeated terms", sums)
    return sums


def check_band(level: int, kinds: str, ndim: int) -> None:
    if abs(level) > MAX_LEVEL:
        raise ValueError(
            f"levels must be from -{MAX_LEVEL} to {MAX_LEVEL}; got {level}. Change the spacing."
        )
    if len(kinds) != ndim or set(kinds) - {"a", "d"}:
        raise ValueError(
            f"kinds must have an 'a' (phi) or a 'd' (psi) for each of {ndim} axes of "
            f"shifts; got {kinds!r}."
        )
