"""PyWavelets' kernels for a continuous wavelet that is given by name."""

import inspect
from typing import Any

import numpy as np
import pywt

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like, is_live
from .._backends.dispatch import backend_of
from .._lib.types import Array, Floats
from .taps import Kernel, extent, padded_kernel, reaches_of_energy

_TWO_DERIVATIVES = "cwt has only two derivatives in the scales of a continuous wavelet."
# The default of pywt.cwt, which before PyWavelets 1.9 took no other.
_OPTION = inspect.signature(pywt.cwt).parameters.get("precision")
PYWT_PRECISION: int = _OPTION.default if _OPTION else 10


class Sampled:
    """The kernels of ``pywt.cwt``: differences of the nearest samples of a wavelet's integral."""

    like, unit = None, 1.0

    def __init__(self, wavelet: Any, precision: int | None) -> None:
        is_name = isinstance(wavelet, str)
        self.wavelet = pywt.ContinuousWavelet(wavelet.strip().lower()) if is_name else wavelet
        self.precision = PYWT_PRECISION if precision is None else precision
        self.is_complex = bool(self.wavelet.complex_cwt)
        integral, self._x = pywt.integrate_wavelet(self.wavelet, self.precision)
        self._integral = np.conj(integral) if self.is_complex else integral

    def on_host(self) -> "Sampled":
        return self

    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        psi, x = self.wavelet.wavefun(self.precision)
        return reaches_of_energy(x - (x[0] + x[-1]) / 2, np.cumsum(abs(psi) ** 2), scales)

    def check(self, scales: np.ndarray) -> None:
        """PyWavelets needs two samples of the integral."""
        smallest, step = float(scales.min()), float(self._x[1] - self._x[0])
        if smallest * step * len(self._x) <= 1:
            raise ValueError(
                f"scales must be above {1 / (step * len(self._x)):.3g} for {self.wavelet.name}, "
                f"or it lies between two samples; got {smallest}. Leave such scales out."
            )

    def _count_and_center(self, scale: Any, step: Any, span: Any, xp: Any) -> tuple[Any, Any]:
        """How many samples of the integral are taken, and which one ends the central tap."""
        count = xp.ceil(scale * span + 1)
        count = xp.where(xp.floor((count - 1) / (scale * step)) < len(self._x), count, count - 1)
        return count, count - 1 - xp.floor((count - 2) / 2)

    def central_point(self, scale: Any, dtype: np.dtype) -> float:
        """The x in the middle of the central tap. It is not 0, so the coefficients lag."""
        x = self._x.astype(dtype)
        _, center = self._count_and_center(scale, x[1] - x[0], x[-1] - x[0], np)
        return float(x[0]) + (float(center) - 0.5) / float(scale)

    def kernel(self, scale: Any, length: int, dtype: np.dtype) -> Kernel:
        # PyWavelets rounds the wavelet's grid to the data's type, which picks other samples.
        x = self._x.astype(dtype)
        step, span, size = x[1] - x[0], x[-1] - x[0], len(x)
        table = self._integral.astype(
            np.result_type(dtype, np.complex64) if self.is_complex else dtype
        )
        table = table.astype(np.result_type(table, float))
        half_width = float(span) / 2
        stored, reach = extent(scale, lambda scale: scale * half_width + 1, length)
        offsets = np.arange(-stored - 1.0, stored + 1)
        if is_live(scale):
            step, span, offsets = float(step), float(span), constant_like(scale, offsets)
        backend, xp = backend_of(offsets), namespace_of(offsets)
        fixed = backend.detach(scale)
        count, center = self._count_and_center(fixed, step, span, xp)
        numbers = offsets + center
        inside = (numbers >= 0) & (numbers < count)
        places = xp.clip(xp.floor(numbers / (fixed * step)), 0, size - 1)

        def sampled(values: np.ndarray) -> Array:
            own = backend.convert(values, offsets)
            picked = backend.gather(own, xp.astype(places, xp.int32))
            return xp.where(inside, picked, xp.zeros_like(picked))

        integrals = sampled(table)
        if is_live(scale):
            # The samples are piecewise constant in the scale. Add the first two Taylor terms of
            # the smooth integral, whose value is 0 here, to supply its derivatives.
            moved = (numbers - fixed * span / 2) * (1 / scale - 1 / fixed)
            slope = np.gradient(self._integral, self._x)
            curve = np.gradient(slope, self._x) / 2
            beyond = backend.zero_with_derivatives(scale, 2, _TWO_DERIVATIVES)
            moved, beyond, scale = (xp.astype(a, integrals.dtype) for a in (moved, beyond, scale))
            integrals = integrals + moved * (sampled(slope) + moved * sampled(curve)) + beyond
        return padded_kernel(xp.sqrt(scale) * (integrals[1:] - integrals[:-1]), reach)

    def frequencies(self, scales: Array) -> Array:
        central = pywt.central_frequency(self.wavelet, self.precision)
        return (float(central) if is_live(scales) else central) / scales
