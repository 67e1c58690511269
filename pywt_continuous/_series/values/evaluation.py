"""Evaluate a series in whichever library its points and coefficients belong to."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._backends import on_numpy
from ..._backends.arrays import is_complex, is_foreign, namespace_of, real_columns
from ..._backends.conversion import leader
from ..._backends.dispatch import sums_of
from ..._backends.patch import Patch
from ..._lib import checks
from ..._lib.types import Array, DType
from ..._sums.summation import Orders, of_one_rank, summed
from ..layout import Layout
from .folding import Fold
from .integrals import continued
from .placement import placed
from .tiles import Tiles

# The folded array may have this many entries, or this many for each coefficient kept. A large one
# may have fewer for each.
_ENTRIES, _ENTRIES_PER_COEFFICIENT = 2**16, 32
_LARGE, _ENTRIES_PER_COEFFICIENT_IF_LARGE = 2**25, 8
# NumPy's points go by tiles if the array has more entries than this, and the series is sparse: it
# has less than this share of the terms in its bands' boxes.
_LARGE_FOR_TILES, _SPARSE = 2**20, 1 / 4


class Plan:
    """The patches whose sum is one derivative of a series, whatever its coefficients."""

    def __init__(self, layout: Layout, nu: Orders) -> None:
        self._layout, self._nu = layout, nu
        is_zero = any(
            axis.recipe("a", n).function.is_zero for axis, n in zip(layout.axes, nu, strict=True)
        )
        most = min(
            max(_ENTRIES, _ENTRIES_PER_COEFFICIENT * layout.count),
            max(_LARGE, _ENTRIES_PER_COEFFICIENT_IF_LARGE * layout.count),
        )
        fold = None if is_zero else Fold(layout, nu, most)
        self._bands, folded = (fold.rest, fold.patch) if fold else ([], None)
        self._fold = fold if folded else None
        entries = math.prod(folded.shape) if folded else 0
        room = sum(math.prod(band.shape) for band in layout.bands)
        is_wasteful = entries > _LARGE_FOR_TILES and layout.count < _SPARSE * room
        # A running sum needs all the terms to its left, so an antiderivative has no tiles.
        self.suits_tiles = min(nu) >= 0 and (
            is_wasteful or not all(b.is_full for b in self._bands)
        )
        # Each with its keys, or None if it is dense.
        self.patches: list[tuple[Patch, Any]] = [(folded, None)] if folded else []
        self.patches += [
            (layout.patch(band, nu), None if band.is_full else band.keys) for band in self._bands
        ]

    def data(self, coefficients: Array, dtype: Any) -> list[Array]:
        """For each patch, real numbers of shape (entries, columns)."""
        xp, layout = namespace_of(coefficients), self._layout
        columns = xp.reshape(coefficients, (layout.count, math.prod(layout.channels)))
        columns = xp.astype(real_columns(columns), dtype)
        whole = self._fold and self._fold.folded(columns)
        folded = (
            [xp.reshape(whole.array, (math.prod(whole.box.shape), columns.shape[1]))]
            if whole
            else []
        )
        return folded + [
            values * layout.factor(band, self._nu)
            for band, values in layout.split(columns)
            if band in self._bands
        ]


class Evaluator:
    """A series' values. What depends only on known coefficients is worked out once."""

    def __init__(self, layout: Layout, coefficients: Array) -> None:
        self._layout, self._coefficients = layout, coefficients
        self._is_known = sums_of(coefficients).is_constant(coefficients)
        # For each order of derivative: the plan, its data, and what a back end keeps of those.
        self._kept: dict[Orders, tuple[Plan, Sequence[Array], dict[Any, Any]]] = {}
        self._tiles: dict[Orders, Tiles] = {}

    def __call__(self, x: Sequence[Array], nu: Orders, workers: int) -> Array:
        arrays = *x, self._coefficients
        if not any(map(is_foreign, arrays)):
            dtype = on_numpy.type_of_sum(x, self._coefficients)
            plain = partial(self._in_numpy, dtype, workers)
            if min(nu) >= 0:
                return plain(x, nu)
            with np.errstate(over="ignore", invalid="ignore"):
                return continued(self._layout, plain, [np.asarray(each, float) for each in x], nu)
        backend = sums_of(*arrays, arguments="x and the coefficients")
        layout, points = placed(self._layout, x, leader(arrays))
        form = layout, backend.type_of_sum(x, self._coefficients), is_complex(self._coefficients)

        def values(nu: Orders, live: Array | None, *x: Array) -> Array:
            within = partial(up_to_horizon, live)
            return within(x, nu) if min(nu) >= 0 else continued(layout, within, x, nu)

        def up_to_horizon(live: Array | None, x: Sequence[Array], nu: Orders) -> Array:
            if live is not None:
                return backend.run(_fold_and_sum, (*form, nu), live, *x)
            _, data, kept = self._known(nu)
            return backend.run(_sum, (*form, nu), backend.constants(data, x[0], kept), *x)

        live = None if self._is_known else self._coefficients
        return backend.with_slopes(values, nu, live, *of_one_rank(points))

    def _known(self, nu: Orders) -> tuple[Plan, Sequence[Array], dict[Any, Any]]:
        if nu not in self._kept:
            plan = _plan(self._layout, nu)
            with np.errstate(invalid="ignore"):
                data = plan.data(np.asarray(self._coefficients), np.float64)
            if min(nu) >= 0 and not all(np.isfinite(each).all() for each in data):
                _warn_of_overflow()
            self._kept[nu] = plan, [np.ascontiguousarray(each) for each in data], {}
        return self._kept[nu]

    def _in_numpy(self, dtype: DType, workers: int, x: Sequence[Array], nu: Orders) -> Array:
        form = self._layout.channels, is_complex(self._coefficients)
        x, has_points = [np.asarray(each) for each in x], all(each.size for each in x)
        with np.errstate(over="ignore", under="ignore"):
            if has_points and _plan(self._layout, nu).suits_tiles:
                if nu not in self._tiles:
                    self._tiles[nu] = Tiles(self._layout, self._coefficients, nu)
                values = self._tiles[nu](x, dtype, workers)
                if self._tiles[nu].has_overflowed and not np.isfinite(values).all():
                    _warn_of_overflow()
                return values
            plan, data = self._known(nu)[:2] if has_points else (None, [])
            combine = partial(on_numpy.combine, workers=workers)
            return summed(combine, plan.patches if plan else [], data, x, dtype, *form)


def _warn_of_overflow() -> None:
    checks.warn(
        "The series' terms overflow float64, so some of its values are not finite. Divide the "
        "coefficients, or the data that gave them, by a constant.",
        RuntimeWarning,
    )


def _fold_and_sum(
    layout: Layout, dtype: DType, has_imaginary: bool, nu: Orders, coefficients: Array, *x: Array
) -> Array:
    data = _plan(layout, nu).data(coefficients, x[0].dtype)
    return _sum(layout, dtype, has_imaginary, nu, data, *x)


def _sum(
    layout: Layout,
    dtype: DType,
    has_imaginary: bool,
    nu: Orders,
    data: Sequence[Array],
    *x: Array,
) -> Array:
    combine = sums_of(*x).combine
    return summed(
        combine, _plan(layout, nu).patches, data, x, dtype, layout.channels, has_imaginary
    )


def _plan(layout: Layout, nu: Orders) -> Plan:
    return layout.kept.get(nu) or layout.kept.setdefault(nu, Plan(layout, nu))
