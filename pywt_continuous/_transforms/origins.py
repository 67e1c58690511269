"""Find whether another bank of kernels, or a complex signal, made the coefficients.

Each possible origin is scored by how far the coefficients of a few scales are from any that it
could have made. That needs no solve, and survives edits at the other scales.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._functions.closed_form import ClosedFormFunction, ClosedFormWavelet, formula_of
from .._functions.closed_form.closed_wavelet import closed_form_wavelet
from .._lib import checks
from .._lib.types import Floats
from .kernels import Kernels, kernels_of
from .sampled import Sampled

# A kernel whose peak times sqrt(scale) is below this share of psi's peak is rounding error, by
# the bits of the type.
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

    kernels: Kernels
    dtype: np.dtype

    def taps(self, scale: float, length: int) -> np.ndarray:
        taps = self.kernels.kernel(scale, length, self.dtype).taps
        peak = np.abs(taps).max() * max(scale, 1) ** 0.5
        return taps * (peak > _NOISE[8 * self.dtype.itemsize] * self.kernels.unit)


def _rivals(wavelet: Any, stated: Bank) -> Iterator[tuple[Bank, list[str]]]:
    """The banks that are easily mistaken for the stated one, each with what to tell the user."""
    kernels, psi = (
        stated.kernels,
        wavelet.psi if isinstance(wavelet, ClosedFormWavelet) else wavelet,
    )
    if isinstance(psi, ClosedFormFunction) and not formula_of(psi).order:
        name = formula_of(psi).name
        told = (
            "The coefficients were made with the wavelet's name, which gives PyWavelets' "
            f"kernels, so the result is wrong. Pass {name!r} to icwt."
        )
        for bank, advice in _samplings(Sampled(name, None), stated.dtype):
            yield bank, [told, *advice]
    elif isinstance(kernels, Sampled):
        yield from itertools.islice(_samplings(kernels, stated.dtype), 1, None)
        if kernels.wavelet.short_family_name in ("shan", "fbsp"):
            # Their true kernels are slow to build, and too long for any pair to be compared.
            return
        try:
            true = closed_form_wavelet(kernels.wavelet)
        except ValueError:
            # PyWavelets accepts parameters for which there is no formula.
            return
        told = (
            "The coefficients were made with the wavelet's function, not its name, so the "
            f"result is wrong. Pass pc.{true!r} to icwt."
        )
        yield Bank(kernels_of(true), stated.dtype), [told]


def _samplings(kernels: Sampled, stated: np.dtype) -> Iterator[tuple[Bank, list[str]]]:
    """PyWavelets' banks for each precision and float type, the stated ones first."""
    for precision in dict.fromkeys([kernels.precision, *_PRECISIONS]):
        sampled, advice = kernels, []
        if precision != kernels.precision:
            sampled = Sampled(kernels.wavelet, precision)
            advice = [
                f"The coefficients were made with precision={precision}, the default of "
                f"PyWavelets {_PRECISIONS[precision]}, so the result is wrong. Pass "
                f"precision={precision} to icwt."
            ]
        yield Bank(sampled, stated), advice
        dtype = np.dtype(np.float32 if stated == np.float64 else np.float64)
        cast = (
            f"The coefficients were made from {dtype} data, for which PyWavelets picks other "
            "samples of the wavelet, so the result is inexact. Cast them back to "
            f"{dtype}, or to {np.result_type(dtype, np.complex64)} if they are complex."
        )
        yield Bank(sampled, dtype), [*advice, cast]


def warn_of_other_origin(
    wavelet: Any,
    stated: Bank,
    scales: np.ndarray,
    taps: Sequence[np.ndarray],
    coefficients: np.ndarray,
) -> bool:
    """Whether it warned. `taps` are the stated bank's kernels, one for each scale.

    The coefficients have the shape (rows, kernels, length). Complex kernels make them alternate
    between real parts and imaginary ones.
    """
    banks, is_complex = [(stated, []), *_rivals(wavelet, stated)], stated.kernels.is_complex
    if len(banks) == 1 and not is_complex:
        return False
    rows, _, length = coefficients.shape
    parts = coefficients.reshape(rows, len(scales), -1, length)
    kept = [k for k, each in enumerate(taps) if each.any() and parts[:, k].any()]
    if pairs := _pairs({k: len(taps[k]) for k in kept}, length):
        samples, score = pairs, _commutators
    elif length <= _SHORT and len(kept) > 1:
        samples, score = [tuple(kept[:: len(kept) // (2 * _PAIRS) + 1])], _dense_misfits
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
        kernels = [[bank.taps(scales[k], length) for k in sample] for bank, _ in banks]
        scores = np.concatenate(list(score(kernels, values, eps)))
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


def _commutators(
    banks: list[list[np.ndarray]], values: np.ndarray, eps: float
) -> Iterator[Floats]:
    """For each bank, each row's relative misfit for a real signal and, if it is complex, for any.

    All the banks are judged on the same coefficients, since edits may touch only the ends.
    """
    length = values.shape[-1]
    reaches = [max(map(len, pair)) // 2 for pair in banks]
    common = max(reach for reach in reaches if 2 * reach < length)
    for (a, b), reach in zip(banks, reaches, strict=True):
        untested = np.ones((1 + np.iscomplexobj(values), len(values)))
        yield _commutator(a, b, values, common, eps) if reach <= common else untested


def _commutator(
    a: np.ndarray, b: np.ndarray, values: np.ndarray, reach: int, eps: float
) -> Floats:
    """Correlations commute, so b * (a * x) = a * (b * x) beyond `reach` from the ends.

    Only for a real x does b * conj(a * x) = conj(a) * (b * x) hold too.
    """
    from scipy import fft

    length = values.shape[-1]
    size = fft.next_fast_len(length)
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


def _dense_misfits(
    banks: list[list[np.ndarray]], values: np.ndarray, eps: float
) -> Iterator[Floats]:
    """As `_commutators`, from the residuals of least squares. The values peak at 1."""
    length = values.shape[-1]
    lags = np.arange(length) - np.arange(length)[:, None] + length
    for kernels in banks:
        matrix = np.concatenate([np.pad(each, length - len(each) // 2)[lags] for each in kernels])
        systems = [(matrix, values.reshape(len(values), -1).T)]
        if np.iscomplexobj(values):
            real_matrix, real_values = (np.vstack([each.real, each.imag]) for each in systems[0])
            systems.insert(0, (real_matrix, real_values))
        residuals = (left @ np.linalg.lstsq(left, right)[0] - right for left, right in systems)
        yield np.array([abs(each).max(axis=0) + 10 * eps for each in residuals])
