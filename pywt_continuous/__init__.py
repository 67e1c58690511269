"""PyWavelets' wavelets as functions: any x, with derivatives, to the last bit."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from ._entry.hooks import import_hooks as _import_hooks
from ._entry.hooks import old_pickles as _old_pickles
from ._entry.hooks import pywt_hook as _pywt_hook
from ._entry.plots import ulp_plot
from ._functions.base import Function
from ._functions.closed_form import ClosedFormFunction, ClosedFormWavelet
from ._functions.pair import WaveletPair, continuous, scaling_function
from ._functions.wavelet_function import WaveletFunction
from ._interval.basis import IntervalBasis
from ._kernels.compiled import numpy_kernel
from ._series.series import Series
from ._sums.basis_matrix import basis_matrix
from ._sums.connection import connection_coefficients
from ._trainable.family import TrainableWavelet
from ._transforms.cwt import cone_of_influence, cwt
from ._transforms.icwt import icwt
from ._transforms.transform import transform

__all__ = [
    "ClosedFormFunction",
    "ClosedFormWavelet",
    "Function",
    "IntervalBasis",
    "Series",
    "TrainableWavelet",
    "WaveletFunction",
    "WaveletPair",
    "basis_matrix",
    "cone_of_influence",
    "connection_coefficients",
    "continuous",
    "cwt",
    "icwt",
    "numpy_kernel",
    "scaling_function",
    "transform",
    "ulp_plot",
]
__version__ = "0.4.0"

_old_pickles.install()
_pywt_hook.install()
_import_hooks.install()


def _on_demand(name: str) -> _ModuleType:
    # It imports PyTorch, which is optional and takes seconds.
    if name == "nn":
        return _import_module(f"{__name__}.nn")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


# Seen by a type checker, this would let every misspelt name pass.
globals()["__getattr__"] = _on_demand
