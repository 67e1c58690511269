"""The shifts of one function at given points, as a sparse matrix."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._backends import compilers
from .._backends.arrays import float_array
from .._backends.patch import Patch, Shifts
from .._functions.wavelet_function import (
    WaveletFunction,
    check_compact_support,
    check_function,
    recipe_of,
)
from .._lib import checks
from .._lib.limits import MAX_COLUMNS
from .._tables.recipe import Recipe
from .matrices import merged, patch_matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@compilers.untraced
def basis_matrix(
    function: WaveletFunction,
    x: Any,
    level: int = 0,
    *,
    nu: int = 0,
    interval: tuple[float, float] | None = None,
    period: float | None = None,
) -> tuple["csr_array", NDArray[np.intp]]:
    """The functions ``2**(-level/2) * function(x / 2**level - shift)`` at the points `x`.

    Parameters
    ----------
    function : WaveletFunction
        A phi or a psi.
    x : array_like
        A 1-D array of finite points.
    level : int, optional
        The level of the functions. A larger level is coarser.
    nu : int, optional
        The order of derivative with respect to `x`.
    interval : (float, float), optional
        The columns are the shifts that reach this interval, which must hold `x`. Fix it to
        get the same columns for other points. The default is the range of `x`.
    period : float, optional
        Make the functions periodic, in place of `interval`. The period must be a whole
        multiple of ``2**level``.

    Returns
    -------
    matrix : scipy.sparse.csr_array
        A row for each point and a column for each shift, in float64.
    shifts : ndarray
        The shift of each column, ascending.

    See Also
    --------
    Series.design_matrix, connection_coefficients

    Notes
    -----
    A pair's psi may have the opposite sign to that of a `Series`, as the manual's Conventions
    explain. For the matrix of a series, use `Series.design_matrix`.

    The error of an entry is small beside the function's peak, as with ``"absolute"``.

    Examples
    --------
    >>> matrix, shifts = pc.basis_matrix(pc.continuous("db2").phi, [0.5, 1], period=3)
    >>> matrix.toarray().round(3)
    array([[ 0.933,  0.067,  0.   ],
           [ 1.366,  0.   , -0.366]])
    """
    check_function(function)
    check_compact_support(function, "sparse basis matrix")
    scale = 2.0 ** -checks.integer("level", level, -200, 200)
    x = float_array("x", x)
    if x.ndim != 1 or not np.all(np.abs(x) < 2**52 / scale):
        raise ValueError(
            f"x must be 1-D, finite and within 2**(52 + level); got shape {x.shape} and "
            f"magnitudes up to {np.abs(x).max(initial=0)}. Flatten it, and drop the others."
        )
    if period is None:
        first, count = _reaching(function, x, scale, interval)
    else:
        first, count = 0, _periods(period, scale, interval)
    if count > MAX_COLUMNS:
        raise ValueError(
            f"level must give at most {MAX_COLUMNS} columns; got {level}, which gives {count}. "
            "Use a coarser level, or narrow the interval or the range of x."
        )

    recipe, nu = recipe_of(function), checks.integer("nu", nu)
    factor = stretch_factor(recipe, 1 / scale, nu) * scale**0.5
    # With a period, the box is only there to hold every window, until the columns wrap.
    corner, size = (first, count) if period is None else _reaching(function, x, scale, None)
    axis = Shifts(recipe.derivative(nu), 0.0, 1.0, scale, 0.0, corner, size)
    matrix = patch_matrix(Patch((axis,)), None, x[None], factor)
    if period is not None:
        matrix = merged(matrix, lambda k: (corner + k) % count, count)
    return matrix, first + np.arange(count)


def _reaching(
    function: WaveletFunction, x: np.ndarray, scale: float, interval: Any
) -> tuple[int, int]:
    if interval is None and x.size == 0:
        return 0, 0
    low, high = (x.min(), x.max()) if interval is None else checks.interval(interval)
    if np.any((x < low) | (x > high)):
        raise ValueError(
            f"interval must hold x, which runs from {x.min()} to {x.max()}; got {interval!r}. "
            "Widen it, or leave it unset to take the range of x."
        )
    if max(-low, high) >= 2**52 / scale:
        raise ValueError(f"interval must lie within 2**(52 + level) of 0; got {interval!r}.")
    # In floats, a point just below a whole number would round up to it.
    start, end = map(Fraction, function.support)
    first = math.floor(Fraction(low * scale) - end) + 1
    return first, math.floor(Fraction(high * scale) - start) + 1 - first


def _periods(period: Any, scale: float, interval: Any) -> int:
    count = checks.real("period", period, positive=True) * scale
    if interval is not None:
        raise ValueError("period takes the place of interval; got both. Pass one of them.")
    if count > MAX_COLUMNS:
        raise ValueError(
            f"period must be at most {MAX_COLUMNS} times 2**level, since each is a column; got "
            f"{period!r}. Use a coarser level."
        )
    if count < 1 or count != round(count):
        raise ValueError(
            f"period must be a whole number of 2**level; got {count} times that. Rescale x so "
            "that it is."
        )
    return round(count)


def stretch_factor(recipe: Recipe, step: float, nu: int) -> float:
    """What the derivative of f(x / step) gains by the chain rule: step ** -nu."""
    if recipe.derivative(nu).function.is_zero:
        return 0.0
    if nu and not (0 < step < math.inf and abs(nu * math.log2(step)) < 1020):
        raise ValueError(
            f"nu must leave the derivative within the range of float64; got {nu}, for functions "
            f"stretched by {step:.3g}. Measure x in other units."
        )
    return step**-nu
