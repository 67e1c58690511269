"""The probability of each cell of a histogram, without the noise of sampling."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pywt

from ..._lib.types import Floats

# The density is only stored in the user's wavelet, which may be too rough to find its shape.
_WAVELET = "sym8"
# A coefficient whose wavelet covers the probability p counts if its square is above
# _THRESHOLD * log(1 + 1 / p) variances. The narrower the wavelets, the more of them can be
# large by chance.
_THRESHOLD = 4.5
# Below this share of the largest, a value is the FFT's rounding.
_ROUNDING = 1e-13


def denoised(masses: Floats, variances: Floats, trend: Floats | float = 0.0) -> Floats:
    """Shrink the undecimated wavelet transform (Coifman and Donoho, 1995), in two passes.

    The first drops small coefficients. The second scales each by the Wiener gain that the first
    implies (Ghael, Sayeed and Baraniuk, 1997). The result is not negative, and sums to 1.
    The data are mirrored at their ends, after `trend` is taken out.
    """
    from scipy import fft

    margins = [size // 2**masses.ndim for size in masses.shape]
    inside = tuple(slice(m, m + size) for m, size in zip(margins, masses.shape, strict=True))
    shape = [fft.next_fast_len(each.stop + each.start, real=True) for each in inside]
    padding = [(each.start, size - each.stop) for each, size in zip(inside, shape, strict=True)]
    data, noise = (
        fft.rfftn(np.pad(each, padding, "symmetric")) for each in (masses - trend, variances)
    )
    # The widest wavelets have steps of an eighth to a quarter of the range.
    depth, total = min(masses.shape).bit_length() - 3, variances.sum()

    def shrunk(pilot: np.ndarray | None) -> np.ndarray:
        result = data.copy()
        for cells, response, of_squares in _bands(shape, depth):
            band = fft.irfftn(data * response, shape)
            variance = np.maximum(
                fft.irfftn(noise * of_squares, shape), _ROUNDING * total / cells**2
            )
            if pilot is None:
                # In the tails, p is at least the wavelet's share of the cells.
                probability = np.maximum(variance * cells**2 / total, cells / masses.size)
                gain = band**2 > _THRESHOLD * np.log1p(1 / probability) * variance
            else:
                signal = fft.irfftn(pilot * response, shape) ** 2
                gain = signal / (signal + variance)
            result -= fft.rfftn(band * (1 - gain)) * response.conj()
        return result

    estimate = trend + fft.irfftn(shrunk(shrunk(None)), shape)[inside]
    estimate[estimate < _ROUNDING * estimate.max()] = 0
    return estimate / estimate.sum()


def edge_trend(masses: Floats, closed: Sequence[bool]) -> Floats:
    """The parabola with the slope of `masses` at each closed end, and none at an open one.

    Mirrored, such a slope would be a kink, which shrinkage rounds off.
    """
    cells, run = np.arange(len(masses)), len(masses) // 8
    first, last = (
        np.polyfit(cells[:run], np.transpose([masses[:run], masses[-run:]]), 1)[0] * closed
    )
    return first * cells + (last - first) * cells**2 / (2 * cells[-1])


def _bands(shape: list[int], depth: int) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """For each band: the cells in a step, and the real FFTs of its filter and of its square.

    The squared responses of the bands and of the last low-pass filter sum to 1.
    """
    from scipy import fft

    wavelet = pywt.Wavelet(_WAVELET)
    taps = np.array([wavelet.dec_lo, wavelet.dec_hi]) / np.sqrt(2)
    # For each axis, the responses of the low-pass and the high-pass filter.
    first = [fft.fft(taps, size) for size in shape]
    pairs = first

    def product(factors: tuple[np.ndarray, ...]) -> np.ndarray:
        return functools.reduce(
            np.multiply.outer, [*factors[:-1], factors[-1][: shape[-1] // 2 + 1]]
        )

    for level in range(1, depth + 1):
        squares = [fft.fft(fft.ifft(pair).real ** 2) for pair in pairs]
        bands = zip(itertools.product(*pairs), itertools.product(*squares), strict=True)
        for responses, of_squares in itertools.islice(bands, 1, None):
            yield 2.0 ** (level * len(shape)), product(responses), product(of_squares)
        pairs = [
            pair[0] * base[:, np.arange(size) * 2**level % size]
            for pair, base, size in zip(pairs, first, shape, strict=True)
        ]
