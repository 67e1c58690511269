"""Sum a series' bands at given points, on NumPy in blocks or on JAX."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._backends.arrays import as_float, is_jax
from .._backends.dispatch import backend_of
from .._backends.on_numpy import result_type
from .._lib.types import Array
from .bands import evaluate_band
from .folding import Folded
from .layout import Layout
from .terms import Part

_BLOCK_ENTRIES = 2**15


def on_numpy(
    layout: Layout,
    folded: Folded | None,
    parts: list[Part],
    x: Sequence[Array],
    nu: Sequence[int],
) -> np.ndarray:
    x = np.broadcast_arrays(*x)
    out = np.empty(x[0].shape, np.result_type(*(result_type(each.dtype) for each in x)))
    flat, width = out.reshape(-1), layout.description.bank.length
    size = max(_BLOCK_ENTRIES // width**layout.ndim, _BLOCK_ENTRIES // width**2 // 4, 16)
    with np.errstate(over="ignore", under="ignore"):
        for first in range(0, out.size, size):
            block = slice(first, first + size)
            points = [_flat(each)[block].astype(np.float64, copy=False) for each in x]
            flat[block] = _total(np, layout, folded, parts, points, nu)
    return out


def _flat(array: np.ndarray) -> Any:
    """Sliceable in flat order without copying the whole."""
    return array.reshape(-1) if array.flags.c_contiguous else array.flat


def on_jax(layout: Layout, coefficients: Array, x: Sequence[Array], nu: Sequence[int]) -> Array:
    return backend_of(coefficients, *x).run(_traced, (layout, tuple(nu)), coefficients, *x)


def _traced(layout: Layout, nu: tuple[int, ...], coefficients: Array, *x: Array) -> Array:
    xp = x[0].__array_namespace__()
    x = tuple(xp.broadcast_arrays(*(as_float(xp, each) for each in x)))
    dtype, working = xp.result_type(*x), xp.result_type(float)
    if working == xp.float32:
        _check_single(layout)
    parts = [part for part in layout.split(coefficients.astype(working)) if len(part[1])]
    points = [each.reshape(-1).astype(working) for each in x]
    return _total(xp, layout, None, parts, points, nu).reshape(x[0].shape).astype(dtype)


def _check_single(layout: Layout) -> None:
    for band in layout.bands:
        reach = max(abs(c) + n for c, n in zip(band.corner, band.shape, strict=True))
        if reach >= 2**23 or math.prod(band.shape) >= 2**30:
            raise ValueError(
                f"level {band.level} has shifts up to {reach} in a box of shape {band.shape}, "
                "beyond what 32 bits can index. Turn on jax_enable_x64, or use NumPy."
            )


def _total(
    xp: Any,
    layout: Layout,
    folded: Folded | None,
    parts: list[Part],
    x: Sequence[Array],
    nu: Sequence[int],
) -> Array:
    missing, positions = xp.zeros_like(x[0], dtype=bool), []
    for each, origin, spacing in zip(x, layout.origin, layout.spacing, strict=True):
        unknown = xp.isnan(each)
        missing |= unknown
        positions.append((xp.where(unknown, origin, each) - origin) / spacing)
    total = folded.evaluate(layout, positions) if folded else xp.zeros_like(x[0])
    for band, values in parts:
        total = total + evaluate_band(xp, layout, band, values, positions, nu)
    return xp.where(missing, xp.nan, total)


def uses_jax(coefficients: Array, x: Sequence[Array]) -> bool:
    return any(map(is_jax, (coefficients, *x)))
