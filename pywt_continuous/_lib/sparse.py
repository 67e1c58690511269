"""Sparse matrices, as SciPy and scikit-learn take them."""

from typing import Any

import numpy as np


def index_type(*sizes: int) -> type[np.signedinteger[Any]]:
    """scikit-learn takes only 32-bit indices, so use those where they fit."""
    return np.int32 if max(sizes) < 2**31 else np.int64
