"""PyTorch: operators that use the C kernel on the CPU, and the generic kernel elsewhere."""

from ..on_array_api import iterate, run
from .function import as_float, elementwise, evaluate, fourier, integrate
from .lattice import combine
from .operations import (
    correlate,
    detach,
    in_blocks,
    is_plain_data,
    known_truth,
    matmul,
    pad,
    scatter,
)
from .taylor import with_orders_in_x, zero_with_derivatives

__all__ = [
    "as_float",
    "combine",
    "correlate",
    "detach",
    "elementwise",
    "evaluate",
    "fourier",
    "in_blocks",
    "integrate",
    "is_plain_data",
    "iterate",
    "known_truth",
    "matmul",
    "pad",
    "run",
    "scatter",
    "with_orders_in_x",
    "zero_with_derivatives",
]
