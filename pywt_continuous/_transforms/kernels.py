"""The weights that `cwt` gives the samples around each point, for either kind of wavelet.

A kernel has an odd number of taps, which are centred, and none reaches further than the data are
long. A scale is a float, or else a 0-d array that carries gradients.
"""

import inspect
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pywt

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like, is_live
from .._backends.dispatch import backend_of
from .._filters.builtin.catalog import is_continuous_name
from .._functions.pair import as_pair, description_of
from .._functions.wavelet_function import WaveletFunction
from .._lib import checks
from .._lib.types import Array, Floats
from .._tables.build.grid import check_size

# A continuous wavelet's cone leaves out this share of its energy on either side.
_ENERGY_BEYOND_THE_CONE = 0.01
_TWO_DERIVATIVES = "cwt has only two derivatives in the scales of a continuous wavelet."
# The default of pywt.cwt, which before PyWavelets 1.9 took no other.
_OPTION = inspect.signature(pywt.cwt).parameters.get("precision")
PYWT_PRECISION: int = _OPTION.default if _OPTION else 10


def kernels_of(wavelet: Any, precision: Any = None) -> "Discrete | Sampled":
    if precision is not None:
        precision = checks.integer("precision", precision, 1, 20)
    if isinstance(wavelet, pywt.ContinuousWavelet) or is_continuous_name(wavelet):
        return Sampled(wavelet, precision)
    return Discrete(wavelet, precision)


class Kernel(NamedTuple):
    """If the scale is traced then so is `reach`, and zeros pad the taps to span the data."""

    taps: Array
    reach: Any


def _known(scale: Any) -> float | None:
    known = backend_of(scale).to_numpy(scale) if is_live(scale) else scale
    return None if known is None else float(known)


def _extent(scale: Any, radius: Callable[[Any], Any], length: int) -> tuple[int, Any]:
    """The number of taps that are stored on each side of the centre, and the kernel's reach.

    The reach is ``ceil(radius(scale))``, cut off at the length of the data.
    """
    if (known := _known(scale)) is not None:
        reach = min(math.ceil(radius(known)), length - 1)
        return reach, reach
    xp = namespace_of(scale)
    traced = xp.ceil(radius(backend_of(scale).detach(scale)))
    # NaN fails the comparison, so a scale of NaN makes every output NaN.
    return length - 1, xp.astype(xp.where(traced < length, traced, length), xp.int32)


def _kernel(taps: Array, reach: Any) -> Kernel:
    if isinstance(reach, int):
        return Kernel(taps, reach)
    # Mask the padding: its gradient is a sum over all the samples, which could overflow.
    xp, stored = namespace_of(taps), int(taps.shape[0]) // 2
    distances = constant_like(reach, abs(np.arange(-stored, stored + 1)))
    return Kernel(xp.where(distances <= reach, taps, xp.zeros_like(taps)), reach)


class Discrete:
    """psi, centred on its support, and integrated over each sampling period."""

    is_complex = False

    def __init__(self, wavelet: Any, precision: int | None) -> None:
        self._pair, self._precision = as_pair(wavelet), precision
        self._support, self._integral = self._pair.psi.support, self._pair.psi.antiderivative()

    def _radius(self, scales: Any) -> Any:
        """Half of psi's support, in samples, less the half period of the central sample."""
        return scales * ((self._support[1] - self._support[0]) / 2) - 0.5

    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        """How many samples before a point, and how many after it, affect its coefficient."""
        reach = np.ceil(self._radius(scales))
        return reach, reach

    def kernel(self, scale: Any, length: int, dtype: np.dtype) -> Kernel:
        stored, reach = _extent(scale, self._radius, length)
        offsets = np.arange(-stored, stored + 2) - 0.5
        scale = scale if is_live(scale) else float(scale)
        with np.errstate(over="ignore"):
            edges = (constant_like(scale, offsets) if is_live(scale) else offsets) / scale
        integrals = self._integral(edges + sum(self._support) / 2)
        return _kernel(scale**0.5 * (integrals[1:] - integrals[:-1]), reach)

    def frequencies(self, scales: Array) -> Array:
        description = description_of(self._pair)
        source, bank = description.source, description.bank
        scales = scales if is_live(scales) else scales.astype(float)
        if bank.rec != bank.dec or (source.filters is None and not bank.single_pair):
            # PyWavelets would measure the decomposition psi, whichever one is applied.
            return _peak_frequency(self._pair.psi) / scales
        wavelet = pywt.Wavelet(source.name, source.filters)
        wavelet.orthogonal = bank.single_pair
        if self._precision is None:
            return float(pywt.central_frequency(wavelet)) / scales
        check_size("precision", self._precision, 32 * wavelet.dec_len)
        return float(pywt.central_frequency(wavelet, self._precision)) / scales


