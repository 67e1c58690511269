"""Choose the kernels for whatever is given as a wavelet."""

from typing import Any, TypeAlias

import pywt

from .._filters.builtin.catalog import is_continuous_name
from .._functions.closed_form import ClosedFormFunction
from .._functions.pair import as_pair
from .._functions.wavelet_function import WaveletFunction, check_compact_support
from .._lib import checks
from .callables import read_function, sampler
from .integrated import DEFAULT_PRECISION, Discrete, Given, Integrated, Refinable, of_closed_form
from .sampled import Sampled

Kernels: TypeAlias = Integrated | Sampled


def kernels_of(
    wavelet: Any, precision: Any = None, support: Any = None, like: Any = None
) -> Kernels:
    """A callable is given arrays of the library of `like`."""
    if precision is not None:
        precision = checks.integer("precision", precision, 1, 20)
    psi, support = read_function(wavelet, support)
    if psi is None:
        if isinstance(wavelet, pywt.ContinuousWavelet) or is_continuous_name(wavelet):
            return Sampled(wavelet, precision)
        return Discrete(as_pair(wavelet), precision)
    if support is None and isinstance(psi, ClosedFormFunction):
        return of_closed_form(psi)
    start, end = support = support or checks.interval(psi.support, "the wavelet's support")
    if isinstance(psi, WaveletFunction) and start <= psi.support[0] and psi.support[1] <= end:
        check_compact_support(psi, "transform")
        return Refinable(psi, support)
    return Given(sampler(psi, like), support, precision or DEFAULT_PRECISION)
