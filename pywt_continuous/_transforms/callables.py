"""Read a wavelet that is given as a function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._backends.arrays import as_float, is_complex, is_dask, is_foreign, namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import backend_of, is_native
from .._functions.base import Function
from .._functions.closed_form import ClosedFormFunction, ClosedFormWavelet, formula_of
from .._functions.pair import WaveletPair
from .._lib import checks
from .._lib.types import Array, Floats

# A support and its pieces must fit in float32.
_WIDEST = 1e20


def read_function(wavelet: Any, support: Any) -> tuple[Any, tuple[float, float] | None]:
    """psi as a callable, or None for a name, filters or a whole pair; and the support given."""
    has_psi = isinstance(wavelet, ClosedFormWavelet) or (
        isinstance(wavelet, WaveletPair) and support is not None
    )
    psi = wavelet.psi if has_psi else wavelet if callable(wavelet) else None
    if support is not None:
        if psi is None:
            raise TypeError(
                f"support applies to a wavelet that is a function; got {wavelet!r:.60}. Leave "
                "support out, or pass pc.continuous(wavelet)."
            )
        if not (isinstance(psi, Function) and np.array_equal(support, psi.support)):
            return psi, _read_support(support)
    if isinstance(psi, ClosedFormFunction) and not formula_of(psi).has_spectrum:
        raise ValueError(
            f"wavelet must decay on both sides; got {psi!r}. Pass a finite support to cut it to."
        )
    if psi is not None and not isinstance(psi, Function):
        raise TypeError(
            f"support must be given with a callable wavelet; got None with {psi!r:.60}. Pass "
            "support=(a, b), outside which the wavelet is negligible."
        )
    return psi, None


def _read_support(support: Any) -> tuple[float, float]:
    start, end = checks.interval(support, "support")
    if not 1 / _WIDEST <= end - start <= _WIDEST:
        raise ValueError(
            f"support must be from {1 / _WIDEST:g} to {_WIDEST:g} wide; got {support!r}. Measure "
            "the wavelet's x in other units."
        )
    return start, end


def points_like(data: Any, scales: Any) -> Any:
    """An array of the kind that a callable is given: that of the data, or else of the scales."""
    if is_foreign(data) or not (is_foreign(scales) and is_native(scales)):
        return data
    backend = backend_of(scales)
    return backend.convert(np.zeros(1), scales, backend.widest_float(scales))


def sampler(psi: Callable[[Any], Any], like: Any = None) -> Callable[[Floats], Array]:
    """psi at NumPy's points of any shape. It is given them in 1-D, in the library of `like`."""
    if is_foreign(like) and is_native(like) and not is_dask(like):
        like = _wide_floats(namespace_of(like).real(like) if is_complex(like) else like)
    else:
        like = np.empty(0)

    def sample(points: Floats) -> Array:
        values = psi(constant_like(like, points.ravel()))
        checks.unmasked("wavelet's values", values)
        if not is_foreign(values):
            values = np.asarray(checks.array("wavelet's values", values))
        xp = namespace_of(values)
        is_number = is_foreign(values) or values.dtype.kind in "fciub"
        if not is_number or tuple(values.shape) != (points.size,):
            raise ValueError(
                f"wavelet must return one number for each point; got {values.dtype} of shape "
                f"{tuple(values.shape)} for {points.size} points."
            )
        values, backend = _wide_floats(values), backend_of(values)
        known = backend.to_numpy(backend.detach(values))
        if known is not None and (is_bad := ~np.isfinite(known)).any():
            raise ValueError(
                f"wavelet's values must be finite; got {known[is_bad][0]} at "
                f"{points.ravel()[is_bad][0]}. Narrow the support, or give it a value there."
            )
        return xp.reshape(values, points.shape)

    return sample


def check_not_zero(values: Array) -> None:
    """The first grid over a support must not miss psi altogether."""
    if backend_of(values).known_truth(namespace_of(values).all(values == 0)):
        raise ValueError(
            "wavelet must not be 0 throughout its support; got 0 at every point that was tried. "
            "Give the support in which it lies."
        )


def _wide_floats(values: Array) -> Array:
    """Real or complex floats of 32 or 64 bits."""
    xp = namespace_of(values)
    values = values if is_complex(values) else as_float(values)
    bits = xp.finfo(values.dtype).bits
    if bits > 64:
        return values.astype(complex if is_complex(values) else float)
    return xp.astype(values, xp.float32) if bits < 32 else values
