"""Integrals of a series over boxes, and its antiderivatives beyond its end."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._backends.arrays import has_fixed_shape, is_foreign, namespace_of
from ..._backends.conversion import leader
from ..._backends.dispatch import backend_of
from ..._lib.types import Array
from ..._sums.summation import Orders, of_one_rank
from ..._sums.term_by_term import term_by_term
from ..layout import Layout
from .placement import placed

# Term by term, nothing outside a box can cancel, but every term is evaluated for every box. That
# is worth it for a few boxes, and in float32 for this many boxes times terms.
_FEW_BOXES, _WORK_IN_FLOAT32 = 4, 2**22

Evaluate = Callable[[Sequence[Array], Orders], Array]


def integrate(
    layout: Layout, coefficients: Array, nu: Orders, bounds: list[Array], evaluate: Evaluate
) -> Array:
    """The differences of derivative `nu` of the series, which is the integrand's antiderivative.

    `bounds` are the coordinates of one corner, and then those of the opposite one.
    """
    arrays = *bounds, coefficients
    backend, like = backend_of(*arrays, arguments="a, b and the coefficients"), leader(arrays)
    xp, (near, points) = namespace_of(like), placed(layout, bounds, like)
    is_single, corners = xp.finfo(points[0].dtype).bits < 64, xp.broadcast_arrays(*points)
    most = max(_FEW_BOXES, is_single * _WORK_IN_FLOAT32 // max(layout.count, 1))
    if min(nu) >= -1 and not (has_fixed_shape(*corners) and math.prod(corners[0].shape) > most):
        with np.errstate(over="ignore", under="ignore"):
            return _by_terms(near, backend.convert(coefficients, like), nu, corners)
    # In float32, each corner is placed anew, from all the digits that it was given.
    ends, total = of_one_rank(bounds if is_single else points), None
    for sides in itertools.product((1, 0), repeat=layout.ndim):
        values = evaluate([ends[side * layout.ndim + k] for k, side in enumerate(sides)], nu)
        if is_single and not is_foreign(values):
            values = backend.convert(values, like)
        with np.errstate(invalid="ignore"):
            if total is None:
                total = values
            else:
                total = total - values if sides.count(0) % 2 else total + values
    return total


def _by_terms(layout: Layout, coefficients: Array, nu: Orders, corners: Sequence[Array]) -> Array:
    xp, shape = namespace_of(*corners), corners[0].shape
    flat = xp.reshape(xp.stack(corners), (2, layout.ndim, math.prod(shape)))
    low, high = flat[0, ...], flat[1, ...]
    columns = xp.reshape(coefficients, (layout.count, math.prod(layout.channels)))
    columns = xp.astype(columns, xp.result_type(columns.dtype, low.dtype))
    total = xp.zeros_like(low[0, :, None]) * xp.sum(columns[:0, :], axis=0)
    for band, values in layout.split(columns):
        if len(band.keys):
            weights = values * layout.factor(band, nu)
            total = total + term_by_term(layout.patch(band, nu), band.keys, weights, high, low)
    total = xp.where(xp.any(xp.isnan(low) | xp.isnan(high), axis=0)[:, None], np.nan, total)
    return xp.reshape(total, (*shape, *layout.channels))


def continued(layout: Layout, evaluate: Evaluate, x: Sequence[Array], nu: Orders) -> Array:
    """An antiderivative at any points, from one that holds only up to `layout.horizon`.

    Beyond that it is a polynomial, and so equals its Taylor series there.
    """
    xp, near, steps = namespace_of(*x), list(x), {}
    for k, (axis, t) in enumerate(zip(layout.axes, layout.horizon, strict=True)):
        if nu[k] < 0:
            end = axis.position(t)
            near[k] = xp.where(x[k] > end, end, x[k])
        if nu[k] < -1:
            step = xp.where(x[k] > end, x[k] - end, 0.0)
            steps[k] = step[(..., *[None] * len(layout.channels))]
    total = evaluate(near, nu)
    for powers in itertools.product(*(range(max(-n, 1)) for n in nu)):
        if not any(powers):
            continue
        term = evaluate(near, tuple(n + p for n, p in zip(nu, powers, strict=True)))
        for k in np.flatnonzero(powers).tolist():
            factor = steps[k] ** powers[k] / math.factorial(powers[k])
            # NumPy 2.0 cannot convert the scalar that a single point gives.
            factor = backend_of(term).convert(factor, term, term.dtype)
            # Zero times infinity would be NaN, where the polynomial merely has a lower degree.
            term = term * xp.where(xp.isinf(factor) & (term == 0), xp.zeros_like(factor), factor)
        # At infinity the highest power decides, and it comes last.
        total = xp.where(xp.isinf(term), term, total + term)
    return total
