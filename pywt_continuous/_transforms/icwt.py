"""The inverse of `cwt`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._backends import compilers, labelled
from .._backends.arrays import as_complex, is_complex, is_foreign, moveaxis, namespace_of
from .._backends.conversion import constant_like, is_live, known_values
from .._backends.dispatch import is_native, transforms_of
from .._backends.protocol import RowMap
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.progress import Progress, open_ended, reporter
from .._lib.types import Array, ArrayT, Floats, Numbers, WaveletLike
from .arguments import read_length, read_samples, read_scales, real_type
from .inversion import Inversion
from .kernels import Kernels, kernels_of
from .origins import Bank, warn_of_other_origin


@overload
def icwt(
    coefficients: Numbers,
    scales: ArrayLike,
    wavelet: WaveletLike,
    axis: int = -1,
    *,
    support: tuple[float, float] | None = None,
    damping: float | None = None,
    dim: Any = None,
    precision: int | None = None,
    progress: Progress = False,
) -> NDArray[Any]: ...
@overload
def icwt(
    coefficients: ArrayT,
    scales: ArrayLike,
    wavelet: WaveletLike,
    axis: int = -1,
    *,
    support: tuple[float, float] | None = None,
    damping: float | None = None,
    dim: Any = None,
    precision: int | None = None,
    progress: Progress = False,
) -> ArrayT: ...
@compilers.untraced
def icwt(
    coefficients: Any,
    scales: Any,
    wavelet: Any,
    axis: int = -1,
    *,
    support: tuple[float, float] | None = None,
    damping: float | None = None,
    dim: Any = None,
    precision: int | None = None,
    progress: Progress = False,
) -> Any:
    """The signal whose `cwt` is nearest to `coefficients`.

    Untouched coefficients give the signal back, ends and mean included, if the scales cover its
    spectrum. Edited ones give a damped least-squares fit.

    Parameters
    ----------
    coefficients : array_like
        From `cwt` or ``pywt.cwt``, with the scales along the first axis. In JAX and PyTorch the
        result can be differentiated in them, and in Dask it is lazy.
    scales, wavelet, axis, support, dim, precision
        As they were given to `cwt`. So `axis` counts the axes of the signal.
    damping : float, optional
        The weight of the signal's own sum of squares, beside that of the misfit. The scales are
        weighted so that a unit wave has a misfit of at most 1. By default each signal gets the
        damping that its edits call for, which is none if it has none.
    progress : bool or callable, optional
        If True, progress is printed to standard error. A callable is called now and then with the
        counts ``(done, total)``, which are an estimate.

    Returns
    -------
    array
        Of shape ``coefficients.shape[1:]``, in the library and precision of `coefficients`. It is
        complex only if they are complex and the wavelet is real.

    Warns
    -----
    UserWarning
        If the scales leave out a band of frequencies. The result then lacks that band. Edited
        coefficients also warn if much of the signal lies where the scales barely see it,
        or if a large mean or trend spoils the result. So do coefficients that were made with
        another `precision` or float type, with a wavelet's name in place of its function or the
        reverse, or with a complex wavelet from a complex signal.
    RuntimeWarning
        If the solve does not converge.

    See Also
    --------
    cwt, cone_of_influence

    Examples
    --------
    >>> signal, scales = np.arange(64.0) % 7, np.geomspace(1, 64, 20)
    >>> coefficients, _ = pc.cwt(signal, scales, "db4")
    >>> print(np.allclose(pc.icwt(coefficients, scales, "db4"), signal, rtol=0, atol=1e-10))
    True
    """
    kernels = kernels_of(wavelet, precision, support, like=coefficients).on_host()
    report = reporter("icwt", progress)
    scales = read_scales(scales, kernels)
    damping = None if damping is None else checks.real("damping", damping, least=0.0)
    invert = partial(_invert, wavelet, kernels, scales, damping, report)
    if dim is not None:
        return labelled.from_scales(invert, coefficients, dim, axis, scales)
    if is_foreign(coefficients) and not is_native(coefficients):
        known = invert(known_values("coefficients", coefficients), axis)
        return transforms_of(coefficients).convert(known, coefficients)
    return invert(coefficients, axis)


def _invert(
    wavelet: Any,
    kernels: Kernels,
    scales: Any,
    damping: float | None,
    report: Any,
    given: Any,
    axis: int,
) -> Array:
    coefficients = read_samples("coefficients", given)
    shape = tuple(coefficients.shape)
    if len(shape) < 2 or read_length("coefficients", coefficients, 0) != len(scales):
        raise ValueError(
            f"coefficients must have a first axis with an entry for each of {len(scales)} "
            f"scales, and then the signal's axes; got shape {shape}. Pass the scales that cwt "
            "was given."
        )
    if kernels.is_complex and not is_complex(coefficients):
        raise TypeError(
            "coefficients must be complex for a complex wavelet; got dtype "
            f"{coefficients.dtype}. A modulus or a real part has lost the phase, so edit the "
            "coefficients by multiplying them."
        )
    axis = checks.axis(axis, len(shape) - 1)
    tick, finish = open_ended(report)
    length = read_length("coefficients", coefficients, axis + 1)
    inversion = _inversion(wavelet, Bank(kernels, real_type(coefficients)), scales, length, tick)
    block = partial(_invert_array, inversion, kernels.is_complex, damping, axis)
    dtype = real_type(coefficients) if kernels.is_complex else coefficients.dtype
    result = labelled.without_first_axis(block, coefficients, axis, dtype)
    finish()
    return result


def _inversion(
    wavelet: Any, bank: Bank, scales: Any, length: int, tick: Callable[[], None]
) -> Inversion:
    """The solver for these scales. A complex kernel gives it two real ones."""
    if not 1e-100 < bank.kernels.unit < 1e100:
        raise ValueError(
            "wavelet must have a peak from 1e-100 to 1e100, since icwt squares it; got "
            f"{bank.kernels.unit:.0e}. Divide it and the coefficients by a constant."
        )
    parts = 1 + bank.kernels.is_complex
    taps = [bank.taps(scale, length) for scale in scales]
    real = [part for each in taps for part in (each.real, each.imag)[:parts]]
    check = partial(warn_of_other_origin, wavelet, bank, scales, taps)
    return Inversion(real, length, parts, tick, check)


def _invert_array(
    inversion: Inversion,
    has_complex_kernels: bool,
    damping: float | None,
    axis: int,
    given: Array,
) -> Array:
    xp, backend = namespace_of(given), transforms_of(given)
    moved = moveaxis(moveaxis(given, axis + 1, -1), 0, -2)
    *batch, count, length = moved.shape
    if is_complex(given):
        # Real and imaginary parts count as two kernels, or for a real wavelet as two signals.
        moved = xp.stack([xp.real(moved), xp.imag(moved)], axis=-2 if has_complex_kernels else 0)
    shape = count * (1 + has_complex_kernels), length
    rows = xp.reshape(moved, (-1, *shape))
    if is_live(rows):
        dampings = constant_like(rows, np.full(rows.shape[0], damping or 0.0))
        if damping is None:
            choose = RowMap(lambda rows, _: _solve(inversion, rows, None)[1], None, shape, ())
            dampings = backend.on_host(choose, backend.detach(rows), dampings)
        inverse = RowMap(
            lambda *arrays: _solve(inversion, *arrays)[0], inversion.transposed, shape, (length,)
        )
        signals = backend.on_host(inverse, rows, dampings)
    else:
        dampings = None if damping is None else np.full(rows.shape[0], damping)
        known = _solve(inversion, known_values("coefficients", rows), dampings)[0]
        signals = backend.convert(known, rows, rows.dtype)
    if is_complex(given) and not has_complex_kernels:
        parts = xp.reshape(signals, (2, -1, length))
        signals = as_complex(parts[0, ...], parts[1, ...], given.dtype)
    return moveaxis(xp.reshape(signals, (*batch, length)), -1, axis)


def _solve(
    inversion: Inversion, rows: np.ndarray, dampings: Floats | None
) -> tuple[Floats, Floats]:
    if not np.isfinite(rows).all():
        raise ValueError(
            f"coefficients must be finite; got {rows[~np.isfinite(rows)][0]}. Every sample "
            "depends on all of them, so fill the gaps in the data before cwt, or set such "
            "coefficients to 0."
        )
    solved = (
        inversion.signals(rows[block], None if dampings is None else dampings[block])
        for block in blocks(len(rows), math.prod(rows.shape[1:]))
    )
    signals, chosen = zip(*solved, strict=True)
    return np.concatenate(signals), np.concatenate(chosen)
