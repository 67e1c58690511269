"""The sparse matrix that takes the coefficients of shifts to their sum at some points."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._backends import on_numpy
from .._backends.arrays import host_array
from .._backends.containers import warn_if_labels_differ
from .._backends.patch import Patch, Shifts
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.sparse import index_type
from .._lib.types import Floats, Indices


def rows_for(x: Sequence[Any]) -> list[np.ndarray]:
    """Coordinates that are broadcast and then flattened, to give a row each."""
    warn_if_labels_differ("The coordinates", x)
    coordinates = [host_array("x", each) for each in x]
    checks.broadcast("x", coordinates)
    unknown = sum(np.sum(np.ma.filled(np.isnan(each), True)) for each in coordinates)
    if unknown:
        raise ValueError(
            f"x must be known for a design matrix; got NaN or masked entries, {unknown} in all. "
            "Leave those points out."
        )
    return [each.ravel() for each in np.broadcast_arrays(*coordinates)]


def patch_matrix(patch: Patch, keys: Indices | None, points: Floats, factor: float) -> Any:
    """A row for each of the points (axes, count), and a column for each entry of the patch."""
    count, columns = points.shape[1], math.prod(patch.shape) if keys is None else len(keys)
    # Blocks of this size keep their temporary arrays in the processor's cache.
    parts = blocks(count, 16 * patch.entries_per_point(keys))
    if keys is None and len(patch.axes) == 1:
        return _banded(patch.axes[0], points[0], factor, parts)
    found = ((some.start, *on_numpy.hits(patch, keys, points[:, some])) for some in parts)
    entries = ((first + rows, slots, values * factor) for first, rows, slots, values in found)
    return from_entries(entries, (count, columns))


def _banded(axis: Shifts, x: Floats, factor: float, parts: list[slice]) -> Any:
    """Every row holds a whole window, so no entry need be searched for."""
    width, integers = axis.width, index_type(len(x) * axis.width, axis.size + axis.width + 2)
    values, columns = np.empty((len(x), width)), np.empty((len(x), width), integers)
    for rows in parts:
        starts, found = on_numpy.windows(axis, x[rows])
        np.multiply(found, factor, out=values[rows])
        np.add(
            starts.astype(integers)[:, None], np.arange(width, dtype=integers), out=columns[rows]
        )
        edge = rows.start + np.flatnonzero((starts < 0) | (starts + width > axis.size))
        values[edge] *= (columns[edge] >= 0) & (columns[edge] < axis.size)
        columns[edge] = np.clip(columns[edge], 0, axis.size - 1)
    row_starts = np.arange(0, values.size + 1, width, dtype=integers)
    return _csr((values.ravel(), columns.ravel(), row_starts), (len(x), axis.size))


def from_entries(parts: Iterable[tuple[Indices, Indices, Floats]], shape: tuple[int, int]) -> Any:
    """From parts that each give rows, columns and values."""
    empty = np.zeros(0, int), np.zeros(0, int), np.zeros(0)
    rows, columns, values = map(np.concatenate, zip(empty, *parts, strict=True))
    integers = index_type(*shape, len(values))
    return _csr((values, (rows.astype(integers), columns.astype(integers))), shape)


def merged(matrix: Any, target_of: Callable[[Indices], Indices], count: int) -> Any:
    """A matrix of `count` columns, to which each column of this one is added at its target."""
    columns = target_of(matrix.indices.astype(np.int64)).astype(index_type(count, matrix.nnz))
    result = _csr((matrix.data, columns, matrix.indptr), (matrix.shape[0], count))
    result.sum_duplicates()
    return result


def side_by_side(matrices: Sequence[Any], rows: int) -> Any:
    from scipy import sparse

    return sparse.hstack(matrices, format="csr") if matrices else from_entries([], (rows, 0))


def _csr(parts: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    matrix = csr_array(parts, shape=shape)
    matrix.eliminate_zeros()
    return matrix
