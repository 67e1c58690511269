"""JAX: the C kernel as a custom call on the CPU, and the generic kernel elsewhere."""

from .custom_calls import upload
from .function import as_float, evaluate
from .lattice import combine
from .operations import by_shard, correlate, fourier, pad, run, scatter, with_slopes

__all__ = [
    "as_float",
    "by_shard",
    "combine",
    "correlate",
    "evaluate",
    "fourier",
    "pad",
    "run",
    "scatter",
    "upload",
    "with_slopes",
]
