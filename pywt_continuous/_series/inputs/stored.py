"""Read an array of coefficients a block at a time, so that it need not fit in memory."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from ..._backends.containers import chunk_lengths
from ..._lib.blocks import block_length
from ..terms import checked_coefficients


class Stored(NamedTuple):
    """An array that is read only by slices, with its axes in another order."""

    source: Any
    argument: str
    order: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.source.shape[k] for k in self.order)

    @property
    def ndim(self) -> int:
        return len(self.order)

    def permuted(self, order: tuple[int, ...]) -> Self:
        return self._replace(order=order)

    def read(self, *parts: slice) -> np.ndarray:
        """Checked values, for slices of the leading axes."""
        by_axis = dict(zip(self.order, parts, strict=False))
        block = self.source[tuple(by_axis.get(k, slice(None)) for k in range(self.ndim))]
        return checked_coefficients(self.argument, block).transpose(self.order)

    def blocks(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        """The rows with these indices, in runs that read each of the source's chunks once."""
        chunk = chunk_lengths(self.source)[self.order[0]]
        step = max(block_length(math.prod(self.shape[1:])) // chunk, 1) * chunk
        breaks = np.flatnonzero((np.diff(rows) != 1) | (rows[1:] % step == 0)) + 1
        for run in np.split(rows, breaks):
            yield self.read(slice(int(run[0]), int(run[-1]) + 1))
