"""A bank of real kernels as a matrix A, and the solution of (A'A + damping) x = b.

A holds correlations that are cut off at the ends of the signal. Without the ends, A'A would be
one convolution. So the short kernels are applied as one convolution, less a correction at each
end, and only the long ones need FFTs of the whole signal.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._lib.blocks import block_length
from .._lib.types import Floats

_FREQUENCIES, _BALANCING_ROUNDS = 2048, 3
# The preconditioner is 1 / (power + damping + floor). The floor keeps it finite where the kernels
# have no power, as at frequency 0, which only the ends determine.
_PRECONDITIONER_FLOOR = 1e-7


class _Group(NamedTuple):
    """The numbers and spectra of kernels of at most this `reach`, for FFTs of `size` points."""

    numbers: np.ndarray
    responses: np.ndarray
    reach: int
    size: int

    def blocks(self, rows: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A few kernels at a time: enough for the FFT's vector lanes, and few for the cache."""
        step = max(block_length(8 * rows * self.size), 4)
        for first in range(0, len(self.numbers), step):
            yield self.numbers[first : first + step], self.responses[first : first + step]


def _groups(
    kernels: Sequence[Floats],
    numbers: Iterable[int],
    kind: Callable[[int], int],
    points: Callable[[int], int],
) -> Iterator[_Group]:
    """One group for each ``kind(reach)``, with FFTs of at least ``points(reach)``."""
    reaches = {k: max(len(kernels[k]) // 2, 1) for k in numbers}
    for _, like in itertools.groupby(
        sorted(reaches, key=reaches.__getitem__), lambda k: kind(reaches[k])
    ):
        some = list(like)
        size = _fast(points(reach := reaches[some[-1]]))
        yield _Group(np.array(some), _responses([kernels[k] for k in some], size), reach, size)


def _responses(kernels: Sequence[Floats], size: int) -> np.ndarray:
    from scipy import fft

    wrapped = np.zeros((len(kernels), size))
    for row, kernel in zip(wrapped, kernels, strict=True):
        reach = len(kernel) // 2
        row[: reach + 1], row[size - reach :] = kernel[reach::-1], kernel[:reach:-1]
    return fft.rfft(wrapped)


def _power(responses: np.ndarray) -> Floats:
    return np.sum(responses.real**2 + responses.imag**2, axis=0)


def _fast(size: int) -> int:
    from scipy import fft

    return fft.next_fast_len(size, real=True)


def _gathered(outputs: Floats, responses: np.ndarray, size: int) -> np.ndarray:
    """The spectrum of the sum of each kernel's transpose applied to its outputs."""
    from scipy import fft

    spectra = fft.rfft(outputs, size)
    spectra *= responses.conj()
    return spectra.sum(axis=1)


def _there_and_back(x: Floats, group: _Group, dropped: slice) -> Floats:
    """Apply the kernels, set some outputs to 0, and apply their transposes."""
    from scipy import fft

    spectrum = fft.rfft(x, group.size)[:, None]
    total = np.zeros_like(spectrum[:, 0])
    for _, responses in group.blocks(len(x)):
        outputs = fft.irfft(spectrum * responses, group.size)
        outputs[..., dropped] = 0
        total += _gathered(outputs, responses, group.size)
    return fft.irfft(total, group.size)[:, : x.shape[1]]


def balanced_weights(
    kernels: Sequence[Floats], length: int, parts: int
) -> tuple[Floats, Floats, Floats]:
    """The kernels' weights, some frequencies, and the bank's power at those, which peaks at 1.

    The weights make the power about level, however the scales are spaced. Each run of `parts`
    kernels is one scale's, and shares a weight.
    """
    frequencies = np.r_[0, np.geomspace(1 / (4 * length), 0.5, _FREQUENCIES)]
    powers = np.zeros((len(kernels) // parts, len(frequencies)))
    for k in range(len(powers)):
        size = _fast(max(2 * len(kernels[k * parts]), 2**12))
        power = _power(_responses(kernels[k * parts : (k + 1) * parts], size))
        powers[k] = np.interp(frequencies * size, np.arange(len(power)), power)
    used = powers.any(axis=1)
    squares, powers = np.zeros(len(powers)), powers[used]
    shares, weights = powers / powers.sum(axis=1, keepdims=True), 1 / powers.max(axis=1)
    for _ in range(_BALANCING_ROUNDS):
        weights = weights / (shares @ (weights @ powers))
    peak = (weights @ powers).max(initial=0) or 1
    squares[used] = weights / peak
    return np.repeat(np.sqrt(squares), parts), frequencies, weights @ powers / peak


def mixed(mixing: Floats, kernels: Sequence[Floats]) -> list[Floats]:
    """The sums of the centred kernels, with the weights in each row of `mixing`."""
    reach = max(map(len, kernels)) // 2
    sums = np.zeros((len(mixing), 2 * reach + 1))
    for weights, kernel in zip(mixing.T, kernels, strict=True):
        sums[:, reach - len(kernel) // 2 :][:, : len(kernel)] += np.outer(weights, kernel)
    return list(sums)


class CorrelationMatrix:
    """A, which takes signals (rows, length) to their correlations (rows, kernels, length)."""

    def __init__(self, kernels: Sequence[Floats], length: int) -> None:
        from scipy import fft

        self.count, self.length = len(kernels), length
        short = [k for k, each in enumerate(kernels) if 2 * len(each) < length]
        long = [k for k, each in enumerate(kernels) if 2 * len(each) >= length]
        self._short, self._long = (
            list(_groups(kernels, some, lambda r: 3 * r // length, lambda r: length + r + 1))
            for some in (short, long)
        )
        # One group for each octave of reach, but small FFTs cost less than another group would.
        self._ends = list(
            _groups(kernels, short, lambda r: (r // 128).bit_length(), lambda r: 4 * r + 1)
        )
        reach = max((group.reach for group in self._ends), default=0)
        self._size = _fast(length + max(4 * reach, length // 8) + 8)
        lags = np.zeros(self._size)
        for _, responses, reach, size in self._ends:
            near = np.arange(-2 * reach, 2 * reach + 1)
            np.add.at(lags, near, fft.irfft(_power(responses), size)[near])
        self._convolution = fft.rfft(lags).real
        self._power = np.maximum(self._convolution, 0)
        for _, responses, _, size in self._long:
            places = np.arange(len(self._power)) * size / self._size
            self._power += np.interp(places, np.arange(size // 2 + 1), _power(responses))

    def forward(self, x: Floats) -> Floats:
        """From (rows, length) to (rows, kernels, length)."""
        from scipy import fft

        result = np.empty((len(x), self.count, self.length))
        for group in self._short + self._long:
            spectrum = fft.rfft(x, group.size)[:, None]
            for numbers, responses in group.blocks(len(x)):
                outputs = fft.irfft(spectrum * responses, group.size)
                result[:, numbers] = outputs[..., : self.length]
        return result

    def transposed(self, values: Floats) -> Floats:
        """From (rows, kernels, length) to (rows, length)."""
        from scipy import fft

        total = np.zeros((len(values), self.length))
        for group in self._short + self._long:
            spectrum = sum(
                _gathered(values[:, numbers], responses, group.size)
                for numbers, responses in group.blocks(len(values))
            )
            total += fft.irfft(spectrum, group.size)[:, : self.length]
        return total

    def normal(self, x: Floats) -> Floats:
        """A'A x."""
        total = self._filtered(x, self._convolution)
        for group in self._ends:
            # The convolution includes the outputs beyond the ends, so subtract their part.
            reach = group.reach
            back = _there_and_back(
                np.hstack([x[:, :reach], x[:, -reach:]]), group, slice(2 * reach)
            )
            total[:, :reach] -= back[:, :reach]
            total[:, -reach:] -= back[:, reach:]
        for group in self._long:
            total += _there_and_back(x, group, slice(self.length, None))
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
