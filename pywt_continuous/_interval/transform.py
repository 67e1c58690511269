"""The orthogonal transform: PyWavelets' periodic one, with p rows replaced at each end."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pywt

from .._backends.arrays import is_complex, namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import transforms_of
from .._backends.protocol import RowMap
from .._lib import checks
from .._lib.types import Array, Floats
from .._tables.recipe import Recipe
from .edge import LEFT, RIGHT, edge_of

# A matrix for the outermost entries at each end, or none.
Ends = Sequence[Floats]
_MODE, _SIDES = "periodization", (LEFT, RIGHT)
# Beyond this condition number, a round trip may miss the data by more than 1e-13.
_WELL_CONDITIONED = 1e3


@lru_cache(maxsize=32)
def transform_of(phi: Recipe) -> "Transform":
    return Transform(phi)


class Transform:
    """It acts along the last axis."""

    def __init__(self, phi: Recipe) -> None:
        bank, mask = phi.description.bank, phi.base.mask
        self._wavelet = pywt.Wavelet(bank.name, bank.filter_bank(False))
        self._moments, edges = mask.sum_rules, [edge_of(mask, side) for side in _SIDES]
        # By end, then low-pass and high-pass.
        self.filters = np.array([list(edge.filters.values()) for edge in edges], float) + 0.0
        self.before = [edge.preconditioner.astype(float) for edge in edges]
        self.after = [edge.postconditioner.astype(float) for edge in edges]

    def warn_if_ill_conditioned(self) -> None:
        condition = max(
            math.prod(max(float(np.linalg.norm(each, 2)), 1) for each in both)
            for both in zip(self.before, self.after, strict=True)
        )
        if condition > _WELL_CONDITIONED:
            checks.warn(
                f"Preconditioning for {self._wavelet.name} has the condition number "
                f"{condition:.1e}, so it can magnify noise and rounding at the ends that much. "
                "Use a sym wavelet with fewer moments, or leave precondition unset.",
                RuntimeWarning,
            )

    @np.errstate(over="ignore", invalid="ignore")
    def analyse(self, data: np.ndarray, levels: int, ends: Ends) -> list[np.ndarray]:
        p, details = self._moments, []
        if not levels:
            return [_mix_ends(data.copy(), ends)]
        for level in range(levels):
            # PyWavelets refuses a read-only array, such as pandas gives.
            halves = pywt.dwt(np.require(data, requirements="W"), self._wavelet, _MODE)
            # No interior row reads the p samples at an end, so only this copy needs mixing.
            outer = np.concatenate([data[..., : 3 * p - 1], data[..., 1 - 3 * p :]], axis=-1)
            outer = _mix_ends(outer, () if level else ends)
            for side, filters in zip(_SIDES, self.filters, strict=True):
                for half, taps in zip(halves, filters, strict=True):
                    half[..., ::side][..., :p] = outer[..., ::side][..., : 3 * p - 1] @ taps.T
            data = halves[0]
            details.append(halves[1])
        return [data, *details[::-1]]

    @np.errstate(over="ignore", invalid="ignore")
    def synthesise(self, bands: Sequence[np.ndarray], ends: Ends) -> np.ndarray:
        p, data = self._moments, bands[0] if len(bands) > 1 else bands[0].copy()
        for details in bands[1:]:
            halves, data = (data, details), pywt.idwt(data, details, self._wavelet, _MODE)
            corners = _corners(self, min(details.shape[-1], 3 * p))
            for side, corner in zip(_SIDES, corners, strict=True):
                outermost = np.concatenate(
                    [half[..., ::side][..., : 2 * p] for half in halves], -1
                )
                data[..., ::side][..., : 3 * p - 1] = outermost @ corner
        return _mix_ends(data, ends)

    def as_map(self, sizes: list[int], ends: Ends) -> RowMap:
        """`analyse` with its bands joined, and the transpose of that."""

        def forward(rows: np.ndarray, _: Floats) -> np.ndarray:
            return np.concatenate(self.analyse(rows, len(sizes) - 1, ends), axis=1)

        def transposed(rows: np.ndarray, _: Floats) -> np.ndarray:
            return self.synthesise(split(rows, sizes, 1), [each.T for each in ends])

        return RowMap(forward, transposed, (sum(sizes),), (sum(sizes),))

    def matrices(self, count: int) -> list[Any]:
        """One level's low-pass and high-pass, from 2 * count samples to `count` coefficients."""
        from scipy import sparse

        p, matrices = self._moments, []
        inner, gap = count - 2 * p, sparse.csr_array((p, 2 * count - 3 * p + 1))
        columns = (2 * np.arange(inner)[:, None] + np.arange(p + 1, 3 * p + 1)).ravel()
        for taps, left, right in zip(self._wavelet.filter_bank[2:], *self.filters, strict=True):
            entries = np.tile(taps, inner), columns, 2 * p * np.arange(inner + 1)
            rows = [
                sparse.hstack([sparse.csr_array(left), gap]),
                sparse.csr_array(entries, shape=(inner, 2 * count)),
                sparse.hstack([gap, sparse.csr_array(right[::-1, ::-1])]),
            ]
            matrices.append(sparse.vstack(rows, format="csr"))
        return matrices


@lru_cache(maxsize=64)
def _corners(transform: Transform, count: int) -> list[Floats]:
    """At each end, how 2p coefficients of each half give the outermost 3p - 1 samples."""
    both = np.array([matrix.toarray() for matrix in transform.matrices(count)])
    p, taps = transform.filters.shape[2:]
    return [both[:, ::side, ::side][:, : 2 * p, :taps].reshape(-1, taps) for side in _SIDES]


def _mix_ends(data: np.ndarray, ends: Ends) -> np.ndarray:
    for side, matrix in zip(_SIDES, ends, strict=False):
        outermost = data[..., ::side][..., : len(matrix)]
        outermost[...] = outermost @ matrix.T
    return data


def in_its_library(function: RowMap, array: Array) -> Array:
    """Apply a map along the last axis, so that the array's library can differentiate it."""
    xp = namespace_of(array)
    rows = xp.reshape(array, (-1, array.shape[-1]))
    settings = constant_like(xp.real(rows) if is_complex(rows) else rows, np.zeros(rows.shape[0]))
    return xp.reshape(transforms_of(array).on_host(function, rows, settings), array.shape)


def split(flat: Array, sizes: list[int], axis: int) -> list[Array]:
    ends = np.cumsum(sizes).tolist()
    return [
        flat[(*[slice(None)] * axis, slice(end - size, end), ...)]
        for size, end in zip(sizes, ends, strict=True)
    ]
