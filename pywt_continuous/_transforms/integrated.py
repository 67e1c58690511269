"""The true kernels: psi, centred on its support, and integrated over each sampling period."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pywt

from .._backends.arrays import as_complex, is_complex, namespace_of
from .._backends.conversion import constant_like, in_one_library, is_live, known_values
from .._functions.closed_form import ClosedFormFunction, formula_of
from .._functions.pair import WaveletPair, description_of
from .._functions.wavelet_function import WaveletFunction
from .._lib import checks
from .._lib.caching import cached_property
from .._lib.types import Array, Floats
from .._tables.build.grid import check_size
from .pieces import Pieces, fitted
from .spectrum import peak_frequency
from .taps import Kernel, extent, padded_kernel, reaches_of_energy

# A support is first cut into 2 to this power of pieces.
DEFAULT_PRECISION = 9
# The most samples from which a callable's frequency is found.
_MOST_SAMPLES = 2**17


class Integrated(ABC):
    """Here x is measured from the middle of the support, and psi is 0 beyond `radius`."""

    radius: float
    is_complex = False
    # An array that the kernels depend on, if it must stay in its own library.
    like: Array | None = None
    # About the peak of psi. It is set once the kernels are on the host.
    unit = 1.0

    @abstractmethod
    def integrals(self, edges: Array, step: Any) -> Array:
        """Of psi, from each of the rising `edges` to the next, which lies `step` beyond it."""

    @abstractmethod
    def frequency(self) -> Any:
        """The frequency of scale 1, in cycles a sample."""

    @abstractmethod
    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        """How many samples before a point, and how many after it, affect its coefficient."""

    def on_host(self) -> Self:
        """The same kernels, as NumPy's arrays."""
        return self

    def _samples_reached(self, scales: Any) -> Any:
        """Half of psi's support, in samples, less the half period of the central sample."""
        return scales * self.radius - 0.5

    def kernel(self, scale: Any, length: int, dtype: np.dtype) -> Kernel:
        stored, reach = extent(scale, self._samples_reached, length)
        offsets = np.arange(-stored, stored + 2) - 0.5
        scale = scale if is_live(scale) else float(scale)
        with np.errstate(over="ignore"):
            edges = (constant_like(scale, offsets) if is_live(scale) else offsets) / scale
            taps, root = self.integrals(edges, 1 / scale), scale**0.5
        xp = namespace_of(taps)
        taps = taps * (xp.astype(root, taps.dtype) if is_live(root) else root)
        if self.is_complex:
            # PyTorch cannot batch conj.
            taps = as_complex(xp.real(taps), -xp.imag(taps), taps.dtype)
        return padded_kernel(taps, reach)

    def frequencies(self, scales: Array) -> Array:
        frequency = self.frequency()
        scales = scales if is_live(scales) else scales.astype(float)
        if is_live(frequency):
            frequency, scales = in_one_library([frequency, scales], frequency.dtype)
        return frequency / scales


class Refinable(Integrated):
    """A function of a discrete wavelet, which has an exact antiderivative.

    `support` holds its own.
    """

    def __init__(self, psi: WaveletFunction, support: tuple[float, float]) -> None:
        start, end = support
        self.radius, self._middle = (end - start) / 2, (start + end) / 2
        self._psi, self._integral = psi, psi.antiderivative()

    def integrals(self, edges: Array, step: Any) -> Array:
        integrals = self._integral(edges + self._middle)
        return integrals[1:] - integrals[:-1]

    def frequency(self) -> float:
        return _peak_frequency(self._psi)

    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        reach = np.ceil(self._samples_reached(scales))
        return reach, reach


# Each call of cwt makes a new psi, so psi's own cache of this property would never be hit.
@lru_cache(maxsize=64)
def _peak_frequency(psi: WaveletFunction | ClosedFormFunction) -> float:
    return psi.peak_frequency


