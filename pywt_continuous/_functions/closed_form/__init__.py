"""PyWavelets' continuous wavelets as public objects. `_backends/formulas` has their formulas."""

from .closed_function import ClosedFormFunction, formula_of
from .closed_wavelet import ClosedFormWavelet

__all__ = ["ClosedFormFunction", "ClosedFormWavelet", "formula_of"]