# Each call of cwt makes a new psi, so psi's own cache of this property would never be hit.
@lru_cache(maxsize=64)
def _peak_frequency(psi: WaveletFunction) -> float:
    return psi.peak_frequency


class Sampled:
    """The kernels of ``pywt.cwt``: differences of the nearest samples of a wavelet's integral."""

    def __init__(self, wavelet: Any, precision: int | None) -> None:
        is_name = isinstance(wavelet, str)
        self.wavelet = pywt.ContinuousWavelet(wavelet.strip().lower()) if is_name else wavelet
        self.precision = PYWT_PRECISION if precision is None else precision
        self.is_complex = bool(self.wavelet.complex_cwt)
        integral, self._x = pywt.integrate_wavelet(self.wavelet, self.precision)
        self._integral = np.conj(integral) if self.is_complex else integral

    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        psi, x = self.wavelet.wavefun(self.precision)
        energy = np.cumsum(abs(psi) ** 2)
        shares = np.array([_ENERGY_BEYOND_THE_CONE, 1 - _ENERGY_BEYOND_THE_CONE])
        first, last = np.interp(shares * energy[-1], energy, x - (x[0] + x[-1]) / 2)
        return np.ceil(-first * scales - 0.5), np.ceil(last * scales - 0.5)

    def check(self, scales: np.ndarray) -> None:
        """PyWavelets needs two samples of the integral."""
        smallest, step = float(scales.min()), float(self._x[1] - self._x[0])
        if smallest * step * len(self._x) <= 1:
            raise ValueError(
                f"scales must be above {1 / (step * len(self._x)):.3g} for {self.wavelet.name}, "
                f"or it lies between two samples; got {smallest}. Leave such scales out."
            )

    def kernel(self, scale: Any, length: int, dtype: np.dtype) -> Kernel:
        # PyWavelets rounds the wavelet's grid to the data's type, which picks other samples.
        x = self._x.astype(dtype)
        step, span, size = x[1] - x[0], x[-1] - x[0], len(x)
        table = self._integral.astype(
            np.result_type(dtype, np.complex64) if self.is_complex else dtype
        )
        table = table.astype(np.result_type(table, float))
        half_width = float(span) / 2
        stored, reach = _extent(scale, lambda scale: scale * half_width + 1, length)
        offsets = np.arange(-stored - 1.0, stored + 1)
        if is_live(scale):
            step, span, offsets = float(step), float(span), constant_like(scale, offsets)
        backend, xp = backend_of(offsets), namespace_of(offsets)
        fixed = backend.detach(scale)
        count = xp.ceil(fixed * span + 1)
        count = xp.where(xp.floor((count - 1) / (fixed * step)) < size, count, count - 1)
        numbers = offsets + (count - 1 - xp.floor((count - 2) / 2))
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
        return _kernel(xp.sqrt(scale) * (integrals[1:] - integrals[:-1]), reach)

    def frequencies(self, scales: Array) -> Array:
        central = pywt.central_frequency(self.wavelet, self.precision)
        return (float(central) if is_live(scales) else central) / scales
