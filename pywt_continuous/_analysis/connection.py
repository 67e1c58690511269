"""Connection coefficients, for Galerkin methods."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._functions.function import recipe_of
from .._functions.pair import as_pair
from .._lib import checks
from .._lib.types import Floats
from .._refinable.connection import connection_values, sobolev_exponent


def connection_coefficients(wavelet: Any, d1: int, d2: int) -> tuple[NDArray[np.intp], Floats]:
    """The integrals of ``phi(x - shift, d1) * phi(x, d2)``, exact up to rounding.

    Parameters
    ----------
    wavelet : WaveletPair, or anything that `continuous` takes
        Pass ``w.dual`` for the decomposition side's phi.
    d1, d2 : int
        The orders of derivative. Their sum must be below twice phi's Sobolev exponent.
        If one factor has no such derivative, the integral is defined by integrating by
        parts, which moves derivatives from it to the other factor.

    Returns
    -------
    shifts, values : ndarray
        Every shift at which the supports overlap, in ascending order, and its integral.

    Examples
    --------
    >>> shifts, values = pc.connection_coefficients("db3", 1, 1)
    >>> values[shifts >= 0] * 1680
    array([ 8850., -5696.,  1472.,  -192.,    -9.])
    """
    d1, d2 = checks.integer("d1", d1), checks.integer("d2", d2)
    label = recipe_of(as_pair(wavelet).phi).label
    exponent = sobolev_exponent(label.mask)
    if d1 + d2 >= 2 * exponent:
        raise ValueError(
            f"d1 + d2 must be below twice the Sobolev exponent of {label}, which is "
            f"{exponent:.4g}, or the integral does not exist; got {d1} + {d2}. Use lower "
            "orders, or a smoother wavelet."
        )
    values = connection_values(label.mask, d1, d2)
    return np.arange(len(values)) - len(values) // 2, values
