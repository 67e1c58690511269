"""The sparse matrix that takes the coefficients of shifts to their sum at some points."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .._backends import on_numpy
from .._backends.arrays import host_array
from .._backends.containers import warn_if_labels_differ
from .._backends.patch import Patch
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.sparse import index_type
from .._lib.types import Floats, Indices

# The rows, which ascend, the columns and the values of some entries.
Entries = tuple[Indices, Indices, Floats]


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


def entries_of(patch: Patch, keys: Indices | None, points: Floats) -> Iterator[Entries]:
    """In blocks, for points of shape (axes, count). The columns count the patch's own entries."""
    # Each entry has a row, a column and a value, and several temporaries for each of those.
    for some in blocks(points.shape[1], 16 * patch.entries_per_point(keys)):
        rows, slots, values = on_numpy.hits(patch, keys, points[:, some])
        yield rows + some.start, slots, values


def matrix_of(parts: Iterable[Entries], shape: tuple[int, int]) -> Any:
    """A CSR array without stored zeros. Entries at one place add up."""
    from scipy.sparse import csr_array

    integers = index_type(*shape)
    listed = [(rows.astype(integers), columns.astype(integers), v) for rows, columns, v in parts]
    empty = np.zeros(0, integers), np.zeros(0, integers), np.zeros(0)
    rows, columns, values = map(np.concatenate, zip(empty, *listed, strict=True))
    matrix = csr_array((values, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix
