"""PyTorch: operators that use the C kernel on the CPU, and the generic kernel elsewhere."""

from .function import as_float, elementwise, evaluate, fourier, integrate
from .lattice import combine
from .operations import correlate, is_plain_data, pad, scatter

__all__ = [
    "as_float",
    "combine",
    "correlate",
    "elementwise",
    "evaluate",
    "fourier",
    "integrate",
    "is_plain_data",
    "pad",
    "scatter",
]
