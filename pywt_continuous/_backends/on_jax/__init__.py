"""JAX: the C kernel as a custom call on the CPU, and the generic kernel elsewhere."""

from .function import evaluate
from .operations import correlate, fourier, run

__all__ = ["correlate", "evaluate", "fourier", "run"]
