"""Slide many kernels along one axis of an array, directly or by FFT."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._backends.arrays import as_complex, is_complex, moveaxis, namespace_of
from .._backends.conversion import constant_like, is_live
from .._backends.dispatch import transforms_of
from .._lib.caching import cached_property
from .._lib.progress import Report
from .._lib.types import Array
from .kernels import Kernel

# From about this many taps on, the FFT is the faster way.
_LONG_KERNEL = 160
# An FFT's error in every output is proportional to its largest sample. So the samples are split
# into tiers, each with its own FFT. This is the largest ratio within a tier, by the type's bits.
_RANGE = {32: 2.0**8, 64: 2.0**16}
# The most tiers for known samples, and the fixed number of tiers for traced ones.
_TIERS, _TRACED_TIERS = 8, 3
# Sums of smaller samples cannot overflow.
SAFE_SIZE = 2.0**64


def correlations(
    data: Array, kernels: Iterable[Kernel], count: int, method: str, axis: int, report: Report
) -> Array:
    """The results for `count` centred kernels of odd length, along a new first axis."""
    xp, moved = namespace_of(data), moveaxis(data, axis, -1)
    if not isinstance(length := moved.shape[-1], int):
        # A trace records the length as a variable. This makes it fail at any other length.
        moved = xp.reshape(moved, (*moved.shape[:-1], int(length)))
    rows, out = _Rows(xp.reshape(moved, (-1, moved.shape[-1]))), None

    def results() -> Iterator[Array]:
        for done, kernel in enumerate(kernels, 1):
            yield moveaxis(xp.reshape(rows.correlate(*kernel, method), moved.shape), -1, axis)
            report(done, count)

    if not isinstance(data, np.ndarray):
        return xp.stack(list(results()))
    # Filling one array halves the memory that stacking would take.
    for k, result in enumerate(results()):
        out = np.empty((count, *data.shape), result.dtype) if out is None else out
        out[k] = result
    return out


class _Rows:
    """Signals of shape (rows, length). Their spectra are cached for use with many kernels."""

    def __init__(self, values: Array) -> None:
        self.xp, self.backend, self.values = namespace_of(values), transforms_of(values), values

    def correlate(self, kernel: Array, reach: Any, method: str) -> Array:
        xp, parts = self.xp, namespace_of(kernel)
        if is_complex(kernel):
            real, imaginary = (
                self.correlate(part(kernel), reach, method) for part in (parts.real, parts.imag)
            )
            return as_complex(real, imaginary, self.values.dtype)
        is_double = xp.finfo(self.values.dtype).bits == 64
        kernel = parts.astype(kernel, parts.float64 if is_double else parts.float32)
        if method == "fft":
            return self.whole.correlate(kernel)
        is_direct = method == "conv" or int(kernel.shape[0]) < _LONG_KERNEL
        if is_direct and xp is np:
            # In other libraries, 0 * NaN in a kernel's padding or gradient would spread a NaN.
            return self.backend.correlate(self.values, kernel)
        finite, gaps = self.without_gaps
        if is_direct:
            total = self.backend.correlate(finite, kernel)
        else:
            total = self.tiers[-1][0].correlate(kernel)
            for signals, subset in self.tiers[:-1]:
                total = xp.where(subset.reach(reach), total + signals.correlate(kernel), total)
        # Only the outputs that a NaN or an infinity reaches should lose their values.
        return total if gaps is None else xp.where(gaps.reach(reach), np.nan, total)

    @cached_property
    def whole(self) -> "Spectrum":
        return Spectrum(self.values)

    @cached_property
    def without_gaps(self) -> tuple[Array, "_Subset | None"]:
        """The samples with 0 for NaN and infinity, and those places, unless there are none."""
        xp, finite = self.xp, self.xp.isfinite(self.values)
        if self.backend.known_truth(xp.all(finite)):
            return self.values, None
        return xp.where(finite, self.values, xp.zeros_like(self.values)), _Subset(~finite)

    @cached_property
    def tiers(self) -> list[tuple["Spectrum", "_Subset"]]:
        """The finite samples, split by magnitude into tiers, with the largest first."""
        xp, known = self.xp, self.backend.to_numpy(self.values)
        rest, spread = self.without_gaps[0], _RANGE[xp.finfo(self.values.dtype).bits]
        tiers = []
        for _ in range((_TRACED_TIERS if known is None else _tier_count(known, spread)) - 1):
            sizes = xp.abs(self.backend.detach(rest))
            large = sizes > xp.max(sizes, axis=1, keepdims=True) / spread
            zeros = xp.zeros_like(rest)
            tiers.append((Spectrum(xp.where(large, rest, zeros)), _Subset(large)))
            rest = xp.where(large, zeros, rest)
        return [*tiers, (Spectrum(rest), _Subset(rest != 0))]


def _tier_count(values: np.ndarray, spread: float) -> int:
    """The fewest tiers for which the last one's peak is at most `spread` times any local peak."""
    sizes = np.abs(values)
    sizes[~np.isfinite(sizes)] = np.inf
    starts = np.arange(0, max(sizes.shape[1] - _LONG_KERNEL // 4, 1), _LONG_KERNEL // 4)
    quietest = np.maximum.reduceat(sizes, starts, axis=1).min(axis=1, keepdims=True)
    sizes[np.isinf(sizes)] = 0
    for count in range(1, _TIERS):
        cut = sizes.max(axis=1, keepdims=True) / spread
        if np.all(quietest >= cut):
            return count
        sizes[sizes > cut] = 0
    return _TIERS


class _Subset:
    """A subset of the samples, given by flags of shape (rows, length)."""

    def __init__(self, flags: Array) -> None:
        self.flags = flags

    @cached_property
    def cumulative_counts(self) -> Array:
        xp = namespace_of(self.flags)
        return transforms_of(self.flags).pad(
            xp.astype(self.flags, xp.int32).cumsum(1), [(0, 0), (1, 0)]
        )

    def reach(self, reach: Any) -> Array:
        """Whether any of them lies within `reach` of each sample. It may be traced."""
        length = int(self.flags.shape[1])
        n = np.arange(length)
        n = n if isinstance(reach, int) else constant_like(reach, n)
        xp = namespace_of(n)
        last = xp.where(n + reach < length, n + reach + 1, length)
        first = xp.where(n > reach, n - reach, 0)
        return self.cumulative_counts[:, last] > self.cumulative_counts[:, first]


class Spectrum:
    """Correlates signals of shape (rows, length) with kernels by FFT, reusing their spectrum.

    A kernel is centred and of odd length. It may be complex only if the signals are.
    """

    def __init__(self, values: Array) -> None:
        xp, backend = namespace_of(values), transforms_of(values)
        peaks = xp.max(xp.abs(backend.detach(values)), axis=1, keepdims=True)
        self.unit = None
        if not backend.known_truth(xp.all(peaks < SAFE_SIZE)):
            self.unit = xp.astype(
                xp.where(peaks < SAFE_SIZE, xp.ones_like(peaks), peaks), values.dtype
            )
        self.values = values if self.unit is None else values / self.unit
        self.size, self.spectrum = 0, None

    def correlate(self, kernel: Array) -> Array:
        import scipy.fft

        def fft(array: Array, name: str) -> Array:
            module = scipy.fft if isinstance(array, np.ndarray) else namespace_of(array).fft
            return getattr(module, name)(array, n=self.size)

        length, reach = int(self.values.shape[1]), int(kernel.shape[0]) // 2
        forward, inverse = ("fft", "ifft") if is_complex(self.values) else ("rfft", "irfft")
        if self.size < length + reach:
            # Pad by twice the reach that is needed, so that longer kernels can reuse the FFT.
            self.size = scipy.fft.next_fast_len(length + 2 * reach, real=True)
            self.spectrum = fft(self.values, forward)
        response = fft(namespace_of(kernel).flip(kernel, axis=0)[None, :], forward)
        response = (
            response
            if is_live(response)
            else transforms_of(self.values).convert(response, self.values)
        )
        # The circular wrap affects only the first `reach` outputs, which are dropped.
        result = fft(self.spectrum * response, inverse)[:, reach : reach + length]
        return result if self.unit is None else result * self.unit
