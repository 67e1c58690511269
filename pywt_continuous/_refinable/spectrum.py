"""The constants from which a function's Fourier transform is evaluated.

phi's transform is the product of the mask's response at ever lower frequencies, down to
where a Taylor series takes over. Every factor is centred on its own largest tap, so that
its phase, and the rounding that goes with the phase, stays small.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import factorial

import numpy as np

from .._filters.mask import IDENTITY
from .._lib.precise import Precise, precision
from .moments import moments
from .refinable import WORKING_DIGITS, Refinable

_TAYLOR_TERMS = 32


@dataclass(frozen=True)
class Response:
    """A polynomial in z = exp(-i xi), divided by z ** centre, in two forms.

    Its `taps` are accurate where it is large. Near its zero, so is the product of
    `cofactor` and ((1 + z) / 2) ** order, or (1 - z) ** order for a high-pass filter.
    """

    taps: tuple[float, ...]
    centre: int
    cofactor: tuple[float, ...]
    order: int
    high_pass: bool


@dataclass(frozen=True)
class Spectrum:
    """exp(-i omega delay) * combination(xi) * phi's transform, at xi = omega * step."""

    step: float
    delay: float
    combination: Response
    mask: Response
    # phi's centred transform in powers of -i xi, for abs(xi) up to `radius`.
    taylor: tuple[float, ...]
    radius: float


def _response(taps: Precise, cofactor: Precise, order: int, high_pass: bool) -> Response:
    centre = int(np.argmax(np.abs(taps)))
    return Response(
        tuple(map(float, taps)), centre, tuple(map(float, cofactor)), order, high_pass
    )


@lru_cache(maxsize=128)
def spectrum_of(function: Refinable, centring: int) -> Spectrum:
    """For f(x + centring), which must have no tail."""
    mask, combination, scale = function.mask, function.combination, 2**function.scale
    with precision(WORKING_DIGITS):
        low = _response(mask.taps() / 2, mask.cofactor.taps() / 2, mask.sum_rules, False)
        taps, core = combination.taps(combination.size), combination.core()
        outer = _response(taps / scale, core / scale, combination.differences, True)
        central = moments(Refinable(mask, IDENTITY, 0, 0), _TAYLOR_TERMS + 2, low.centre)
    taylor = [float(moment) / factorial(n) for n, moment in enumerate(central)]
    # Shrink the radius until the terms neither cancel nor need a successor.
    radius = 2.0
    while True:
        terms = np.abs(taylor) * radius ** np.arange(len(taylor))
        if terms.sum() < 2 and terms[_TAYLOR_TERMS:].sum() < 2.0**-58:
            break
        radius /= 2
    delay = (function.start + outer.centre + low.centre) / scale - centring
    return Spectrum(1 / scale, delay, outer, low, tuple(taylor[:_TAYLOR_TERMS]), radius)
