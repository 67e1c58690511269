"""What the layers above need of NumPy, besides values."""

from collections.abc import Callable
from typing import Any

import numpy as np

# Python notices Ctrl-C only between calls to C, so each call must be short.
_PRODUCTS_AT_ONCE = 2**26

pad, matmul = np.pad, np.matmul
# The truth of a 0-d array. Other back ends give None where they cannot look.
known_truth = bool
# A copy that carries no gradient.
detach = np.asarray


def scatter(values: np.ndarray, keys: np.ndarray, size: int) -> np.ndarray:
    """`size` rows, which are zero but for `values` at `keys`."""
    result = np.zeros((size, *values.shape[1:]), values.dtype)
    result[keys] = values
    return result


def correlate(rows: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Slide a centred kernel of odd length along each row, with zeros beyond its ends."""
    length, out = rows.shape[1], np.empty_like(rows)
    step = max(_PRODUCTS_AT_ONCE // len(kernel), 1)
    for row, result in zip(np.pad(rows, [(0, 0), (len(kernel) // 2,) * 2]), out, strict=True):
        for first in range(0, length, step):
            result[first : first + step] = np.correlate(
                row[first : first + step + len(kernel) - 1], kernel
            )
    return out


def with_orders_in_x(series: Callable[..., np.ndarray], most: int, mask: Any, x: Any) -> Any:
    """``series(order, mask, x)``, with an order up to `most` if x may be differentiated."""
    return series(None, mask, x)[()]


def in_blocks(function: Callable[[Any], np.ndarray], x: np.ndarray, size: int) -> np.ndarray:
    """An elementwise function of a 1-D array, applied to about `size` points at a time."""
    return np.concatenate([function(block) for block in np.array_split(x, len(x) // size + 1)])
