"""Call a user's function on an array of points."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._lib import checks


def vectorised(func: Any, argument: str = "func") -> Callable[[np.ndarray], np.ndarray]:
    """`func` on a 1-D array: in one call if it takes arrays, or else point by point."""
    if not callable(func):
        raise TypeError(
            f"{argument} must be callable; got {func!r:.60}. For samples, use cwt or Series."
        )

    label = f"{argument}'s values"

    def call(x: np.ndarray) -> np.ndarray:
        try:
            values = func(x)
        except (TypeError, ValueError):
            # What math.sin and `if x > 0` raise. A true fault will be raised again.
            values = None
        # One number may be a constant, but may as well be a norm or a sum of all the points.
        if checks.array(label, values).ndim == 0:
            values = [func(point) for point in x.tolist()]
        checks.unmasked(label, values)
        values = np.asarray(checks.array(label, values))
        if values.shape != x.shape or values.dtype.kind not in "fciub":
            raise ValueError(
                f"{argument} must return one number for each point; got {values.dtype} of shape "
                f"{values.shape} for {x.size} points."
            )
        return values

    return call


def integrand(func: Any, argument: str = "func") -> Callable[[np.ndarray], np.ndarray]:
    """`func` on a row of points for each cell, with 0 at an isolated singularity."""

    def with_poles(x: Any) -> Any:
        try:
            return func(x)
        except ZeroDivisionError:
            return math.inf

    call = vectorised(with_poles if callable(func) else func, argument)

    def sample(points: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            values = call(points.ravel()).reshape(points.shape)
        # One point has no area, and the search for a singularity may land on it.
        is_finite = np.isfinite(values)
        is_stretch = ~is_finite[:, 1:] & ~is_finite[:, :-1] & (points[:, 1:] != points[:, :-1])
        if is_stretch.any():
            raise ValueError(
                f"{argument}'s values must be finite; got {values[:, 1:][is_stretch][0]} around "
                f"{points[:, 1:][is_stretch][0]}. Narrow the interval."
            )
        return np.where(is_finite, values, 0).astype(
            complex if np.iscomplexobj(values) else float
        )

    return sample


def by_channel(func: Any, point: float) -> tuple[tuple[int, ...], list[Any]]:
    """The shape of the value of `func` at a point, and a function for each entry of that."""
    try:
        with np.errstate(all="ignore"):
            try:
                # Some releases of NumPy let math.sin take an array of one point, but not of two.
                func(np.array([point, point]))
                first, *shape = np.shape(func(np.array([point]))) or (1,)
            except (TypeError, ValueError):
                first, shape = 1, list(np.shape(func(point)))
    except (TypeError, ValueError, ArithmeticError):
        # A true fault will be raised again, where it can be explained.
        first, shape = 1, []
    if first != 1 and shape:
        raise ValueError(
            f"func must return its channels last; got shape {(first, *shape)} for one point. Use "
            "np.stack with axis=-1."
        )
    if not shape or not all(shape):
        return (), [func]

    def channel(index: tuple[int, ...], x: Any) -> np.ndarray:
        place: Any = ..., *index
        return checks.array("func's values", func(x))[place]

    return tuple(shape), [partial(channel, index) for index in np.ndindex(*shape)]
