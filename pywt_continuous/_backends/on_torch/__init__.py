"""PyTorch: operators that use the C kernel on the CPU, and the generic kernel elsewhere."""

from ..on_array_api import iterate
from .closed_form import closed_form
from .detaching import detach
from .host import on_host
from .operations import (
    constants,
    convert,
    correlate,
    gather,
    in_blocks,
    is_constant,
    is_live,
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
from .taylor import with_orders_in_x, zero_with_derivatives
from .values import as_float, bounds, elementwise, evaluate, fourier, integrate

__all__ = [
    "as_float",
    "bounds",
    "closed_form",
    "combine",
    "constants",
    "convert",
    "correlate",
    "detach",
    "elementwise",
    "evaluate",
    "fourier",
    "gather",
    "in_blocks",
    "integrate",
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
