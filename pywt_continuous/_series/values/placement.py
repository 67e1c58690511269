"""Choose where a series' points are measured from, in a library that has only float32."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._backends.arrays import is_foreign, namespace_of
from ..._lib.types import Array
from ..._sums.placement import USE_FLOAT64, is_single, measured_from, warn_of_blur
from ..layout import Layout

# The share of the finest functions' spacing by which float32 may move a point without a warning:
# if the caller gave more digits, and if the caller chose float32.
_LOST, _COARSE = 2.0**-10, 2.0**-3


def placed(layout: Layout, x: Sequence[Array], like: Array) -> tuple[Layout, list[Array]]:
    """The points in the widest float of `like`, with a layout that suits them.

    `x` has a coordinate for each axis, or several such sets. In float32, the coordinates that
    have more digits are measured from the middle of the series, and so is the layout.
    """
    ndim = layout.ndim
    if not is_single(like) or not layout.count:
        return layout, [measured_from(0.0, each, like) for each in x]
    _check_32_bits(layout)
    axes, points = list(layout.axes), list(x)
    for k, (low, high) in enumerate(layout.extent):
        step, given = 2.0 ** layout.bands[-1].level * axes[k].spacing, x[k::ndim]
        anchor = 0.0 if all(map(_is_rounded, given)) else _anchor(low, high)
        axes[k] = axes[k]._replace(origin=axes[k].origin - anchor)
        points[k::ndim] = [measured_from(anchor, each, like) for each in given]
        if any(_is_blurred(each, anchor, low, high, step) for each in given):
            warn_of_blur(step, low, high)
    return layout if tuple(axes) == layout.axes else replace(layout, axes=tuple(axes)), points


def _is_rounded(x: Array) -> bool:
    return is_foreign(x) and namespace_of(x).isdtype(x.dtype, "real floating")


def _anchor(low: float, high: float) -> float:
    """A round number near the middle, so that subtracting it is exact."""
    unit = 2.0 ** math.floor(math.log2(max(high - low, math.ulp(high))) - 2)
    return round((low + high) / 2 / unit) * unit


def _is_blurred(x: Array, anchor: float, low: float, high: float, step: float) -> bool:
    if _is_rounded(x):
        return max(low, -high) * 2.0**-24 > _COARSE * step
    if is_foreign(x):
        reach = max(anchor - low, high - anchor)
        return reach > 2**24 and reach * 2.0**-24 > _LOST * step
    x = np.asarray(x, float)
    inside = x[(x > low) & (x < high)] - anchor
    return bool(np.any(np.abs(inside - inside.astype("f4")) > _LOST * step))


def _check_32_bits(layout: Layout) -> None:
    for band in layout.bands:
        reach = max(abs(c) + n for c, n in zip(band.corner, band.shape, strict=True))
        if reach >= 2**23 or math.prod(band.shape) >= 2**30:
            raise ValueError(
                f"level {band.level} has shifts up to {reach} in a box of shape {band.shape}, "
                f"beyond what 32 bits can index. {USE_FLOAT64}"
            )
