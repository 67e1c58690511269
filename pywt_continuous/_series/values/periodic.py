"""A series with periodic axes is a plain series over one period, at points that are wrapped.

That plain series holds a copy of a term wherever one reaches the period, which runs from the
axis's origin. It has its own origin at 0.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._backends.arrays import is_complex, is_foreign, namespace_of
from ..._backends.conversion import leader
from ..._backends.dispatch import backend_of, sums_of
from ..._lib.types import Array
from ..._sums.placement import measured_from
from ..._sums.summation import Orders, of_one_rank
from ..layout import Band, Coordinate, Integers, Layout
from .evaluation import Evaluator

# A factor, and the coordinate and the order at which the plain series is taken.
_Term = tuple[Any, Any, int]


def unrolled(layout: Layout) -> tuple[Layout, Integers]:
    """The plain series' layout, and for each of its terms the one that it copies."""
    if "unrolled" not in layout.kept:
        parts = [_copies(layout, *each) for each in layout.split(np.arange(layout.count))]
        axes = (a._replace(origin=0.0, period=None) if a.period else a for a in layout.axes)
        plain = replace(layout, axes=tuple(axes), bands=tuple(band for band, _ in parts))
        sources = np.concatenate([np.zeros(0, int), *(each for _, each in parts)])
        layout.kept.setdefault("unrolled", (plain, sources))
    return layout.kept["unrolled"]


def _copies(layout: Layout, band: Band, sources: Integers) -> tuple[Band, Integers]:
    places, corner, shape = band.shifts() - band.corner, list(band.corner), list(band.shape)
    for k, axis in enumerate(layout.axes):
        if not axis.period:
            continue
        (start, end), count = axis.recipe(band.kinds[k]).support, axis.shifts_a_period(band.level)
        first = math.floor(axis.offset / 2.0**band.level - end)
        shape[k] = count + math.ceil(end - start) + 2
        copies = (places[:, k, None] + corner[k] - first) % count + np.arange(0, shape[k], count)
        rows = np.nonzero(copies < shape[k])[0]
        places, sources, corner[k] = places[rows], sources[rows], first
        places[:, k] = copies[copies < shape[k]]
    keys = np.ravel_multi_index(tuple(places.T), shape)
    order = np.argsort(keys)
    return Band.in_box(band.level, band.kinds, corner, shape, keys[order], band.size), sources[
        order
    ]


def wrapped(axis: Coordinate, x: Array) -> tuple[Array, Array]:
    """How many whole periods lie between the origin and x, and the rest of that distance."""
    assert axis.period
    xp, length = namespace_of(x), axis.period * axis.spacing
    if is_foreign(x) and xp.isdtype(x.dtype, "integral") and length % 1 == 0 and length < 2**31:
        # As floats, large integers could lose their last digits.
        whole, before = divmod(axis.origin, length)
        periods, rest = wrapped(
            axis._replace(origin=before), measured_from(0, x % int(length), x)
        )
        return periods + measured_from(whole, x // int(length), x), rest
    with np.errstate(invalid="ignore"):
        distance = measured_from(axis.origin, x, x)
        rest = distance % length
        return xp.round((distance - rest) / length), rest


class PeriodicEvaluator:
    """As `Evaluator`. Along a periodic axis, an antiderivative is 0 at the origin."""

    def __init__(self, layout: Layout, coefficients: Array) -> None:
        self._layout, self._coefficients = layout, coefficients
        # Another library's array may change in place, or be traced, so its copies are not kept.
        self._plain = None if is_foreign(coefficients) else self._unrolled()

    def _unrolled(self) -> Evaluator:
        (plain, sources), own = unrolled(self._layout), self._coefficients
        return Evaluator(
            plain, backend_of(own).gather(own, backend_of(own).convert(sources, own))
        )

    def __call__(self, x: Sequence[Array], nu: Orders, workers: int) -> Array:
        arrays = *x, self._coefficients
        backend, like = sums_of(*arrays, arguments="x and the coefficients"), leader(arrays)
        xp, wide, total = namespace_of(like), backend.widest_float(like), None
        plain = self._plain or self._unrolled()
        by_axis = map(_terms, self._layout.axes, of_one_rank(x), nu)
        for terms in itertools.product(*by_axis):
            factors, points, orders = zip(*terms, strict=True)
            values = plain(points, orders, workers)
            if total is not None:
                # The first term has the points themselves, and so the library of the result.
                values = backend.convert(values, like, total.dtype)
            for factor in (each for each in factors if each is not None):
                factor = backend.convert(factor, like, wide)[
                    (..., *[None] * len(self._layout.channels))
                ]
                values = values * xp.astype(factor, values.dtype)
            total = values if total is None else total + values
        dtype = backend.type_of_sum(x, self._coefficients)
        if is_complex(self._coefficients):
            dtype = xp.complex128 if xp.finfo(dtype).bits == 64 else xp.complex64
        if isinstance(total, np.generic):
            # NumPy 2.0's astype takes no scalar.
            return total.astype(dtype)
        return xp.astype(total, dtype, copy=False)


def _terms(axis: Coordinate, x: Array, order: int) -> Iterator[_Term]:
    """With S[m] for the plain series' antiderivatives, those from the origin are

        G[m](r) = S[m](r) - sum over j < m of S[m - j](0) r ** j / j!

    within the period. Each of the q whole periods before x adds the Taylor series of G[m] at the
    period's end, taken at the distance from there to x.
    """
    if not axis.period:
        yield None, x, order
        return
    (periods, rest), length = wrapped(axis, x), axis.period * axis.spacing
    yield None, rest, order
    sums = [_sum_of_powers(j, periods, rest / length) * length**j for j in range(-order)]
    for j, own in enumerate(sums):
        from_ends = (sums[i] * (length ** (j - i) / math.factorial(j - i)) for i in range(j + 1))
        yield -sum(from_ends, rest**j / math.factorial(j)), np.zeros(()), order + j
        yield own, np.array(length), order + j


def _sum_of_powers(j: int, count: Array, first: Array) -> Array:
    """The sum of (first + i) ** j / j! over 0 <= i < count, by Bernoulli's polynomials."""
    from scipy.special import bernoulli

    numbers = [float(b) / math.factorial(k) for k, b in enumerate(bernoulli(j))]
    last = first + count
    differences = [count] + [(last**n - first**n) / math.factorial(n) for n in range(2, j + 2)]
    return sum(numbers[k] * differences[j - k] for k in range(j + 1))


def integrate(ndim: int, bounds: list[Array], antiderivative: Callable[..., Array]) -> Array:
    """Its differences between the corners, whose coordinates are listed one after the other."""
    if ndim == 0:
        return antiderivative()
    ends, others = (bounds[ndim], bounds[0]), bounds[1:ndim] + bounds[ndim + 1 :]
    high, low = (integrate(ndim - 1, others, partial(antiderivative, each)) for each in ends)
    return high - low
