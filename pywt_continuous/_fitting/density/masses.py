"""The probability of each cell of a histogram, without the noise of sampling."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..._lib.types import Floats
from ..shrinkage import WAVELETS, blend, shrunk
from .histogram import Cells

# With fewer samples, the estimate of the risk is mostly noise.
_FEW = 30


def cell_masses(axes: Sequence[Cells], weights: Floats) -> Floats:
    """For `weights` that sum to 1."""
    shape = tuple(len(axis.edges) - 1 for axis in axes)
    cells = np.ravel_multi_index([axis.indices for axis in axes], shape)
    masses, variances = (
        np.bincount(cells, each, np.prod(shape)).reshape(shape).astype(float)
        for each in (weights, weights**2)
    )
    widths, unit = np.array([axis.bandwidth for axis in axes]), variances.sum()
    if unit > 1 / _FEW:
        return _probabilities(_blurred(widths, masses))

    def adaptive(wavelet: str, data: Floats) -> Floats:
        # A count's variance is proportional to it. Taking it from `data` lets the divergence in
        # `blend` include that dependence.
        per_mass = np.divide(variances, masses, out=np.zeros(shape), where=masses > 0)
        noise = np.abs(data) * per_mass
        # `shrunk` mirrors the data, which makes a slope at an edge a kink. Take that slope out.
        trend = _edge_trend(widths, data)
        pilot = shrunk(data - trend, noise + unit**2 / data.size, wavelet)
        return trend + shrunk(data - trend, noise, wavelet, pilot)

    wavelets = WAVELETS if len(shape) < 3 else WAVELETS[:2]
    estimators: list[Callable[[Floats], Floats]] = [
        partial(_blurred, 5 * widths),
        partial(_twiced, 1.8 * widths),
        *(partial(adaptive, wavelet) for wavelet in wavelets),
    ]
    return _probabilities(blend(estimators, masses, np.sqrt(variances), np.ones(shape)))


def _edge_trend(widths: Floats, masses: Floats) -> Floats:
    """The local linear smooth less the mirrored one, which differ only near the edges."""
    return _blurred(2 * widths, masses) - _blurred(2 * widths, masses, mirrored=True)


def _twiced(widths: Floats, masses: Floats) -> Floats:
    """Blurring the residual too cancels the leading bias (Tukey, 1977)."""
    once = _blurred(widths, masses)
    return once + _blurred(widths, masses - once)


def _blurred(widths: Floats, masses: Floats, *, mirrored: bool = False) -> Floats:
    """Local linear regression with a Gaussian kernel, which a slope at an edge does not bias.

    If `mirrored`, it is the kernel's mean of the mirrored masses instead.
    """
    from scipy.signal import fftconvolve

    for axis, width in enumerate(np.maximum(widths, 0.5)):
        rows = np.moveaxis(masses, axis, -1)
        reach = int(min(5 * width + 1, rows.shape[-1]))
        offsets = np.arange(-reach, reach + 1).reshape(*[1] * (rows.ndim - 1), -1) / width
        window = np.exp(-(offsets**2) / 2)
        if mirrored:
            rows = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(reach, reach)], "symmetric")
            rows = fftconvolve(rows, window / window.sum(), "valid", axes=-1)
        else:
            ones = np.ones((*[1] * (rows.ndim - 1), rows.shape[-1]))
            s0, s1, s2 = (fftconvolve(ones, window * offsets**k, "same", -1) for k in range(3))
            t0, t1 = (fftconvolve(rows, window * offsets**k, "same", -1) for k in range(2))
            rows = (s2 * t0 - s1 * t1) / (s0 * s2 - s1**2)
        masses = np.moveaxis(rows, -1, axis)
    return masses


def _probabilities(masses: Floats) -> Floats:
    """Not negative, and summing to 1."""
    masses = np.maximum(masses, 0)
    return masses / masses.sum()
