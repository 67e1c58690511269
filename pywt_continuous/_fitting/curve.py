"""The coefficients of a curve through samples: phi at one fine level, then a pyramid."""

import numpy as np

from .._lib.types import Floats
from .._tables.description import Description
from .denoise.fit import fit_samples
from .least_squares import least_squares
from .pyramid import DenseBand, pyramid


def fit_curve(
    t: Floats,
    y: np.ndarray,
    weights: Floats | None,
    description: Description,
    levels: tuple[int, int] | None,
    smoothing: float | None,
) -> list[DenseBand]:
    """For n positions `t`, real or complex `y` of shape (n, *channels), and weights in (0, 1]."""
    dtype = np.dtype(complex if np.iscomplexobj(y) else float)
    columns = y.reshape(len(y), -1).astype(dtype, order="C").view(float)
    # Working in units of each channel's largest y keeps its squares within range.
    units = np.abs(columns).max(axis=0).reshape(*y.shape[1:], -1).max(axis=-1)
    units = np.where(units > 0, units, 1.0)
    columns /= np.repeat(units, dtype.itemsize // 8)
    if levels is None:
        first, values, levels = fit_samples(t, columns, weights, description)
    else:
        first, values = least_squares(t, columns, weights, description, levels[0], smoothing)
    fit: np.ndarray = np.ascontiguousarray(values).view(dtype).reshape(-1, *y.shape[1:])
    root_step = 2.0 ** ((levels[0] - 1) / 2)
    # Continuing the fit as a constant keeps a jump to zero out of the coarse levels.
    return pyramid([description], [first], fit * root_step, units, levels, "edge")
