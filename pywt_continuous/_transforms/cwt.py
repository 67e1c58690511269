"""``pywt.cwt`` for every wavelet and array library, and its cone of influence."""

import datetime
from functools import partial
from typing import Any, Literal, TypeAlias, overload

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from .._backends import compilers, labelled
from .._backends.arrays import is_dask
from .._backends.conversion import in_one_library, is_live
from .._backends.dispatch import backend_of
from .._lib import checks
from .._lib.limits import MAX_GRID_BYTES
from .._lib.progress import Progress, Report, reporter
from .._lib.types import Array, ArrayT, Floats, Numbers, WaveletLike
from .arguments import read_length, read_period, read_samples, read_scales, real_type
from .callables import points_like
from .correlation import SAFE_SIZE, correlations
from .kernels import Kernels, kernels_of
from .sampled import PYWT_PRECISION, Sampled
from .sampling_errors import warn_if_spoilt

Period: TypeAlias = float | datetime.timedelta | np.timedelta64
_SHORT_KERNEL = 2**12
_Method = Literal["auto", "conv", "fft"]


@overload
def cwt(
    data: Numbers,
    scales: ArrayLike,
    wavelet: WaveletLike,
    sampling_period: Period = 1.0,
    method: _Method = "auto",
    axis: int = -1,
    *,
    support: tuple[float, float] | None = None,
    dim: Any = None,
    precision: int | None = None,
    progress: Progress = False,
) -> tuple[NDArray[Any], Floats]: ...
@overload
def cwt(
    data: ArrayT,
    scales: ArrayLike,
    wavelet: WaveletLike,
    sampling_period: Period = 1.0,
    method: _Method = "auto",
    axis: int = -1,
    *,
    support: tuple[float, float] | None = None,
    dim: Any = None,
    precision: int | None = None,
    progress: Progress = False,
) -> tuple[ArrayT, Floats]: ...
@compilers.untraced
def cwt(
    data: Any,
    scales: Any,
    wavelet: Any,
    sampling_period: Period = 1.0,
    method: _Method = "auto",
    axis: int = -1,
    *,
    support: tuple[float, float] | None = None,
    dim: Any = None,
    precision: int | None = None,
    progress: Progress = False,
) -> tuple[Any, Floats]:
    """The continuous wavelet transform of samples.

    The signal is taken to be constant across each sampling period, and zero beyond the ends of
    the data. psi is centred on its support, and its conjugate is integrated over each period. But
    a continuous wavelet's name, or a ``pywt.ContinuousWavelet``, gives the values of
    ``pywt.cwt``. For its true transform, pass ``pc.continuous(wavelet)``.

    Parameters
    ----------
    data : array_like
        The samples, real or complex, in NumPy, JAX, PyTorch or Dask. The result can be
        differentiated in JAX and PyTorch, and is lazy in Dask.
    scales : array_like
        Positive scales, measured in samples. The result can be differentiated in them too.
    wavelet : callable, or anything that `continuous` takes or gives
        Of a discrete wavelet, the reconstruction psi is used; pass ``w.dual`` for the other. A
        callable is psi itself. It is given a 1-D array in the library of `data` or `scales`, and
        the result can be differentiated in the parameters that it closes over.
    sampling_period : float or timedelta, optional
        The time between samples. It changes only the frequencies, which a duration puts in hertz.
    method : {"auto", "conv", "fft"}, optional
        Whether to convolve directly or by FFT. The default takes the faster of the two at each
        scale. Only ``"fft"`` spreads a NaN, or the rounding of a huge sample, beyond psi's reach.
    axis : int, optional
        The axis to transform.
    support : (float, float), optional
        The interval outside which a callable `wavelet` is taken to be 0. Its middle lies on each
        sample in turn. A `Function` needs none.
    dim : hashable, optional
        For an ``xarray.DataArray``, the dimension to transform, in place of `axis`. The result
        then keeps its labels, gains a first dimension ``"scale"``, and stays lazy.
    precision : int, optional
        PyWavelets samples a wavelet with this many halvings, and a callable's support is first
        halved this often. No other coefficients depend on it.
    progress : bool or callable, optional
        If True, progress is printed to standard error. A callable is called after each scale
        with the counts ``(done, total)``.

    Returns
    -------
    coefficients : array
        Of shape ``(len(scales), *data.shape)``, in the library and precision of `data`. With a
        continuous wavelet's name, Dask's arrays and JAX's outside a transformation give NumPy's,
        as ``pywt.cwt`` does.
    frequencies : array
        ``pywt.scale2frequency(wavelet, scales) / sampling_period``, but for a biorthogonal
        wavelet or a function ``psi.peak_frequency / scales / sampling_period``. They are NumPy's
        unless the scales or a callable's values are traced or carry gradients.

    Warns
    -----
    UserWarning
        If PyWavelets' samples of a continuous wavelet put the frequencies, or the coefficients of
        a scale, out by more than 5%.
    RuntimeWarning
        If a callable is too rough to be integrated to full accuracy.

    See Also
    --------
    icwt, cone_of_influence, transform

    Examples
    --------
    >>> coefficients, frequencies = pc.cwt([0, 0, 1, 0, 0], [4], "haar")
    >>> coefficients
    array([[-0.25, -0.5 ,  0.  ,  0.5 ,  0.25]])
    """
    checks.choice("method", method, ("auto", "conv", "fft"))
    kernels = kernels_of(wavelet, precision, support, like=points_like(data, scales))
    kernels, report = kernels if dim is None else kernels.on_host(), reporter("cwt", progress)
    scales = read_scales(scales, kernels, may_be_live=dim is None)
    with np.errstate(over="ignore"):
        frequencies = kernels.frequencies(scales) / read_period(sampling_period)
    transform = partial(_transform, kernels, scales, method, report)
    if dim is not None:
        return labelled.to_scales(transform, data, dim, axis, scales), frequencies
    if (
        isinstance(kernels, Sampled)
        and backend_of(data).is_constant(data)
        and not is_live(scales)
    ):
        # Return a NumPy array, as pywt.cwt does.
        data = checks.array("data", data)
    return transform(data, axis), frequencies


