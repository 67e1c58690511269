"""Gather coefficients into bands."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._backends.arrays import is_tracer, real_array
from .._lib import checks
from .._lib.limits import MAX_LEVEL
from .layout import Band, Integers, Layout

Part = tuple[Band, Any]


def checked_coefficients(argument: str, values: Any) -> Any:
    """Finite floats: a NumPy array, or else a JAX tracer, whose values are unknown."""
    values = real_array(argument, values)
    if is_tracer(values):
        return values
    checks.unmasked(argument, values)
    values = np.asarray(values)
    if not np.isfinite(values).all():
        raise ValueError(f"{argument} must be finite; got {values[~np.isfinite(values)][0]}.")
    return values.astype(np.float32 if values.dtype.char in "ef" else np.float64, copy=False)


def dense_part(level: int, kinds: str, corner: Any, values: Any, size: int | None = None) -> Part:
    """The band of a full array of coefficients, without its zeros."""
    flat = values.reshape(-1)
    keys = np.arange(flat.size) if is_tracer(flat) else np.flatnonzero(flat)
    size = flat.size if size is None else size
    return Band.in_box(level, kinds, corner, values.shape, keys, size), flat[keys]


def assemble(layout: Layout, parts: list[Part]) -> tuple[Layout, Any]:
    parts = sorted(parts, key=lambda part: (-part[0].level, part[0].kinds))
    values = [part[1] for part in parts] or [np.zeros(0)]
    xp = next((v.__array_namespace__() for v in values if is_tracer(v)), np)
    return replace(layout, bands=tuple(part[0] for part in parts)), xp.concat(values)


def _integers(argument: str, values: Any) -> Integers:
    array = np.asarray(values)
    if array.size and not (array.dtype.kind in "iu" and array.max() < 2**63):
        raise TypeError(
            f"{argument} must hold 64-bit integers; got dtype {array.dtype}. Use astype(int)."
        )
    return array.astype(np.int64)


def shift_rows(shifts: Any) -> Integers:
    shifts = _integers("shifts", shifts)
    if shifts.ndim not in (1, 2):
        raise ValueError(f"shifts must have shape (count,) or (count, axes); got {shifts.shape}.")
    return shifts[:, None] if shifts.ndim == 1 else shifts


def sparse_parts(levels: Any, shifts: Integers, coefficients: Any, kinds: Any) -> list[Part]:
    """Bands from one entry a term. Repeated terms add up."""
    count, ndim = shifts.shape
    given = {
        "levels": _integers("levels", levels),
        "coefficients": checked_coefficients("coefficients", coefficients),
        "kinds": np.asarray("d" * ndim if kinds is None else kinds, dtype=str),
    }
    for argument, values in given.items():
        if values.shape not in ((), (count,)):
            raise ValueError(
                f"{argument} must have one entry for all terms or for each of {count}; got "
                f"shape {values.shape}."
            )
    if is_tracer(given["coefficients"]):
        raise TypeError(
            "coefficients must be known here; got a JAX tracer. Build the series outside "
            "the trace, and call with_coefficients inside it."
        )
    levels, coefficients, kinds = (np.broadcast_to(v, count) for v in given.values())

    parts = []
    for level, kind in sorted(set(zip(levels.tolist(), kinds.tolist(), strict=True))):
        check_band(level, kind, ndim)
        chosen = (levels == level) & (kinds == kind)
        corner = shifts[chosen].min(axis=0)
        shape = shifts[chosen].max(axis=0).astype(object) - corner + 1
        box = Band.in_box(level, kind, corner, shape, np.zeros(0, int), 0)
        flat = np.ravel_multi_index(tuple((shifts[chosen] - corner).T), box.shape)
        keys, slots = np.unique(flat, return_inverse=True)
        sums = np.bincount(slots, coefficients[chosen]).astype(coefficients.dtype)
        parts.append((Band.in_box(level, kind, corner, shape, keys, len(keys)), sums))
    return parts


def check_band(level: int, kinds: str, ndim: int) -> None:
    if abs(level) > MAX_LEVEL:
        raise ValueError(
            f"levels must be from -{MAX_LEVEL} to {MAX_LEVEL}; got {level}. Change the spacing."
        )
    if len(kinds) != ndim or set(kinds) - {"a", "d"}:
        raise ValueError(
            f"kinds must have an 'a' (phi) or a 'd' (psi) for each of {ndim} axes; got {kinds!r}."
        )
