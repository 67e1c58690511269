"""The peak frequency of a callable, in array code that can be differentiated."""

from collections.abc import Callable

import numpy as np

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import backend_of
from .._lib.types import Array, Floats

_PADDING, _NEWTON_STEPS = 4, 4


def peak_frequency(sample: Callable[[Floats], Array], radius: float, count: int) -> Array:
    """Where the modulus of the Fourier transform F peaks, in cycles and without its sign.

    F is taken by the midpoint rule on `count` equal parts of [-radius, radius].
    """
    points = (np.arange(count) + 0.5) * 2 / count - 1
    values = sample(radius * points)
    return backend_of(values).run(_peak, (), values) / (2 * np.pi * radius)


def _peak(values: Array) -> Array:
    """The angular frequency, for samples of [-1, 1]."""
    xp, backend, count = namespace_of(values), backend_of(values), int(values.shape[0])
    unit = xp.max(xp.abs(backend.detach(values)), keepdims=True)
    values = values / xp.astype(unit, values.dtype)
    spectrum = xp.fft.fft(backend.detach(values), n=_PADDING * count)
    sizes, spacing = xp.abs(spectrum), np.pi / _PADDING
    grid = constant_like(sizes, np.fft.fftfreq(_PADDING * count) * count * np.pi)
    omega = backend.gather(grid, xp.reshape(xp.argmax(sizes), (1,)))
    x = constant_like(spectrum, (np.arange(count) + 0.5) * 2 / count - 1)
    terms = xp.astype(values, x.dtype) / count
    # Newton's method on the slope of |F|^2, in steps of at most the grid's spacing.
    for _ in range(_NEWTON_STEPS):
        waves = terms * xp.exp(-1j * xp.astype(omega, x.dtype) * x)
        value, slope, curve = (xp.sum(each) for each in (waves, -1j * x * waves, -x * x * waves))
        rise, fall = _dot(value, slope), -_dot(slope, slope) - _dot(value, curve)
        omega = omega + rise / xp.maximum(fall, xp.abs(rise) / spacing + xp.finfo(x.dtype).tiny)
    return xp.abs(omega[0])


def _dot(a: Array, b: Array) -> Array:
    """The real part of conj(a) b. PyTorch cannot batch conj."""
    xp = namespace_of(a)
    return xp.real(a) * xp.real(b) + xp.imag(a) * xp.imag(b)
