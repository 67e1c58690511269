"""Derivatives and integrals of g(x) = gain exp(-x^2 / spread + i w x).

With u = x / sqrt(spread) and b = w sqrt(spread) / 2, the derivative of order n is
spread^(-n / 2) H(n, i b - u) g(x). H is Hermite's polynomial, and for n < 0 his function
(DLMF 12.7.2 and 12.5.1), which gives the integrals from the left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._lib.caching import cached_property
from ..._lib.types import Array
from ..arrays import namespace_of
from . import steps
from .formula import Formula

if TYPE_CHECKING:
    from ..protocol import Arrays

# exp(-u^2) is 0 from here on, in every type.
_VANISHED = 40.0
# An integral's Hermite function is a Chebyshev series up to this |u|, where exp(-u^2) is 1e-28.
_FITTED = 8
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True)
class Gaussian(Formula):
    # The wavelet is this derivative of g.
    degree: int
    spread: Fraction
    # gain and w, from a context of mpmath. The name decides them.
    constants: Callable[[Any], tuple[Any, Any]] = field(compare=False)

    @property
    def _power(self) -> int:
        return self.degree + self.order

    @property
    def width(self) -> float:
        return math.sqrt(self.spread / 2)

    @cached_property
    def reach(self) -> float:
        if self._power < 0:
            return math.inf
        u = np.arange(0, _VANISHED, 1 / 32)
        with np.errstate(under="ignore"):
            sizes = abs(self._hermite(-u, np.exp(-u * u)))
        last = np.flatnonzero(sizes >= _NEGLIGIBLE * sizes.max())[-1]
        return float(u[last + 1]) * math.sqrt(self.spread)

    @property
    def peak_frequency(self) -> float:
        # The root of n / omega = spread (omega - w) / 2. For morl, the peak at -w moves it 1e-21.
        w = abs(float(self._w))
        return (w + math.sqrt(w * w + 8 * max(self._power, 0) / self.spread)) / (4 * math.pi)

    @property
    def highest_frequency(self) -> float:
        return self.peak_frequency + math.sqrt(-math.log(_NEGLIGIBLE) / self.spread) / math.pi

    @property
    def has_spectrum(self) -> bool:
        return self._power >= 0

    @property
    def has_real_steps(self) -> bool:
        return not self.is_complex and (self._power == 0 or (self._power > 0 and not self._w))

    @cached_property
    def _w(self) -> Fraction:
        return Fraction(str(self.constants(steps.context(50))[1]))

    @cached_property
    def _frequency(self) -> Fraction:
        return self._w / Fraction(str(2 * steps.context(50).pi))

    @cached_property
    def _exponents(self) -> list[int]:
        """H(k) / 2 ** exponents[k] neither overflows nor underflows."""
        growth = np.log2(2 * np.arange(1, self._power + 1) + float(self._w**2 * self.spread)) / 2
        return [0, *np.cumsum(growth).round().astype(int).tolist()]

    @cached_property
    def _gain(self) -> float:
        mp = steps.context(30)
        gain = self.constants(mp)[0] / mp.sqrt(steps.rational(mp, self.spread)) ** self._power
        return float(mp.ldexp(gain, self._exponents[-1]))

    @cached_property
    def _series(self) -> list[complex]:
        mp = steps.context(25)
        b = self.constants(mp)[1] * mp.sqrt(steps.rational(mp, self.spread)) / 2
        return steps.chebyshev_fit(
            lambda t: mp.hermite(self._power, mp.mpc(steps.rational(mp, t + 1) * _FITTED / 2, b)),
            64 - 2 * (self._power // 2),
        )

    def _hermite(self, minus_u: Array, factor: Array) -> Array:
        """factor H(n, i b - u) / 2 ** exponents[n], by the three-term recurrence."""
        twice, exponents = 2 * minus_u, self._exponents
        if self._w and self._power:
            twice = steps.to_complex(twice) + 1j * float(self._w) * math.sqrt(self.spread)
            factor = steps.to_complex(factor)
        last = before = factor
        for k in range(self._power):
            step = twice * last
            if k:
                step = step - before * math.ldexp(2 * k, exponents[k - 1] - exponents[k])
            last, before = step * 2.0 ** (exponents[k] - exponents[k + 1]), last
        return last

    def _values(self, backend: "Arrays", x: Array) -> Array:
        xp, root = namespace_of(x), math.sqrt(self.spread)
        self._check_size(abs(self._gain), x)
        x = steps.clipped(x, -_VANISHED * root, _VANISHED * root)
        minus_u, envelope = x * (-1 / root), xp.exp(x * x * float(-1 / self.spread))
        if self._power < 0:
            t = steps.clipped(minus_u * (2 / _FITTED) - 1, -1.0, 1.0)
            amplitude = steps.chebyshev(self._series, t) * steps.to_complex(envelope) * self._gain
            return amplitude * steps.wave(self._frequency, x) if self._w else amplitude
        amplitude = self._hermite(minus_u, envelope) * self._gain
        if not self._w:
            return amplitude
        if self.has_real_steps:
            return amplitude * xp.cos(steps.angle(self._frequency, x))
        values = steps.to_complex(amplitude) * steps.wave(self._frequency, x)
        return values if self.is_complex else xp.real(values)

    def _digits_lost(self, x: Fraction) -> int:
        return int(abs(x * self._w) + x * x / self.spread).bit_length()

    def _exact(self, mp: Any, x: Fraction) -> Any:
        (gain, w), root = self.constants(mp), mp.sqrt(steps.rational(mp, self.spread))
        point = steps.rational(mp, x)
        z = mp.mpc(-point / root, w * root / 2)
        hermite = mp.hermite(self._power, z) if self._power < 0 else _hermite(self._power, z)
        exponent = mp.mpc(-steps.rational(mp, x * x / self.spread), w * point)
        return gain * hermite * mp.exp(exponent) / root**self._power

    def _spectrum_at_zero(self, mp: Any, nu: int) -> Any:
        (gain, w), root = self.constants(mp), mp.sqrt(steps.rational(mp, self.spread))
        b = w * root / 2
        return gain * mp.sqrt(mp.pi) * root * (root / 2) ** nu * _hermite(nu, b) * mp.exp(-b * b)

    @cached_property
    def _height(self) -> float:
        mp = steps.context(30)
        return float(self.constants(mp)[0] * mp.sqrt(mp.pi * steps.rational(mp, self.spread)))

    def _spectrum(self, omega: Array) -> Array:
        xp, n = namespace_of(omega), self._power
        most = 2 * _VANISHED * math.sqrt(max(n, 1) / self.spread)

        def bump(w: Fraction) -> Array:
            # omega^n exp(-q) is taken as (omega exp(-q / n))^n, which cannot overflow early.
            distance = steps.offset(omega, w, most)
            root = xp.exp(distance * distance * float(-self.spread / 4 / max(n, 1)))
            near = steps.clipped(omega, float(w) - most, float(w) + most)
            return (near * root) ** n if n else root

        if self.is_complex or not self._w:
            return bump(self._w) * self._height
        return (bump(self._w) + bump(-self._w)) * (self._height / 2)


def _hermite(n: int, z: Any) -> Any:
    last, before = 1, 0
    for k in range(n):
        last, before = 2 * z * last - 2 * k * before, last
    return last
