"""Call a user's function on an array of points."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._lib import checks


def vectorised(func: Any) -> Callable[[np.ndarray], np.ndarray]:
    """`func` on a 1-D array: in one call if it takes arrays, or else point by point."""
    if not callable(func):
        raise TypeError(
            f"func must be callable; got {func!r:.60}. For samples, use cwt or Series."
        )

    def call(x: np.ndarray) -> np.ndarray:
        try:
            values = func(x)
        except (TypeError, ValueError):
            # What math.sin and `if x > 0` raise. A true fault will be raised again.
            values = None
        # One number may be a constant, but may as well be a norm or a sum of all the points.
        if checks.array("func's values", values).ndim == 0:
            values = [func(point) for point in x.tolist()]
        checks.unmasked("func's values", values)
        values = np.asarray(checks.array("func's values", values))
        if values.shape != x.shape or values.dtype.kind not in "fciub":
            raise ValueError(
                f"func must return one number for each point; got {values.dtype} of shape "
                f"{values.shape} for {x.size} points."
            )
        return values

    return call


def integrand(func: Any) -> Callable[[np.ndarray], np.ndarray]:
    """`func` on a row of points for each cell, with 0 at an isolated singularity."""

    def with_poles(x: Any) -> Any:
        try:
            return func(x)
        except ZeroDivisionError:
            return math.inf

    call = vectorised(with_poles if callable(func) else func)

    def sample(points: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            values = call(points.ravel()).reshape(points.shape)
        # One point has no area, and the search for a singularity may land on it.
        is_finite = np.isfinite(values)
        is_stretch = ~is_finite[:, 1:] & ~is_finite[:, :-1] & (points[:, 1:] != points[:, :-1])
        if is_stretch.any():
            raise ValueError(
                f"func's values must be finite; got {values[:, 1:][is_stretch][0]} around "
                f"{points[:, 1:][is_stretch][0]}. Narrow the interval."
            )
        return np.where(is_finite, values, 0).astype(
            complex if np.iscomplexobj(values) else float
        )

    return sample