class Discrete(Refinable):
    """A pair's psi, with the frequency that PyWavelets gives it."""

    def __init__(self, pair: WaveletPair, precision: int | None) -> None:
        super().__init__(pair.psi, pair.psi.support)
        self._description, self._precision = description_of(pair), precision

    def frequency(self) -> float:
        source, bank = self._description.source, self._description.bank
        if bank.rec != bank.dec or (source.filters is None and not bank.single_pair):
            # PyWavelets would measure the decomposition psi, whichever one is applied.
            return super().frequency()
        wavelet = pywt.Wavelet(source.name, source.filters)
        wavelet.orthogonal = bank.single_pair
        if self._precision is None:
            return float(pywt.central_frequency(wavelet))
        check_size("precision", self._precision, 32 * wavelet.dec_len)
        return float(pywt.central_frequency(wavelet, self._precision))


class Given(Integrated):
    """A callable, through the piecewise polynomial that matches it."""

    def __init__(
        self, sample: Callable[[Floats], Array], support: tuple[float, float], precision: int
    ) -> None:
        start, end = support
        self._sample, self.radius = lambda x: sample(x + (start + end) / 2), (end - start) / 2
        self._pieces = fitted(self._sample, self.radius, 2**precision)
        values = self._pieces.values
        self.is_complex, self.like = is_complex(values), values if is_live(values) else None

    def on_host(self) -> Self:
        known = copy.copy(self)
        pieces = Pieces(
            self._pieces.breaks, checks.array("wavelet's values", self._pieces.values)
        )
        vars(known).update(_pieces=pieces, like=None, unit=pieces.peak)
        return known

    def integrals(self, edges: Array, step: Any) -> Array:
        return self._pieces.integrals(edges, step)

    def frequency(self) -> Any:
        # Sample all of the support as finely as its narrowest piece.
        count = 16 * self.radius / np.diff(self._pieces.breaks).min()
        frequency = peak_frequency(self._sample, self.radius, round(min(count, _MOST_SAMPLES)))
        return frequency if is_live(frequency) else float(frequency)

    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        x, weights = self._pieces.quadrature()
        sizes = abs(known_values("wavelet's values", self._pieces.values))
        energies = weights / self.radius * (sizes / self._pieces.peak) ** 2
        energy = np.cumsum(energies) - energies.ravel() / 2
        return reaches_of_energy(x.ravel(), energy, scales)


class ClosedForm(Integrated):
    """A continuous wavelet. Beyond the pieces, the tails come from its antiderivative."""

    def __init__(self, psi: ClosedFormFunction) -> None:
        self._psi, self._formula = psi, formula_of(psi)
        # The pieces span at most as many cycles as they start out in number.
        count = 2**DEFAULT_PRECISION
        self._inner = min(self._formula.reach, count / 2 / self._formula.highest_frequency)
        self._pieces = fitted(psi, self._inner, count)
        self.unit = self._pieces.peak
        self.radius, self.is_complex = self._formula.reach, self._formula.is_complex

    @cached_property
    def _left_and_inner_integrals(self) -> tuple[complex, complex]:
        integral = self._psi.antiderivative()
        left, right = (complex(integral(end)) for end in (-self._inner, self._inner))
        return left, right - left

    def integrals(self, edges: Array, step: Any) -> Array:
        inner = self._pieces.integrals(edges, step)
        if self._inner == self.radius:
            return inner
        xp, integral = namespace_of(edges), self._psi.antiderivative()
        # Continue the integral over the tails as a constant across the pieces.
        largest = float(xp.finfo(edges.dtype).max)
        tails = integral(xp.clip(edges, -largest, largest))
        level, jump = (
            constant_like(tails, each if self.is_complex else each.real)
            for each in self._left_and_inner_integrals
        )
        tails = xp.where(edges < self._inner, tails, tails - jump)
        tails = xp.where((edges < -self._inner) | (edges >= self._inner), tails, level)
        return inner + (tails[1:] - tails[:-1])

    def frequency(self) -> float:
        return _peak_frequency(self._psi)

    def reaches(self, scales: Floats) -> tuple[Floats, Floats]:
        # The substitution x = width tan(angle) makes the range finite.
        angles = np.linspace(-np.pi / 2, np.pi / 2, 2**16 + 1)[1:-1]
        x = self._formula.width * np.tan(angles)
        energies = abs(self._psi(x) / np.cos(angles)) ** 2
        return reaches_of_energy(x, np.cumsum(energies) - energies / 2, scales)


of_closed_form = lru_cache(maxsize=16)(ClosedForm)
