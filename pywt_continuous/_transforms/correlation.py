"""Slide many kernels along one axis of an array, directly or by FFT."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._backends.arrays import as_complex, is_complex, moveaxis, namespace_of, running_sum
from .._backends.conversion import constant_like, is_live, rows_of
from .._backends.dispatch import transforms_of
from .._lib.caching import cached_property
from .._lib.progress import Report
from .._lib.types import Array
from .taps import Kernel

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
            larger, smallest = self.tiers
            total = smallest.correlate(kernel)
            for signals, subset in larger:
                total = xp.where(subset.reach(reach), total + signals.correlate(kernel), total)
        # Only the outputs that a NaN or an infinity reaches should lose their values.
        return total if gaps is None else xp.where(gaps.reach(reach), np.nan, total)

    @cached_property
    def whole(self) -> "Transformed":
        return Transformed(self.values)

    @cached_property
    def without_gaps(self) -> tuple[Array, "_Subset | None"]:
        """The samples with 0 for NaN and infinity, and those places, unless there are none."""
        xp, finite = self.xp, self.xp.isfinite(self.values)
        if self.backend.known_truth(xp.all(finite)):
            return self.values, None
        return xp.where(finite, self.values, xp.zeros_like(self.values)), _Subset(~finite)

    @cached_property
    def tiers(self) -> tuple[list[tuple["Transformed", "_Subset"]], "Transformed"]:
        """The finite samples by magnitude: the larger tiers, largest first, and the rest."""
        xp, rest, tiers = self.xp, self.without_gaps[0], []
        spread = _RANGE[xp.finfo(rest.dtype).bits]
        quietest = _least_local_peak(self.backend.detach(self.values))
        for count in range(1, _TIERS):
            sizes = xp.abs(self.backend.detach(rest))
            cut = xp.max(sizes, axis=1, keepdims=True) / spread
            # The last tier's peak may be `spread` times any local peak.
            is_last = self.backend.known_truth(xp.all(quietest >= cut))
            if is_last or (is_last is None and count == _TRACED_TIERS):
                break
            large, zeros = sizes > cut, xp.zeros_like(rest)
            tiers.append((Transformed(xp.where(large, rest, zeros)), _Subset(large)))
            rest = xp.where(large, zeros, rest)
        return tiers, Transformed(rest)


def _least_local_peak(values: Array) -> Array:
    """For each row, the least of the peaks of its short stretches. NaN counts as infinite."""
    xp, width = namespace_of(values), _LONG_KERNEL // 4
    sizes = xp.where(xp.isnan(values), np.inf, xp.abs(values))
    # The last stretch also takes the samples that are left over.
    count = max((int(sizes.shape[1]) - 1) // width - 1, 0)
    stretches = xp.reshape(sizes[:, : count * width], (sizes.shape[0], count, width))
    last = xp.max(sizes[:, count * width :], axis=1, keepdims=True)
    return xp.min(xp.concat([xp.max(stretches, axis=2), last], axis=1), axis=1, keepdims=True)


class _Subset:
    """A subset of the samples, given by flags of shape (rows, length)."""

    def __init__(self, flags: Array) -> None:
        self.flags = flags

    @cached_property
    def cumulative_counts(self) -> Array:
        xp = namespace_of(self.flags)
        counts = running_sum(xp.astype(self.flags, xp.int32), 1)
        return transforms_of(self.flags).pad(counts, [(0, 0), (1, 0)])

    def reach(self, reach: Any) -> Array:
        """Whether any of them lies within `reach` of each sample. It may be traced."""
        length = int(self.flags.shape[1])
        n = np.arange(length)
        n = n if isinstance(reach, int) else constant_like(reach, n)
        xp = namespace_of(n)
        last = xp.where(n + reach < length, n + reach + 1, length)
        first = xp.where(n > reach, n - reach, 0)
        counts = self.cumulative_counts.T
        return (rows_of(counts, last) > rows_of(counts, first)).T


class Transformed:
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
