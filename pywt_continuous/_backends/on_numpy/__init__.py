"""NumPy: the C kernel if it was built, and otherwise the generic kernel in blocks."""

from ..on_array_api import fourier
from .function import callback, evaluate, evaluate_scalar, result_type
from .lattice import combine, hits, spread, windows
from .operations import correlate, pad, scatter

__all__ = [
    "callback",
    "combine",
    "correlate",
    "evaluate",
    "evaluate_scalar",
    "fourier",
    "hits",
    "pad",
    "result_type",
    "scatter",
    "spread",
    "windows",
]
