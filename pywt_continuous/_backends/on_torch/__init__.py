"""PyTorch: operators that use the C kernel on the CPU, and the generic kernel elsewhere."""

from .function import elementwise, evaluate, fourier, integrate
from .operations import correlate

__all__ = ["correlate", "elementwise", "evaluate", "fourier", "integrate"]
