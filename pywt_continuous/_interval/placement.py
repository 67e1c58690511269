"""Where points lie, in the finest steps from the ends of the interval."""

import math

from .._backends.arrays import as_float, is_foreign, namespace_of
from .._backends.dispatch import backend_of
from .._backends.patch import Shifts
from .._backends.placing import in_steps_of
from .._lib.types import Array
from .._refinable.smoothness import max_derivative
from .._sums.placement import is_single, measured_from, warn_of_blur
from .edge import LEFT, RIGHT
from .grid import Grid

# The share of a step by which float32 may move a point without a warning.
_BLUR = 2.0**-8


def from_nearer_end(grid: Grid, x: Array) -> tuple[Array, Array]:
    """The flat distances, and whether each is from the left. Outside, they exceed the size."""
    xp, backend, (low, high) = namespace_of(x), backend_of(x), grid.interval
    x = xp.reshape(as_float(x), (-1,))
    # In the points' own type, so that the float32 nearest to an end counts as that end.
    is_outside = (x < low) | (x > high) | xp.isinf(x)
    # With the ratio in its lowest terms, a distance that is a float comes out exactly.
    common = math.gcd(grid.size, grid.width.as_integer_ratio()[0])
    width, size = grid.width / common, grid.size // common
    left, right = (
        in_steps_of(measured_from(end, x, x), side * width) * size
        for side, end in ((LEFT, low), (RIGHT, high))
    )
    near = xp.where(left <= right, left, right)
    near = near - backend.detach(xp.where(near < 0, near, xp.zeros_like(near)))
    return xp.where(is_outside, xp.full_like(near, 4.0 * grid.size), near), left <= right


def from_both_ends(
    grid: Grid, steps: int, nu: int, near: Array, is_left: Array, *, is_sum: bool
) -> tuple[Array, Array]:
    """The distances from the left and from the right, for a band of `steps` functions.

    The roughest derivative can change much from one float to the next, and a band's functions
    cancel that only if all see the very same point. Without a window's tables, as in float32,
    a sum drops a point's last bits, and not the same ones for each function. The whole band then
    drops them first.
    """
    xp, backend, step = namespace_of(near), backend_of(near), grid.size / steps
    if (
        is_sum
        and nu == max_derivative(grid.mask)
        and (is_single(near) or not _has_windows(grid, nu))
    ):
        grain = step * 2 ** len(grid.mask).bit_length() * float(xp.finfo(near.dtype).eps) / 2
        change = backend.detach(xp.round(near / grain) * grain - near)
        near = xp.where(near < step / 2, near, near + change)
    other = xp.where(near > grid.size, near, grid.size - near)
    return xp.where(is_left, near, other), xp.where(is_left, other, near)


def _has_windows(grid: Grid, nu: int) -> bool:
    axes = (Shifts(grid.recipe(kind, nu), 0.0, 1.0, 1.0, 0.0, 0, 1) for kind in ("basis", "phi"))
    return all(axis.has_windows for axis in axes)


def warn_if_blurred(grid: Grid, x: Array) -> None:
    reach = max(map(abs, grid.interval)) / grid.width if is_foreign(x) else 1
    if max(reach, 1) * grid.size * 2.0**-24 > _BLUR:
        warn_of_blur(grid.width / grid.size, *grid.interval)
