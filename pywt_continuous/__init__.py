"""PyWavelets' wavelets as functions: any x, with derivatives, to the last bit."""

from . import _plugin, _pytrees
from ._basis import basis_matrix
from ._connection import connection_coefficients
from ._cwt import cwt
from ._function import WaveletFunction
from ._kernels.compiled import numpy_kernel
from ._pair import WaveletPair, continuous
from ._plots import ulp_plot
from ._series.series import Series
from ._transform import transform

__all__ = [
    "Series",
    "WaveletFunction",
    "WaveletPair",
    "basis_matrix",
    "connection_coefficients",
    "continuous",
    "cwt",
    "numpy_kernel",
    "transform",
    "ulp_plot",
]
__version__ = "0.1.0"

_plugin.install()
_pytrees.install()
