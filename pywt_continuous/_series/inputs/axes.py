"""The axes and levels of a fit, whose data supply the default spacing and origin."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._backends.containers import plain_column
from ..._filters.custom.alignment import (
    RECONSTRUCTION_TOLERANCE,
    normalised,
    reconstruction_error,
)
from ..._filters.source import reconstructing
from ..._lib import checks
from ..._lib.limits import MAX_LEVEL
from .. import times
from ..arguments import read_axes
from ..layout import Coordinate

# A reconstruction error above this gets a warning.
_NOTICEABLE_ERROR = 1e-5


def read_levels(levels: Any) -> tuple[int, int]:
    ends = checks.two("levels", levels, "(finest, coarsest)")
    finest, coarsest = (checks.integer("levels", j, -MAX_LEVEL, MAX_LEVEL) for j in ends)
    if finest > coarsest:
        raise ValueError(f"levels must be (finest, coarsest), which ascend; got {levels!r}.")
    return finest, coarsest


def read_column(argument: str, values: Any) -> Any:
    """As `plain_column`, but a list of times keeps each one's own unit."""
    column = plain_column(argument, values)
    is_mixed = column.dtype.kind in "mM" and times.mixes_types(values)
    return np.array(values, object) if is_mixed else column


def read_fitted_axes(
    columns: Sequence[Any], wavelet: Any, accuracy: Any, spacing: Any, origin: Any
) -> tuple[Coordinate, ...]:
    """An axis for each result of `read_column`."""
    ndim = len(columns)
    spacings = checks.per_axis("spacing", spacing, ndim)
    origins = checks.per_axis("origin", origin, ndim)
    for k, earliest in enumerate(map(_earliest, columns)):
        if spacings[k] is None:
            spacings[k] = 1.0 if earliest is None else np.timedelta64(1, "s")
        if origins[k] is None:
            origins[k] = earliest if isinstance(earliest, datetime.date | np.datetime64) else 0.0
    return tuple(map(_biorthogonal, read_axes(wavelet, accuracy, ndim, spacings, origins)))


def _earliest(column: Any) -> Any:
    """The earliest time, or None for numbers."""
    is_time = column.dtype.kind in "mM" or (
        column.dtype == object
        and any(isinstance(each, datetime.date | datetime.timedelta) for each in column)
    )
    if not is_time:
        return None
    present = column[column == column]
    if not len(present):
        raise ValueError("The times must include one that is not NaT; got only NaT.")
    return present.min()


def _biorthogonal(axis: Coordinate) -> Coordinate:
    """`axis` with a bank whose dual side gives the coefficients of the other."""
    description = axis.description._replace(source=reconstructing(axis.description.source))
    error = reconstruction_error(normalised(description.bank.filter_bank(False)))
    problem = f"does not reconstruct: an impulse comes back wrong by {error:.2g}"
    if error > RECONSTRUCTION_TOLERANCE:
        raise ValueError(
            f"wavelet must be a filter bank that reconstructs a signal; got one that {problem}, "
            "and no other padding mends that. Check the signs of the high-pass filters, and that "
            "the order is (dec_lo, dec_hi, rec_lo, rec_hi)."
        )
    if error > _NOTICEABLE_ERROR:
        checks.warn(f"The filter bank {problem}. Expect that error in the series.")
    return axis._replace(description=description)
