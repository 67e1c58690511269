"""Where the modulus of a Fourier transform is largest."""

from collections.abc import Callable
from typing import Any

import numpy as np


def peak(modulus: Callable[[Any], Any], width: float) -> float | None:
    """The omega >= 0 at which `modulus` is largest; None if it keeps growing."""
    from scipy.optimize import minimize_scalar

    # A function's transform varies no faster than its support is wide.
    step = 0.25 / width
    omega = np.arange(0, 128 * np.pi, step)
    sizes = modulus(omega)
    best = int(np.argmax(sizes))
    # An orthogonal phi's is flat at 0 to high order, so only rounding puts it elsewhere.
    if sizes[0] >= sizes[best] * (1 - 1e-13):
        return 0.0
    if best > len(omega) // 2:
        return None
    found = minimize_scalar(
        lambda offset: -modulus(omega[best] + offset),
        bounds=(-step, step),
        options={"xatol": 1e-10},
    )
    return float(omega[best] + found.x)
