"""A bank of real kernels as a matrix A, and the solution of (A'A + damping) x = b.

A holds correlations that are cut off at the ends of the signal. Without the ends, A'A would be
one convolution. So the short kernels are applied as one convolution, less a correction at each
end, and only the long ones need FFTs of the whole signal.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._lib.blocks import blocks
from .._lib.types import Floats

_FREQUENCIES, _BALANCING_ROUNDS = 2048, 3
# The preconditioner is 1 / (power + damping + floor). The ends couple frequencies of low power to
# those of high power, so 1 / power alone would overestimate the inverse there.
_PRECONDITIONER_FLOOR = 1e-3


class _Group(NamedTuple):
    """The spectra of kernels of similar length, for an FFT of `size` points."""

    responses: np.ndarray
    size: int
    # Short kernels act on this many samples from each end, joined. It is 0 for long kernels.
    ends: int


def _response(kernel: Floats, size: int) -> np.ndarray:
    from scipy import fft

    wrapped = np.zeros(size)
    wrapped[len(kernel) // 2 - np.arange(len(kernel))] = kernel
    return fft.rfft(wrapped)


def _fast(size: int) -> int:
    from scipy import fft

    return fft.next_fast_len(size, real=True)


def balanced_weights(
    kernels: Sequence[Floats], length: int, parts: int
) -> tuple[Floats, Floats, Floats]:
    """The kernels' weights, some frequencies, and the bank's power at those, which peaks at 1.

    The weights make the power about level, however the scales are spaced. Each run of `parts`
    kernels is one scale's, and shares a weight.
    """
    frequencies = np.r_[0, np.geomspace(1 / (4 * length), 0.5, _FREQUENCIES)]
    powers = np.zeros((len(kernels) // parts, len(frequencies)))
    for k, kernel in enumerate(kernels):
        size = _fast(max(2 * len(kernel), 2**12))
        power = np.abs(_response(kernel, size)) ** 2
        powers[k // parts] += np.interp(frequencies * size, np.arange(len(power)), power)
    used = powers.any(axis=1)
    squares, powers = np.zeros(len(powers)), powers[used]
    shares, weights = powers / powers.sum(axis=1, keepdims=True), 1 / powers.max(axis=1)
    for _ in range(_BALANCING_ROUNDS):
        weights = weights / (shares @ (weights @ powers))
    peak = (weights @ powers).max(initial=0) or 1
    squares[used] = weights / peak
    return np.repeat(np.sqrt(squares), parts), frequencies, weights @ powers / peak


class CorrelationMatrix:
    """A, which takes signals (rows, length) to their correlations (rows, kernels, length)."""

    def __init__(self, kernels: Sequence[Floats], length: int) -> None:
        from scipy import fft

        self.kernels, self.length, self._groups = kernels, length, []
        short = [len(each) // 2 for each in kernels if 2 * len(each) < length]
        self._size = _fast(length + max(4 * max(short, default=0), length // 8) + 8)
        lags, self._power = np.zeros(self._size), np.zeros(self._size // 2 + 1)
        by_reach = sorted(kernels, key=len)
        for (is_short, _), like in itertools.groupby(
            by_reach, lambda each: (2 * len(each) < length, len(each).bit_length())
        ):
            some = list(like)
            reach = max(len(some[-1]) // 2, 1)
            size = _fast(4 * reach + 1 if is_short else length + reach + 1)
            for block in blocks(len(some), size):
                responses = np.array([_response(each, size) for each in some[block]])
                self._groups.append(_Group(responses, size, reach * is_short))
                power = np.sum(responses.real**2 + responses.imag**2, axis=0)
                if is_short:
                    near = np.arange(-2 * reach, 2 * reach + 1)
                    np.add.at(lags, near, fft.irfft(power, size)[near])
                else:
                    places = np.arange(len(self._power)) * size / self._size
                    self._power += np.interp(places, np.arange(len(power)), power)
        self._convolution = fft.rfft(lags).real
        self._power += np.maximum(self._convolution, 0)

    def _sized(self) -> Iterator[tuple[int, np.ndarray, int]]:
        """Each kernel's index, spectrum and FFT size. Similar lengths share a size."""
        size = 0
        for k in np.argsort([len(each) for each in self.kernels], kind="stable"):
            reach = len(self.kernels[k]) // 2
            if size <= self.length + reach:
                size = _fast(self.length + reach + self.length // 4 + 1)
            yield k, _response(self.kernels[k], size), size

    def forward(self, x: Floats) -> Floats:
        """From (rows, length) to (rows, kernels, length)."""
        from scipy import fft

        result, spectrum, last = np.empty((len(x), len(self.kernels), self.length)), x, 0
        for k, response, size in self._sized():
            spectrum, last = spectrum if size == last else fft.rfft(x, size), size
            result[:, k] = fft.irfft(spectrum * response, size)[:, : self.length]
        return result

    def transposed(self, rows: Callable[[int], Floats]) -> Floats:
        """``rows(k)`` gives the values for kernel k."""
        from scipy import fft

        sums: dict[int, np.ndarray] = {}
        for k, response, size in self._sized():
            sums[size] = sums.get(size, 0) + fft.rfft(rows(k), size) * response.conj()
        return np.sum(
            [fft.irfft(each, size)[:, : self.length] for size, each in sums.items()], axis=0
        )

    def normal(self, x: Floats) -> Floats:
        from scipy import fft

        total = self._filtered(x, self._convolution)
        for responses, size, ends in self._groups:
            signals = np.hstack([x[:, :ends], x[:, -ends:]]) if ends else x
            outputs = fft.irfft(fft.rfft(signals, size)[:, None] * responses, size)
            # Short kernels keep the outputs beyond the ends, to subtract them from the
            # convolution. Long kernels keep the outputs within the signal.
            outputs[..., slice(2 * ends) if ends else slice(self.length, None)] = 0
            back = fft.irfft(np.sum(fft.rfft(outputs) * responses.conj(), axis=1), size)
            if ends:
                total[:, :ends] -= back[:, :ends]
                total[:, -ends:] -= back[:, ends : 2 * ends]
            else:
                total += back[:, : self.length]
        return total

    def _filtered(self, x: Floats, response: Floats) -> Floats:
        from scipy import fft

        return fft.irfft(fft.rfft(x, self._size) * response, self._size)[:, : self.length]

    def solve(
        self,
        b: Floats,
        damping: Floats,
        tolerance: float,
        most: int,
        tick: Callable[[], None],
        start: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """By conjugate gradients, for each row. Also gives each row's residual, relative to b."""

        def dot(u: Floats, v: Floats) -> Floats:
            return np.einsum("ij,ij->i", u, v)[:, None]

        damping = damping[:, None]
        inverse = 1 / (self._power + damping + _PRECONDITIONER_FLOOR)
        x = np.zeros_like(b) if start is None else start.copy()
        residual = b.copy() if start is None else b - self.normal(x) - damping * x
        direction, scale = np.zeros_like(b), np.maximum(dot(b, b), 1e-300)
        product = np.ones_like(damping)
        for _ in range(most):
            on = np.flatnonzero(dot(residual, residual) > tolerance**2 * scale)
            if not len(on):
                break
            tick()
            step = self._filtered(residual[on], inverse[on])
            before, product[on] = product[on], dot(residual[on], step)
            direction[on] = step = step + product[on] / before * direction[on]
            image = self.normal(step) + damping[on] * step
            length = product[on] / np.maximum(dot(step, image), 1e-16 * dot(step, step))
            x[on] += length * step
            residual[on] -= length * image
        return x, np.sqrt(dot(residual, residual) / scale)[:, 0]
