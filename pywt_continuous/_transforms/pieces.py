"""A callable as a piecewise polynomial, whose integrals have a closed form.

The polynomials are linear in the callable's values, so gradients pass through them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from .._backends.arrays import namespace_of, running_sum
from .._backends.conversion import constant_like, in_one_library, is_live, known_values
from .._backends.dispatch import backend_of
from .._lib import checks
from .._lib.caching import cached_property
from .._lib.types import Array, Floats
from .callables import check_not_zero

_TERMS = 12
# Chebyshev's extrema on [0, 1]. They include the ends, so no jump can lie outside them all, but
# are moved just inside, so a jump or a 0 / 0 between two pieces does no harm.
_NODES = (1 + chebyshev.chebpts2(_TERMS) * (1 - 2.0**-40)) / 2
# The error allowed in the values, as a share of their peak, by the bits of their type.
_TOLERANCE = {32: 3e-5, 64: 1e-11}
# The pieces are halved at most this often, and gain at most this many in number.
_MOST_HALVINGS, _MOST_NEW_PIECES = 44, 2**15


@cache
def _matrices() -> tuple[np.ndarray, np.ndarray]:
    """From values to Chebyshev's coefficients, and from those to the integral's t, t^2, ..."""
    to_powers = np.zeros((_TERMS, _TERMS))
    for k in range(_TERMS):
        power = Chebyshev.basis(k, domain=[0, 1]).convert(kind=Polynomial)
        to_powers[k, : k + 1] = power.integ().coef[1:]
    return np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _TERMS - 1)).T, to_powers


def _times(values: Array, matrix: Floats) -> Array:
    return backend_of(values).matmul(values, constant_like(values, matrix))


def _errors(values: Array) -> Array:
    """An estimate for each piece: its last two Chebyshev coefficients."""
    xp = namespace_of(values)
    return xp.sum(xp.abs(_times(values, _matrices()[0][:, -2:])), axis=1)


def _nodes(starts: Floats, widths: Floats) -> Floats:
    return starts[:, None] + widths[:, None] * _NODES


@dataclass(frozen=True, eq=False)
class Pieces:
    """The polynomial through each row of `values`, between two `breaks`. Outside them it is 0."""

    breaks: Floats
    values: Array

    def quadrature(self) -> tuple[Floats, Floats]:
        """The points of the values, and the weights with which those sum to the integral."""
        to_chebyshev, to_powers = _matrices()
        widths = np.diff(self.breaks)
        weights = widths[:, None] * (to_chebyshev @ to_powers.sum(axis=1))
        return _nodes(self.breaks[:-1], widths), weights

    @cached_property
    def peak(self) -> float:
        return float(abs(known_values("wavelet's values", self.values)).max())

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """The integral's coefficients of t, t^2, ..., and the integral left of each piece."""
        xp, backend = namespace_of(self.values), backend_of(self.values)
        # The product of the two matrices would cancel, so they are applied in turn.
        powers = _times(_times(self.values, _matrices()[0]), _matrices()[1])
        whole = xp.sum(self.values * constant_like(self.values, self.quadrature()[1]), axis=1)
        totals = running_sum(backend.pad(whole, [(2, 1)]), 0)
        return backend.pad(xp.permute_dims(powers, (1, 0)), [(0, 0), (1, 1)]), totals

    def integrals(self, edges: Array, step: Any) -> Array:
        """The integral from each of the rising `edges` to the next, which is `step` further."""
        # A piece of zeros on either side holds the edges that lie outside.
        start, end = self.breaks[[0, -1]]
        breaks = np.r_[2 * start - end, self.breaks, 2 * end - start]
        xp, widths = namespace_of(edges), np.diff(breaks)
        edges = xp.clip(edges, float(breaks[0]), float(breaks[-1]))
        breaks, widths = (constant_like(edges, each) for each in (breaks, widths))
        backend = backend_of(edges)
        pieces = _pieces_of(breaks[:-1], backend.detach(edges))
        past_start = edges - backend.gather(breaks, pieces)
        to_end = backend.gather(breaks, pieces[:-1] + 1) - edges[:-1]
        lengths = xp.where(to_end < step, to_end, step + xp.zeros_like(to_end))
        t = past_start / backend.gather(widths, pieces)
        arrays = in_one_library(
            [*self._tables, pieces, t, past_start, lengths],
            arguments="wavelet's values and scales",
        )
        return backend_of(arrays[0]).run(_integrals, (), *arrays)


