"""``pywt.cwt`` for discrete wavelets."""

import math
from collections.abc import Iterator
from typing import Any, Literal, overload

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from .._backends.arrays import is_jax, real_array
from .._backends.dispatch import backend_of
from .._filters.builtin.catalog import is_continuous_name
from .._functions.function import WaveletFunction
from .._functions.pair import WaveletPair, as_pair, description_of
from .._lib import checks
from .._lib.types import Array, ArrayT, Floats, Numbers, WaveletLike

_Method = Literal["conv", "fft"]


@overload
def cwt(
    data: Numbers,
    scales: ArrayLike,
    wavelet: WaveletLike,
    sampling_period: float = 1.0,
    method: _Method = "conv",
    axis: int = -1,
    *,
    precision: int | None = None,
) -> tuple[NDArray[Any], Floats]: ...
@overload
def cwt(
    data: ArrayT,
    scales: ArrayLike,
    wavelet: WaveletLike,
    sampling_period: float = 1.0,
    method: _Method = "conv",
    axis: int = -1,
    *,
    precision: int | None = None,
) -> tuple[ArrayT, Floats]: ...
def cwt(
    data: Any,
    scales: Any,
    wavelet: Any,
    sampling_period: float = 1.0,
    method: _Method = "conv",
    axis: int = -1,
    *,
    precision: int | None = None,
) -> tuple[Any, Floats]:
    """The continuous wavelet transform of samples, with a discrete wavelet.

    The signal is taken to be constant across each sampling period, and zero beyond the
    ends of the data. psi is centred on its support and integrated exactly over each period.

    Parameters
    ----------
    data : array_like
        The samples, real or complex, in NumPy or JAX.
    scales : array_like
        Positive scales, measured in samples. Under ``jax.jit`` they must be constants.
    wavelet : WaveletPair, or anything that `continuous` takes
        Its reconstruction psi is used; pass ``w.dual`` for the other. A
        ``pywt.ContinuousWavelet``, or the name of one, is passed on to ``pywt.cwt``.
    sampling_period : float, optional
        The time between samples. It changes only the frequencies.
    method : {"conv", "fft"}, optional
        Whether to convolve directly or by FFT, which is faster at large scales.
    axis : int, optional
        The axis to transform.
    precision : int, optional
        Passed on to PyWavelets, for the frequencies. The coefficients do not depend on it.

    Returns
    -------
    coefficients : array
        Of shape ``(len(scales), *data.shape)``, in the library and precision of `data`.
    frequencies : ndarray
        ``pywt.scale2frequency(wavelet, scales) / sampling_period``.

    Examples
    --------
    >>> coefficients, frequencies = pc.cwt([0, 0, 1, 0, 0], [4], "haar")
    >>> coefficients
    array([[-0.25, -0.5 ,  0.  ,  0.5 ,  0.25]])
    """
    options = (
        {} if precision is None else {"precision": checks.integer("precision", precision, 1, 20)}
    )
    if isinstance(wavelet, pywt.ContinuousWavelet) or is_continuous_name(wavelet):
        return pywt.cwt(data, scales, wavelet, sampling_period, method, axis, **options)
    pair, scales, data = as_pair(wavelet), _checked_scales(scales), _checked_data(data)
    period = checks.real("sampling_period", sampling_period, positive=True)
    correlate = {"conv": _directly, "fft": _by_fft}[
        checks.choice("method", method, ("conv", "fft"))
    ]
    axis = checks.integer("axis", axis, -data.ndim, data.ndim - 1) % data.ndim

    xp = data.__array_namespace__()
    rows = xp.moveaxis(data, axis, -1)
    kernels = _kernels(pair.psi, scales, rows.shape[-1])
    results = correlate(rows, (kernel.astype(rows.real.dtype) for kernel in kernels))
    if xp is np:
        # Filling one array halves the memory that stacking would take.
        out = np.empty((len(scales), *data.shape), data.dtype)
        for target, result in zip(np.moveaxis(out, axis + 1, -1), results, strict=True):
            target[...] = result
    else:
        out = xp.moveaxis(xp.stack(list(results)), -1, axis + 1)
    return out, pywt.scale2frequency(_pywt_wavelet(pair), scales, **options) / period


def _checked_scales(scales: Any) -> Floats:
    scales = np.atleast_1d(real_array("scales", np.asarray(scales))).astype(float)
    if scales.ndim != 1 or not scales.size or not np.all((scales > 0) & np.isfinite(scales)):
        raise ValueError(
            f"scales must be one or more finite positive numbers, in one dimension; "
            f"got {scales!r:.80}."
        )
    return scales


def _checked_data(data: Any) -> Array:
    checks.unmasked("data", data)
    data = data if is_jax(data) else np.asarray(data)
    real_array("data", data.real)
    if data.ndim == 0 or data.size == 0:
        raise ValueError(f"data must have an axis and samples on it; got shape {data.shape}.")
    if data.dtype.kind in "iub":
        return data.astype(float)
    # Half precision is computed in float32, as in PyWavelets.
    return data.astype(
        f"{data.dtype.kind}{data.itemsize}" if data.itemsize > 2 else "f4", copy=False
    )


def _pywt_wavelet(pair: WaveletPair) -> pywt.Wavelet:
    source = description_of(pair).source
    if source.filters is None:
        return pywt.Wavelet(source.name)
    wavelet = pywt.Wavelet(source.name, source.filters)
    wavelet.orthogonal = description_of(pair).bank.single_pair
    return wavelet


def _kernels(psi: WaveletFunction, scales: Floats, length: int) -> Iterator[Floats]:
    """For each scale, the weights of the samples from -reach to reach."""
    integral, (start, end) = psi.antiderivative(), psi.support
    for scale in scales.tolist():
        reach = math.ceil(min(scale * (end - start) / 2 - 0.5, length - 1))
        edges = (np.arange(-reach, reach + 2) - 0.5) / scale + (start + end) / 2
        yield math.sqrt(scale) * np.diff(integral(edges))


def _directly(rows: Array, kernels: Iterator[Floats]) -> Iterator[Array]:
    correlate, flat = backend_of(rows).correlate, rows.reshape(-1, rows.shape[-1])
    return (correlate(flat, kernel).reshape(rows.shape) for kernel in kernels)


def _by_fft(rows: Array, kernels: Iterator[Floats]) -> Iterator[Array]:
    import scipy.fft

    fft = rows.__array_namespace__().fft if is_jax(rows) else scipy.fft
    forward, inverse = (fft.fft, fft.ifft) if rows.dtype.kind == "c" else (fft.rfft, fft.irfft)
    length, size, spectrum = rows.shape[-1], 0, None
    for kernel in kernels:
        reach = len(kernel) // 2
        if size < length + reach:
            # Room to spare lets the next scales reuse the data's spectrum.
            size = scipy.fft.next_fast_len(length + 2 * reach, real=True)
            spectrum = forward(rows, size)
        wrapped = np.zeros(size, kernel.dtype)
        wrapped[reach - np.arange(len(kernel))] = kernel
        yield inverse(spectrum * forward(wrapped), size)[..., :length]
