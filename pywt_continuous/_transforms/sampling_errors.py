"""Warn where PyWavelets' samples of a continuous wavelet are far from the wavelet itself."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from .._functions.closed_form import ClosedFormWavelet
from .._functions.pair import continuous
from .._lib import checks
from .integrated import Integrated, of_closed_form
from .sampled import Sampled

_TOLERANCE = 0.05
# Kernels are compared out to this many times the distance between PyWavelets' bounds.
_SPANS = 8


@dataclass(frozen=True)
class _Call:
    """All that the errors depend on. They are the same for any data of one length and type."""

    sampled: Sampled = field(compare=False)
    wavelet: ClosedFormWavelet
    bounds: tuple[float, float]
    precision: int
    scales: tuple[np.number, ...]
    length: int
    dtype: np.dtype


def warn_if_spoilt(
    sampled: Sampled, scales: np.ndarray | None, length: int, dtype: np.dtype
) -> None:
    """`scales` is None if they are traced. Then only the frequency can be checked."""
    try:
        wavelet = continuous(sampled.wavelet)
    except ValueError as error:
        # PyWavelets takes some parameters for which we have no function.
        checks.warn(f"PyWavelets' samples of {sampled.wavelet.name} cannot be checked: {error}")
        return
    bounds = sampled.wavelet.lower_bound, sampled.wavelet.upper_bound
    known = () if scales is None else tuple(np.unique(scales))
    if faults := _faults(
        _Call(sampled, wavelet, bounds, sampled.precision, known, length, dtype)
    ):
        checks.warn(
            f"PyWavelets' samples of {sampled.wavelet.name} give {faults}. For the true "
            f"transform, pass {wavelet!r} as the wavelet."
        )


@lru_cache(maxsize=32)
def _faults(call: _Call) -> str:
    true, faults = of_closed_form(call.wavelet.psi), []
    for scale in reversed(call.scales):
        if (error := _error(call, true, scale)) > _TOLERANCE:
            faults.append(f"an error of {error:.0%} in the coefficients of scale {scale:.4g}")
            break
    given, peak = float(call.sampled.frequencies(np.ones(1))[0]), true.frequency()
    if abs(given - peak) > _TOLERANCE * peak:
        faults.append(f"the frequency {given:.3g} / scale in place of {peak:.3g} / scale")
    return ", and ".join(faults)


def _error(call: _Call, true: Integrated, scale: np.number) -> float:
    """The relative RMS error in the coefficients of white noise, apart from their lag."""
    taps, size = call.sampled.kernel(scale, call.length, call.dtype).taps, float(scale)
    radius = min(true.radius, _SPANS * (call.bounds[1] - call.bounds[0]))
    reach = max(min(math.ceil(size * radius), call.length - 1), len(taps) // 2)
    edges = (np.arange(-reach, reach + 2) - 0.5) / size
    center = call.sampled.central_point(scale, call.dtype)
    misses = size**0.5 * true.integrals(edges + center, 1 / size).conj()
    norm = np.linalg.norm(misses)
    misses[reach - len(taps) // 2 :][: len(taps)] -= taps
    return float(np.linalg.norm(misses) / norm) if norm else 0.0