def _pieces_of(starts: Array, x: Array) -> Array:
    """The index of the last start that is at most x."""
    if isinstance(x, np.ndarray):
        return np.searchsorted(starts, x, side="right") - 1
    # Bisect, since a library's searchsorted can need int64 on a device that lacks it.
    xp, last = namespace_of(x), int(starts.shape[0]) - 1
    found = xp.zeros_like(x, dtype=xp.int32)
    for bit in reversed(range(last.bit_length())):
        tried = xp.where(found + 2**bit < last, found + 2**bit, xp.full_like(found, last))
        found = xp.where(backend_of(x).gather(starts, tried) <= x, tried, found)
    return found


def _integrals(
    powers: Array, totals: Array, pieces: Array, t: Array, past_start: Array, lengths: Array
) -> Array:
    """An interval has a part of its first piece, and may have whole ones and a part of a last.

    A part is its length times a divided difference of the integral P, which does not cancel,
    however short the part is.
    """
    xp, backend = namespace_of(powers), backend_of(powers)
    t, past_start, lengths = (xp.astype(each, powers.dtype) for each in (t, past_start, lengths))
    is_within = pieces[1:] == pieces[:-1]
    stop = xp.where(is_within, t[1:], xp.ones_like(t[1:]))
    # Horner's rule gives P(t) / t, and beside it (P(stop) - P(t)) / (stop - t).
    mean_before = backend.gather(powers[-1, :], pieces)
    mean_after = mean_before[:-1]
    for k in reversed(range(_TERMS - 1)):
        mean_before = mean_before * t + backend.gather(powers[k, :], pieces)
        mean_after = mean_after * stop + mean_before[:-1]
    whole = backend.gather(totals, pieces[1:]) - backend.gather(totals, pieces[:-1] + 1)
    beyond = whole + (mean_before * past_start)[1:]
    return mean_after * lengths + xp.where(is_within, xp.zeros_like(beyond), beyond)


def fitted(sample: Callable[[Floats], Array], radius: float, count: int) -> Pieces:
    """`sample` on [-radius, radius], in `count` equal pieces that are halved as needed."""
    breaks = np.linspace(-radius, radius, count + 1)
    values = sample(_nodes(breaks[:-1], np.diff(breaks)))
    check_not_zero(values)
    xp, backend = namespace_of(values), backend_of(values)
    tolerance = _TOLERANCE[xp.finfo(values.dtype).bits]
    known = backend.to_numpy(backend.detach(values))
    if known is not None and len(finer := _refined(sample, breaks, known, tolerance)) > len(
        breaks
    ):
        breaks, values = finer, sample(_nodes(finer[:-1], np.diff(finer)))
    errors, sizes = _errors(backend.detach(values)), xp.abs(backend.detach(values))
    widths = constant_like(errors, np.diff(breaks) / radius)
    # Only the pieces that miss the tolerance count. Those at a jump are too narrow to matter.
    errors = xp.where(errors <= tolerance * xp.max(sizes), xp.zeros_like(errors), errors)
    error = xp.sum(errors * widths) / xp.sum(xp.max(sizes, axis=1) * widths)
    is_resolved = error <= 10 * tolerance
    if known is None:
        # Traced values can be neither refined nor reported, so a poor fit gives NaN.
        return Pieces(breaks, xp.where(is_resolved, values, xp.full_like(values, np.nan)))
    if not backend.known_truth(is_resolved):
        checks.warn(
            "wavelet is too rough or noisy to integrate fully: the relative error may be "
            f"{float(error):.0e}. Raise precision, or pass a pair's psi itself.",
            RuntimeWarning,
        )
    return Pieces(breaks, values if is_live(values) else known_values("wavelet's values", values))


def _refined(
    sample: Callable[[Floats], Array], breaks: Floats, values: np.ndarray, tolerance: float
) -> Floats:
    starts, width, found = breaks[:-1], breaks[1] - breaks[0], [breaks]
    peak, room = abs(values).max(), _MOST_NEW_PIECES
    for _ in range(_MOST_HALVINGS):
        starts, width = starts[_errors(values) > tolerance * peak], width / 2
        room -= len(starts)
        if not len(starts) or room < 0:
            break
        found.append(starts + width)
        starts = np.r_[starts, starts + width]
        live = sample(_nodes(starts, np.full(len(starts), width)))
        values = known_values("wavelet's values", backend_of(live).detach(live))
        peak = max(peak, abs(values).max())
    return np.unique(np.concatenate(found))
