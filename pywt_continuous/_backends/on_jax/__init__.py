"""JAX: the C kernel as a custom call on the CPU, and the generic kernel elsewhere."""

from .custom_calls import upload
from .function import as_float, evaluate
from .lattice import combine
from .operations import (
    by_shard,
    correlate,
    fourier,
    in_blocks,
    iterate,
    known_truth,
    matmul,
    pad,
    run,
    scatter,
    with_slopes,
)
from .taylor import detach, with_orders_in_x, zero_with_derivatives

__all__ = [
    "as_float",
    "by_shard",
    "combine",
    "correlate",
    "detach",
    "evaluate",
    "fourier",
    "in_blocks",
    "iterate",
    "known_truth",
    "matmul",
    "pad",
    "run",
    "scatter",
    "upload",
    "with_orders_in_x",
    "with_slopes",
    "zero_with_derivatives",
]