def _transform(
    kernels: Kernels, scales: Array, method: str, report: Report, data: Any, axis: int
) -> Array:
    data = read_samples("data", data)
    axis = checks.axis(axis, data.ndim)
    length = read_length("data", data, axis)
    if is_live(scales):
        data, _ = in_one_library([data, scales], arguments="data and scales")
    if kernels.like is not None:
        data, _ = in_one_library([data, kernels.like], arguments="data and wavelet's values")
    if isinstance(kernels, Sampled):
        warn_if_spoilt(kernels, backend_of(scales).to_numpy(scales), length, real_type(data))
        if _suits_pywt(kernels, scales, data, axis):
            name = "conv" if method == "auto" else method
            result = pywt.cwt(data, scales, kernels.wavelet, 1.0, name, axis)[0]
            report(len(scales), len(scales))
            return result
    count = int(scales.shape[0])
    bank = (kernels.kernel(scales[k], length, real_type(data)) for k in range(count))
    if not is_dask(data):
        return correlations(data, bank, count, method, axis, report)
    quiet = reporter("", False)
    dtype = np.result_type(data.dtype, np.complex64) if kernels.is_complex else data.dtype
    block = partial(
        correlations, kernels=list(bank), count=count, method=method, axis=axis, report=quiet
    )
    return labelled.with_first_axis(block, data, axis, count, dtype)


def _suits_pywt(kernels: Sampled, scales: Array, data: Array, axis: int) -> bool:
    """Whether to call ``pywt.cwt`` itself, which keeps its values to the last bit.

    It stores all of a kernel, however short the data are, and its FFT can overflow.
    """
    if not isinstance(data, np.ndarray) or kernels.precision != PYWT_PRECISION:
        return False
    span = kernels.wavelet.upper_bound - kernels.wavelet.lower_bound
    is_short = float(scales.max()) * span <= max(data.shape[axis], _SHORT_KERNEL)
    return bool(is_short and not np.any(np.abs(data) >= SAFE_SIZE))


def cone_of_influence(
    length: int,
    scales: ArrayLike,
    wavelet: WaveletLike,
    *,
    support: tuple[float, float] | None = None,
) -> NDArray[np.bool_]:
    """Which coefficients of `cwt` the ends of the data affect.

    For a discrete wavelet this is exact: elsewhere, no coefficient depends on anything beyond the
    data. For a continuous one or a callable, it is where more than 1% of the wavelet's energy
    lies beyond an end.

    Parameters
    ----------
    length : int
        The number of samples.
    scales, wavelet, support
        As for `cwt`.

    Returns
    -------
    ndarray of bool
        Of shape ``(len(scales), length)``, and true where an end affects the coefficient.

    See Also
    --------
    cwt, icwt

    References
    ----------
    * Torrence and Compo, "A practical guide to wavelet analysis", Bulletin of the American
      Meteorological Society 79(1), 61-78, 1998.

    Examples
    --------
    >>> pc.cone_of_influence(7, [1, 3, 5], "haar").astype(int)
    array([[0, 0, 0, 0, 0, 0, 0],
           [1, 0, 0, 0, 0, 0, 1],
           [1, 1, 0, 0, 0, 1, 1]])
    """
    kernels = kernels_of(wavelet, None, support, like=points_like(None, scales))
    before, after = kernels.reaches(read_scales(scales, kernels).astype(float)[:, None])
    n = np.arange(checks.integer("length", length, 1, 4 * MAX_GRID_BYTES // (len(before) + 8)))
    return (n < before) | (n[::-1] < after)
