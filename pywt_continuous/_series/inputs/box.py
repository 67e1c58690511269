"""Read a box of x, and lay out a series that holds every term that reaches one."""

import itertools
import math
from typing import Any

import numpy as np

from ..._backends.arrays import float_array
from ..._lib import checks
from ..._lib.limits import MAX_COLUMNS, MAX_LEVEL, MAX_SHIFT
from .. import times
from ..arguments import check_ndim, read_axes
from ..layout import Band, Coordinate, Layout
from .integrand import read_interval


def read_box(
    wavelet: Any, shape: Any, bounds: Any, level: Any, channels: Any, periodic: Any, accuracy: Any
) -> Layout:
    steps, channels = _sizes("shape", shape), _sizes("channels", channels)
    check_ndim("shape", len(steps))
    level = checks.integer("level", level, most=MAX_LEVEL)
    flags = [
        checks.flag("periodic", f) for f in checks.per_axis("periodic", periodic, len(steps))
    ]
    axes = []
    for axis, count, pair, repeats in zip(
        read_axes(wavelet, accuracy, len(steps)),
        steps,
        _pairs("bounds", (0, 1) if bounds is None else bounds, len(steps)),
        flags,
        strict=True,
    ):
        if repeats and count % 2**level:
            raise ValueError(
                f"shape must be a multiple of 2**level on a periodic axis; got {count} with "
                f"level={level}. Use {-(-count >> level) << level}, or fewer levels."
            )
        timed, (low, high) = read_interval(pair, "haar", None, None, None, argument="bounds")
        spacing, period = (high - low) / count, float(count) if repeats else None
        if not 0 < spacing < math.inf:
            raise ValueError(f"bounds must give steps that a float can hold; got {pair!r}.")
        axes.append(axis._replace(spacing=spacing, origin=low, epoch=timed.epoch, period=period))

    all_kinds = ["".join(each) for each in itertools.product("ad", repeat=len(steps))]
    wanted = [(level, all_kinds[0]), *itertools.product(range(level, 0, -1), all_kinds[1:])]
    boxes = [
        tuple(zip(*map(_reaching, axes, steps, [j] * len(axes), kinds), strict=True))
        for j, kinds in wanted
    ]
    sizes = [math.prod(box[1]) for box in boxes]
    if sum(sizes) * math.prod(channels) > MAX_COLUMNS:
        raise ValueError(
            f"shape and channels must give at most {MAX_COLUMNS} coefficients; got "
            f"{steps} and {channels}, which give {sum(sizes) * math.prod(channels)}. Use fewer."
        )
    bands = (
        Band.in_box(j, kinds, corner, counts, np.arange(size), size)
        for (j, kinds), (corner, counts), size in zip(wanted, boxes, sizes, strict=True)
    )
    return Layout(tuple(axes), tuple(bands), channels)


def _sizes(argument: str, value: Any) -> tuple[int, ...]:
    listed = value if isinstance(value, list | tuple) or np.ndim(value) == 1 else [value]
    return tuple(checks.integer(argument, each, 1, MAX_SHIFT) for each in listed)


def _pairs(argument: str, box: Any, ndim: int) -> list[Any]:
    is_several = isinstance(box, list | tuple | np.ndarray) and np.array(box, object).ndim > 1
    return checks.per_axis(argument, box, ndim, is_several)


def read_region(layout: Layout, region: Any) -> list[tuple[float, float]]:
    """The ends on each axis as numbers, which may be infinite."""
    found = []
    for axis, pair in zip(layout.axes, _pairs("region", region, layout.ndim), strict=True):
        given = checks.two("region", pair, "(start, end)")
        ends = [float_array("region", times.coordinate("region", e, axis.epoch)) for e in given]
        if ends[0].ndim or ends[1].ndim or not ends[0] <= ends[1]:
            raise ValueError(f"region must be (start, end), with start <= end; got {pair!r:.60}.")
        found.append((float(ends[0]), float(ends[1])))
    return found


def _reaching(axis: Coordinate, steps: int, level: int, kind: str) -> tuple[int, int]:
    """The first shift, and how many there are."""
    if axis.period:
        return 0, steps >> level
    recipe = axis.recipe(kind)
    (start, end), length = recipe.support, steps / 2**level
    # A function that jumps where it starts has a value at the box's very end.
    jumps = recipe.function.width == 1
    first = math.floor(-end) + 1
    return first, (math.floor(length - start) + 1 if jumps else math.ceil(length - start)) - first
