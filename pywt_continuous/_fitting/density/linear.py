"""The linear estimator of a density: each coefficient is the mean of a dual function."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._backends import on_numpy
from ..._backends.patch import Patch, Shifts
from ..._lib.limits import MAX_FITTED_COEFFICIENTS, MAX_LEVEL, MAX_SHIFT
from ..._lib.types import Floats
from ..._tables.recipe import Recipe
from ..pyramid import check_size
from ..resolution import check_count, position
from .confinement import confined
from .variable import Variable

Bounds = Sequence[tuple[float, float]]

# An estimate is cut off at its bounds on up to this many finer levels, in a box of this size.
_CUT_LEVELS, _CUT_ENTRIES = 10, 2**20


def linear_sums(
    samples: np.ndarray,
    weights: Floats | None,
    axes: Sequence[Variable],
    levels: tuple[int, int],
) -> tuple[list[int], Floats, Bounds]:
    """The first shifts, the sums of the dual phi, and the positions of the bounds in reach."""
    by_axis = zip(axes, samples.T, strict=True)
    images, near = zip(*(_images(*each, levels[0]) for each in by_axis), strict=True)
    box = Patch(tuple(each[0] for each in images))
    if math.prod(box.shape) > MAX_FITTED_COEFFICIENTS:
        raise ValueError(
            f"levels must need at most {MAX_FITTED_COEFFICIENTS} coefficients; level {levels[0]} "
            f"needs a box of {box.shape}. Raise the finest level, use a shorter wavelet, or "
            "leave out outliers."
        )
    check_size([axis.description for axis in axes], box.shape, levels)
    data = np.broadcast_to(1.0, (len(samples), 1)) if weights is None else weights[:, None]
    sums = np.zeros(box.shape)
    for image in itertools.product(*images):
        sums += on_numpy.spread(Patch(image), None, data, samples.T).reshape(box.shape)
    return [each.corner for each in box.axes], sums, near


def _images(
    axis: Variable, column: np.ndarray, finest: int
) -> tuple[list[Shifts], tuple[float, float]]:
    """The shifts of the dual phi at the samples, and at each reflection of them in the bounds.

    Also the positions of the bounds, which are infinite if the estimate cannot reach them.
    """
    low, high, floor, ceiling = (
        position(float(x), axis.origin, axis.spacing, finest)
        for x in (column.min(), column.max(), *axis.bounds)
    )
    check_count(low, high, finest, "samples")
    if ceiling - floor < 1:
        raise ValueError(
            f"bounds must be at least 2**(finest - 1) spacings apart; got {ceiling - floor:.3g} "
            f"times that, at level {finest}. Lower the finest level or the spacing."
        )
    dual = Recipe(axis.description._replace(dual=not axis.description.dual), "phi")
    if not dual.has_values(0):
        raise ValueError(
            "wavelet must have a bounded phi on both sides when levels is given; got "
            f"{axis.description.bank.name}, which has an unbounded one. Use an orthogonal "
            "wavelet or bior4.4."
        )
    (start, end), (own_start, own_end) = dual.support, Recipe(axis.description, "phi").support
    reach = max(own_end - start, end - own_start)
    floor = floor if low - floor < reach else -math.inf
    ceiling = ceiling if ceiling - high < reach else math.inf
    # A reflection maps p to sign * p + offset. With two bounds, it is reflected again in turn.
    maps = [(1, 0.0)]
    for mirrors in ((floor, ceiling), (ceiling, floor)):
        sign, offset = 1, 0.0
        for mirror in itertools.islice(
            itertools.cycle(mirrors), int(reach // (ceiling - floor)) + 1
        ):
            if math.isfinite(mirror):
                sign, offset = -sign, offset + 2 * sign * mirror
                maps.append((sign, offset))
    low = floor - reach if math.isfinite(floor) else low
    high = ceiling + reach if math.isfinite(ceiling) else high
    # Rounding down comes first, since a tiny negative position would be lost in a sum.
    first = math.floor(low) - math.ceil(end) + 1
    size, scale = math.floor(high) - math.floor(start) + 1 - first, 2.0 ** (1 - finest)
    images = [
        Shifts(dual, axis.origin, axis.spacing, sign * scale, offset, first, size)
        for sign, offset in maps
    ]
    return images, (floor, ceiling)


def cut_off(
    first: list[int], values: Floats, bounds: Bounds, axes: Sequence[Variable], finest: int
) -> tuple[list[int], Floats, int]:
    """The same sum in a finer phi, less what lies beyond `bounds`, and its finest level."""
    reach = max(abs(k) + size for k, size in zip(first, values.shape, strict=True))
    room = min(
        math.log2(_CUT_ENTRIES / values.size) / len(axes), math.log2(MAX_SHIFT / reach) - 1
    )
    halvings = max(min(int(room), _CUT_LEVELS, finest + MAX_LEVEL), 0)
    shifts = []
    for k, (axis, (low, high)) in enumerate(zip(axes, bounds, strict=True)):
        taps = axis.description.bank.series_filters(axis.description.dual)[0]
        values = np.moveaxis(values, k, -1)
        for _ in range(halvings):
            finer = np.zeros((*values.shape[:-1], 2 * values.shape[-1] + len(taps) - 2))
            for n, tap in enumerate(taps):
                finer[..., n : n + 2 * values.shape[-1] : 2] += tap * values
            values = finer
        start, end = (2**halvings * (bound - first[k]) for bound in (low, high))
        shift, values = confined(
            2**halvings * first[k], np.moveaxis(values, -1, 0), start, end, axis.description
        )
        values = np.moveaxis(values, 0, k)
        shifts.append(shift)
    return shifts, values, finest - halvings
