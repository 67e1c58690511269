"""PyWavelets' wavelets as functions: any x, with derivatives, to the last bit."""

from . import _plugin, _pytrees
from ._connection import connection_coefficients
from ._function import WaveletFunction
from ._kernels.compiled import numpy_kernel
from ._pair import WaveletPair, continuous

__all__ = [
    "WaveletFunction",
    "WaveletPair",
    "connection_coefficients",
    "continuous",
    "numpy_kernel",
]
__version__ = "0.1.0"

_plugin.install()
_pytrees.install()
