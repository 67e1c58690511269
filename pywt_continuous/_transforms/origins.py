"""Find whether another bank of kernels, or a complex signal, made the coefficients.

Each possible origin is scored by how far the coefficients of a few scales are from any that it
could have made. That needs no solve, and survives edits at the other scales.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._lib import checks
from .._lib.types import Floats
from .kernels import Discrete, Sampled

# A kernel whose peak times sqrt(scale) is below this is rounding error, by the bits of the type.
_NOISE = {32: 1e-5, 64: 1e-10}
# The most pairs of scales that are compared.
_PAIRS = 4
# An origin is reported if it fits the coefficients this many times better than the stated one.
_BETTER = 100
# If no pair of kernels fits inside the signal, dense least squares decides, up to this length.
_SHORT = 64
# The defaults of pywt.cwt before PyWavelets 1.9, and since.
_PRECISIONS = {10: "before 1.9", 12: "from 1.9 on"}
_COMPLEX_SIGNAL = (
    "The coefficients are those of a complex signal, but with a complex wavelet icwt gives the "
    "nearest real one, which is not its real part. Transform and invert the signal's real and "
    "imaginary parts separately."
)


class Bank(NamedTuple):
    """The kernels that `cwt` applies to data of a real type."""

    kernels: Discrete | Sampled
    dtype: np.dtype

    def taps(self, scale: float, length: int) -> np.ndarray:
        taps = self.kernels.kernel(scale, length, self.dtype).taps
        peak = np.abs(taps).max() * max(scale, 1) ** 0.5
        return taps * (peak > _NOISE[8 * self.dtype.itemsize])


def _rivals(stated: Bank) -> Iterator[tuple[Bank, list[str]]]:
    """The banks that are easily mistaken for the stated one, each with what to tell the user."""
    kernels = stated.kernels
    if not isinstance(kernels, Sampled):
        return
    for precision in dict.fromkeys([kernels.precision, *_PRECISIONS]):
        sampled, advice = kernels, []
        if precision != kernels.precision:
            sampled = Sampled(kernels.wavelet, precision)
            advice = [
                f"The coefficients were made with precision={precision}, the default of "
                f"PyWavelets {_PRECISIONS[precision]}, so the result is wrong. Pass "
                f"precision={precision} to icwt."
            ]
            yield Bank(sampled, stated.dtype), advice
        dtype = np.dtype(np.float32 if stated.dtype == np.float64 else np.float64)
        cast = (
            f"The coefficients were made from {dtype} data, for which PyWavelets picks other "
            "samples of the wavelet, so the result is inexact. Cast them back to "
            f"{dtype}, or to {np.result_type(dtype, np.complex64)} if they are complex."
        )
        yield Bank(sampled, dtype), [*advice, cast]


def warn_of_other_origin(
    stated: Bank, scales: np.ndarray, taps: Sequence[np.ndarray], coefficients: np.ndarray
) -> bool:
    """Whether it warned. `taps` are the stated bank's kernels, one for each scale.

    The coefficients have the shape (rows, kernels, length). Complex kernels make them alternate
    between real parts and imaginary ones.
    """
    banks, is_complex = [(stated, []), *_rivals(stated)], stated.kernels.is_complex
    if len(banks) == 1 and not is_complex:
        return False
    rows, _, length = coefficients.shape
    parts = coefficients.reshape(rows, len(scales), -1, length)
    kept = [k for k, each in enumerate(taps) if each.any() and parts[:, k].any()]
    if pairs := _pairs({k: len(taps[k]) for k in kept}, length):
        samples, score = pairs, _commutator
    elif length <= _SHORT and len(kept) > 1:
        samples, score = [tuple(kept[:: len(kept) // (2 * _PAIRS) + 1])], _dense_misfit
    else:
        return False
    advice = [
        each for _, told in banks for each in [told, [_COMPLEX_SIGNAL, *told]][: 1 + is_complex]
    ]
    for sample in samples:
        values = parts[:, sample].astype(float)
        values /= np.maximum(abs(values).max(axis=(1, 2, 3), keepdims=True), 1e-300)
        values = values[:, :, 0] + 1j * values[:, :, 1] if is_complex else values[:, :, 0]
        eps = float(np.finfo(coefficients.dtype).eps)
        scores = np.concatenate(
            [
                score([bank.taps(scales[k], length) for k in sample], values, eps)
                for bank, _ in banks
            ]
        )
        # For each row, the first origin that is about as good as the best. The stated one is 0.
        origins = np.argmax(scores <= _BETTER * scores.min(axis=0), axis=0)
        if origins.any():
            checks.warn(" ".join(advice[origins[origins > 0][0]]))
            return True
    return False


def _pairs(sizes: dict[int, int], length: int) -> list[tuple[int, ...]]:
    """Pairs of kernels that fit inside the signal. Nearly equal ones would agree on anything."""
    spread: list[int] = []
    for k in sorted(sizes, key=sizes.__getitem__):
        if sizes[k] + 4 < length and (not spread or sizes[k] >= 1.25 * sizes[spread[-1]]):
            spread.append(k)
    pairs: list[tuple[int, ...]] = list(itertools.pairwise(spread))
    return pairs[:: len(pairs) // _PAIRS + 1]


def _commutator(kernels: list[np.ndarray], values: np.ndarray, eps: float) -> Floats:
    """Each row's relative misfit for a real signal and, if the kernels are complex, for any.

    Correlations commute, so b * (a * x) = a * (b * x) away from the ends. Only for a real x does
    b * conj(a * x) = conj(a) * (b * x) hold too.
    """
    from scipy import fft

    (a, b), length = kernels, values.shape[-1]
    size, reach = fft.next_fast_len(length), max(len(a), len(b)) // 2
    if 2 * reach >= length:
        return np.ones((1 + np.iscomplexobj(values), len(values)))
    peaks = abs(values).max(axis=2)
    rounding = eps / 10 * (abs(b).sum() * peaks[:, 0] + abs(a).sum() * peaks[:, 1]) + 1e-300

    def inside(kernel: np.ndarray, rows: np.ndarray) -> np.ndarray:
        full = fft.ifft(fft.fft(rows, size) * fft.fft(kernel[::-1], size))
        return full[:, len(kernel) // 2 + reach :][:, : length - 2 * reach]

    equations = [(inside(b, values[:, 0]), inside(a, values[:, 1]))]
    if np.iscomplexobj(values):
        equations.append((inside(b, values[:, 0].conj()), inside(a.conj(), values[:, 1])))
    gaps = np.array([abs(left - right).max(axis=1) for left, right in equations])
    sizes = np.max([abs(left).max(axis=1) for left, _ in equations], axis=0) + gaps.max(axis=0)
    return (np.maximum.accumulate(gaps)[::-1] + rounding) / (sizes + rounding)


def _dense_misfit(kernels: list[np.ndarray], values: np.ndarray, eps: float) -> Floats:
    """As `_commutator`, from the residual of least squares. The values peak at 1."""
    length = values.shape[-1]
    lags = np.arange(length) - np.arange(length)[:, None] + length
    matrix = np.concatenate([np.pad(each, length - len(each) // 2)[lags] for each in kernels])
    systems = [(matrix, values.reshape(len(values), -1).T)]
    if np.iscomplexobj(values):
        real_matrix, real_values = (np.vstack([each.real, each.imag]) for each in systems[0])
        systems.insert(0, (real_matrix, real_values))
    residuals = (left @ np.linalg.lstsq(left, right)[0] - right for left, right in systems)
    return np.array([abs(each).max(axis=0) + 10 * eps for each in residuals])
