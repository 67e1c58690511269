"""The coefficients of a density: phi at one fine level, then a pyramid."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from ..._lib.types import Floats
from ..pyramid import DenseBand, pyramid
from .adaptive import adaptive_estimate
from .linear import cut_off, linear_sums
from .variable import Variable

# On the levels that cut an estimate off, a coefficient below this share of the peak is rounding.
_ROUNDING = 1e-13


def estimate(
    samples: np.ndarray,
    weights: Floats | None,
    axes: Sequence[Variable],
    levels: tuple[int, int] | None,
) -> list[DenseBand]:
    """For finite `samples` of shape (n, axes) within their bounds, and weights in (0, 1]."""
    negligible = 0.0
    if levels is None:
        first, values, levels = adaptive_estimate(samples, weights, axes)
    else:
        first, values, near = linear_sums(samples, weights, axes, levels)
        if is_cut := np.isfinite(near).any():
            first, values, finest = cut_off(first, values, near, axes, levels[0])
            levels = finest, levels[1]
        values /= values.sum() * 2.0 ** ((levels[0] - 1) * len(axes))
        negligible = _ROUNDING * np.abs(values).max() if is_cut else 0.0
    unit = math.prod(2.0 ** ((levels[0] - 1) / 2) / axis.spacing for axis in axes)
    if not sys.float_info.min < unit < math.inf:
        raise ValueError(
            "spacing must leave the density within the range of float64; got "
            f"{[axis.spacing for axis in axes]}. Measure the samples in other units."
        )
    descriptions = [axis.description for axis in axes]
    return pyramid(descriptions, first, values, unit, levels, negligible=negligible)
