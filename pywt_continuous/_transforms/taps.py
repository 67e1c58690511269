"""The weights that `cwt` gives the samples around each point.

A kernel has an odd number of taps, which are centred, and none reaches further than the data are
long. A scale is a float, or else a 0-d array that carries gradients.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like, is_live
from .._backends.dispatch import backend_of
from .._lib.types import Array, Floats

# A continuous wavelet's cone leaves out this share of its energy on either side.
_ENERGY_BEYOND_THE_CONE = 0.01


class Kernel(NamedTuple):
    """If the scale is traced then so is `reach`, and zeros pad the taps to span the data."""

    taps: Array
    reach: Any


def _known(scale: Any) -> float | None:
    known = backend_of(scale).to_numpy(scale) if is_live(scale) else scale
    return None if known is None else float(known)


def extent(scale: Any, radius: Callable[[Any], Any], length: int) -> tuple[int, Any]:
    """The number of taps that are stored on each side of the centre, and the kernel's reach.

    The reach is ``ceil(radius(scale))``, cut off at the length of the data.
    """
    if (known := _known(scale)) is not None:
        reach = math.ceil(min(radius(known), length - 1))
        return reach, reach
    xp = namespace_of(scale)
    traced = xp.ceil(radius(backend_of(scale).detach(scale)))
    # NaN fails the comparison, so a scale of NaN makes every output NaN.
    return length - 1, xp.astype(xp.where(traced < length, traced, length), xp.int32)


def padded_kernel(taps: Array, reach: Any) -> Kernel:
    if isinstance(reach, int):
        return Kernel(taps, reach)
    # Mask the padding: its gradient is a sum over all the samples, which could overflow.
    xp, stored = namespace_of(taps), int(taps.shape[0]) // 2
    distances = constant_like(reach, abs(np.arange(-stored, stored + 1)))
    return Kernel(xp.where(distances <= reach, taps, xp.zeros_like(taps)), reach)


def reaches_of_energy(x: Floats, energy: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The cone's width in samples before and after a point, given the energy left of each x."""
    shares = np.array([_ENERGY_BEYOND_THE_CONE, 1 - _ENERGY_BEYOND_THE_CONE])
    first, last = np.interp(shares * energy[-1], energy, x)
    return np.ceil(-first * scales - 0.5), np.ceil(last * scales - 0.5)
