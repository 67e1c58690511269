"""The coefficients of a curve through samples: phi at one fine level, then a pyramid."""

import math

import numpy as np

from .._functions.pair import WaveletPair
from .._lib import checks
from .._lib.types import Floats
from .._sums.basis_matrix import basis_matrix
from .._tables.description import Description
from . import automatic
from .fit_arguments import check_count, checked_position, position
from .layout import Coordinate
from .least_squares import fitted_coefficients
from .pyramid import pyramid
from .terms import Part


def fit_curve(
    x: Floats,
    y: np.ndarray,
    weights: Floats | None,
    axis: Coordinate,
    levels: tuple[int, int] | None,
    smoothing: float | None,
) -> list[Part]:
    dtype = np.dtype(complex if np.iscomplexobj(y) else float)
    columns = y.reshape(len(y), -1).astype(dtype, order="C").view(float)
    # Working in units of each channel's largest y keeps its squares within range.
    units = np.abs(columns).max(axis=0).reshape(*y.shape[1:], -1).max(axis=-1)
    units = np.where(units > 0, units, 1.0)
    columns /= np.repeat(units, dtype.itemsize // 8)
    if levels is None:
        first, values, levels = automatic.fit_samples(
            checked_position("x", axis, x), columns, weights, axis.description
        )
    else:
        positions = position(axis, x, levels[0])
        first, values = _least_squares(
            positions, columns, weights, axis.description, levels[0], smoothing
        )
    fit: np.ndarray = np.ascontiguousarray(values).view(dtype).reshape(-1, *y.shape[1:])
    root_step = 2.0 ** ((levels[0] - 1) / 2)
    # Continuing the fit as a constant keeps a jump to zero out of the coarse levels.
    return pyramid([axis.description], [first], fit * root_step, units, levels, "edge")


def _least_squares(
    positions: Floats,
    y: Floats,
    weights: Floats | None,
    description: Description,
    finest: int,
    smoothing: float | None,
) -> tuple[int, Floats]:
    low, high = positions.min(), positions.max()
    check_count(low, high, finest, "x")
    # From a whole number, no rounding can lose the first shift.
    interval = math.floor(low), max(high, math.floor(high) + 0.5)
    matrix, shifts = basis_matrix(WaveletPair(description).phi, positions, interval=interval)
    distinct = len(np.unique(positions))
    # The tails of the outermost functions are allowed to reach no sample.
    touched = abs(matrix).sum(axis=0)[1:-1].all()
    if not smoothing and (len(shifts) > distinct or not touched):
        outcome = "only a smooth guess" if smoothing is None else "unreliable"
        checks.warn(
            f"The samples, at {distinct} values of x, do not determine all {len(shifts)} "
            f"coefficients at level {finest}, so the series is {outcome} between them. Raise the "
            "finest level, or set smoothing."
        )
    given = np.ones(len(y)) if weights is None else weights
    coefficients = fitted_coefficients(matrix, y, given, smoothing, distinct)
    if weights is not None:
        _warn_if_pulled_away(matrix @ coefficients, y)
    return int(shifts[0]), coefficients


def _warn_if_pulled_away(fit: Floats, y: Floats) -> None:
    """A function whose tail reaches heavy samples serves those, at any cost to the light ones."""
    beyond = np.maximum(y.min(axis=0) - fit, fit - y.max(axis=0))
    if np.any(beyond > np.ptp(y, axis=0) / 4 + 1e-12):
        checks.warn(
            "The fit swings far beyond the range of y at some samples, since they weigh too "
            "little beside the error at others. Lower the finest level, or narrow the weights."
        )
