"""Connection coefficients, for Galerkin methods."""

import numpy as np

from .._backends import compilers
from .._functions.pair import as_pair
from .._functions.wavelet_function import WaveletFunction, recipe_of
from .._lib import checks
from .._lib.types import Floats, Indices, WaveletLike
from .._refinable.connection import connection_values, sobolev_exponent
from .._refinable.existence import Label
from .._refinable.triple_products import triple_products


@compilers.untraced
def connection_coefficients(
    wavelet: WaveletLike, d1: int, d2: int, d3: int | None = None
) -> tuple[Indices, Floats]:
    """The integrals of ``phi(x - shift, d1) * phi(x, d2)``, exact up to rounding.

    With `d3`, they are the integrals of three factors, as nonlinear terms need:
    ``phi(x - shifts[i], d1) * phi(x - shifts[j], d2) * phi(x, d3)``.

    Parameters
    ----------
    wavelet : WaveletPair, or anything that `continuous` takes
        Pass ``w.dual`` for the decomposition side's phi. A phi itself may be passed too,
        such as one from `scaling_function`.
    d1, d2 : int
        The orders of derivative. Their sum must be below twice phi's Sobolev exponent.
        If one factor has no such derivative, the integral is defined by integrating by
        parts, which moves derivatives from it to the other factor.
    d3 : int, optional
        The order of derivative of a third factor.

    Returns
    -------
    shifts, values : ndarray
        Every shift at which the supports overlap, in ascending order, and its integral. With
        three factors, ``values[i, j]`` belongs to ``shifts[i]`` and ``shifts[j]``.

    See Also
    --------
    basis_matrix : The values of the shifts, for collocation or a fit.

    References
    ----------
    * Beylkin, "On the representation of operators in bases of compactly supported wavelets",
      SIAM Journal on Numerical Analysis 29(6), 1716-1740, 1992.
    * Latto, Resnikoff and Tenenbaum, "The evaluation of connection coefficients of compactly
      supported wavelets", French-USA Workshop on Wavelets and Turbulence, 1991.

    Examples
    --------
    >>> shifts, values = pc.connection_coefficients("db3", 1, 1)
    >>> values[shifts >= 0] * 1680
    array([ 8850., -5696.,  1472.,  -192.,    -9.])
    """
    d1, d2 = checks.integer("d1", d1), checks.integer("d2", d2)
    phi = wavelet if isinstance(wavelet, WaveletFunction) else as_pair(wavelet).phi
    label = recipe_of(phi).label
    if (label.kind, label.order) != ("phi", 0):
        raise ValueError(f"wavelet must be a wavelet, or a phi itself; got {wavelet!r}.")
    if d3 is None:
        check_two_orders(label, d1, d2)
        values = connection_values(label.mask, d1, d2)
    else:
        values = _three_factors(label, d1, d2, checks.integer("d3", d3))
    return np.arange(len(values)) - len(values) // 2, values


def check_two_orders(label: Label, d1: int, d2: int) -> None:
    exponent = sobolev_exponent(label.mask)
    if d1 + d2 >= 2 * exponent:
        raise ValueError(
            f"d1 + d2 must be below twice the Sobolev exponent of {label}, which is "
            f"{exponent:.4g}, or the integral does not exist; got {d1} + {d2}. Use lower "
            "orders, or a smoother wavelet."
        )


def _three_factors(label: Label, *orders: int) -> Floats:
    if max(orders) > label.mask.sum_rules:
        raise ValueError(
            f"d1, d2 and d3 must each be at most {label.mask.sum_rules}, the number of "
            f"sum rules of {label}; got {orders}. Integrate by parts, or use a smoother wavelet."
        )
    values = triple_products(label.mask, orders)
    if values is None:
        raise ValueError(
            f"d1, d2 and d3 must suit the smoothness of {label}; got {orders}, for which the "
            "integral does not exist. Use lower orders, or a smoother wavelet."
        )
    return values
