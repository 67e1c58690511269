"""Call a user's function on an array of points."""

from collections.abc import Callable
from typing import Any

import numpy as np


def vectorised(func: Any) -> Callable[[np.ndarray], np.ndarray]:
    """`func` on a 1-D array: in one call if it takes arrays, or else point by point."""
    if not callable(func):
        raise TypeError(
            f"func must be callable; got {func!r:.60}. For samples, use cwt or Series."
        )

    def call(x: np.ndarray) -> np.ndarray:
        try:
            values = np.asarray(func(x))
        except (TypeError, ValueError):
            # What math.sin and `if x > 0` raise. A true fault will be raised again.
            values = np.array([func(point) for point in x.tolist()])
        if values.shape not in ((), x.shape) or values.dtype.kind not in "fciub":
            raise ValueError(
                f"func must return one number for each point; got {values.dtype} of shape "
                f"{values.shape} for {x.size} points."
            )
        return np.broadcast_to(values, x.shape)

    return call
