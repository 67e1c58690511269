"""Give ``pywt.Wavelet`` and ``pywt.ContinuousWavelet`` their ``continuous`` method."""

import ctypes
import gc
import warnings

import pywt

from ..._functions.pair import continuous


def install() -> None:
    try:
        for cls in (pywt.Wavelet, pywt.ContinuousWavelet):
            _add_method(cls)
    except Exception as error:
        warnings.warn(
            f"Could not add pywt.Wavelet.continuous ({error!r}). Call "
            "pywt_continuous.continuous(wavelet) instead.",
            RuntimeWarning,
            stacklevel=2,
        )


def _add_method(cls: type) -> None:
    # The class is an immutable extension type, so write to the dict behind its
    # __dict__ proxy, then tell CPython to drop its cached lookups.
    (namespace,) = gc.get_referents(cls.__dict__)
    namespace.setdefault("continuous", continuous)
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(cls))
    cls.continuous  # type: ignore[attr-defined]  # noqa: B018
