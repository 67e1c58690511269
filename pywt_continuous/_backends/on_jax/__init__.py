"""JAX: the C kernel as a custom call on the CPU, and the generic kernel elsewhere."""

from .host import on_host
from .operations import (
    constants,
    convert,
    correlate,
    fourier,
    gather,
    in_blocks,
    is_constant,
    is_live,
    iterate,
    known_truth,
    matmul,
    pad,
    run,
    scatter,
    to_numpy,
    type_of_sum,
    widest_float,
    with_slopes,
)
from .patch import combine
from .taylor import detach, with_orders_in_x, zero_with_derivatives
from .values import as_float, evaluate

__all__ = [
    "as_float",
    "combine",
    "constants",
    "convert",
    "correlate",
    "detach",
    "evaluate",
    "fourier",
    "gather",
    "in_blocks",
    "is_constant",
    "is_live",
    "iterate",
    "known_truth",
    "matmul",
    "on_host",
    "pad",
    "run",
    "scatter",
    "to_numpy",
    "type_of_sum",
    "widest_float",
    "with_orders_in_x",
    "with_slopes",
    "zero_with_derivatives",
]
