"""What the layers above need of NumPy, besides values. See protocol.py."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .values import result_type

# Python notices Ctrl-C only between calls to C, so each call must be short.
_PRODUCTS_AT_ONCE = 2**26

pad = np.pad


def convert(values: Any, like: Any, dtype: Any = None) -> np.ndarray:
    return np.asarray(values, dtype)


def widest_float(like: Any) -> np.dtype:
    return np.dtype(np.float64)


def type_of_sum(points: Sequence[np.ndarray], weights: Any) -> np.dtype:
    return np.result_type(*(result_type(each.dtype) for each in points))


def gather(array: np.ndarray, indices: np.ndarray) -> np.ndarray:
    return array[indices]


def scatter(values: np.ndarray, keys: np.ndarray, size: int) -> np.ndarray:
    result = np.zeros((size, *values.shape[1:]), values.dtype)
    result[keys] = values
    return result


def correlate(rows: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    length, out = rows.shape[1], np.empty_like(rows)
    step = max(_PRODUCTS_AT_ONCE // len(kernel), 1)
    for row, result in zip(np.pad(rows, [(0, 0), (len(kernel) // 2,) * 2]), out, strict=True):
        for first in range(0, length, step):
            result[first : first + step] = np.correlate(
                row[first : first + step + len(kernel) - 1], kernel
            )
    return out
