"""What the two families of formulas share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from ..._lib.caching import cached_property
from ..._lib.types import Array
from ..arrays import as_float, namespace_of
from .steps import context, horner, rational, to_complex

if TYPE_CHECKING:
    from ..protocol import Arrays


@dataclass(frozen=True)
class Formula(ABC):
    """A wavelet's derivative of order `order`. A negative order integrates from the left.

    Each family differentiates a function g with g(-x) = conj(g(x)). So a k-fold integral at
    x > 0 follows from that at -x, and from a polynomial that holds the moments of g.
    """

    name: str
    order: int
    # Otherwise the wavelet is the real part.
    is_complex: bool

    @property
    def text(self) -> str:
        """Exported programs hold this."""
        return f"{self.name} {self.order}"

    def derivative(self, nu: int) -> Self:
        return replace(self, order=self.order + nu)

    @property
    @abstractmethod
    def width(self) -> float:
        """The scale in x of the envelope."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """Beyond this |x|, the modulus is below 1e-17 of its peak. It may be infinite."""

    @property
    @abstractmethod
    def highest_frequency(self) -> float:
        """In cycles per unit. Beyond it, the spectrum is below 1e-17 of its peak."""

    @property
    @abstractmethod
    def peak_frequency(self) -> float: ...

    @property
    @abstractmethod
    def has_spectrum(self) -> bool:
        """False for an integral of a function whose spectrum reaches frequency 0."""

    @property
    def most_integrals(self) -> float:
        return math.inf

    @property
    def has_real_steps(self) -> bool:
        """Whether `values` needs no complex numbers."""
        return False

    @property
    def _power(self) -> int:
        """The order of derivative of g."""
        return self.order

    @abstractmethod
    def _values(self, backend: "Arrays", x: Array) -> Array:
        """For an integral, x is at most 0."""

    @abstractmethod
    def _exact(self, mp: Any, x: Fraction) -> Any:
        """As `_values`, and complex. It may lose `_digits_lost` digits, and more near a root."""

    @abstractmethod
    def _digits_lost(self, x: Fraction) -> int: ...

    @abstractmethod
    def _spectrum_at_zero(self, mp: Any, nu: int) -> Any:
        """A derivative of the Fourier transform of g."""

    @abstractmethod
    def _spectrum(self, omega: Array) -> Array:
        """The transform, over i ** power."""

    def _polynomial(self, mp: Any) -> list[Any]:
        """The integral over all t of (x - t) ** (k - 1) g(t) / (k - 1)!, in powers of x."""
        return [
            self._spectrum_at_zero(mp, j) * (-1j) ** (j % 4) / mp.fac(j) / mp.fac(power)
            for power, j in enumerate(reversed(range(-self._power)))
        ]

    @cached_property
    def _rounded_polynomial(self) -> list[complex]:
        terms = self._polynomial(context(60))
        return [complex(term if self.is_complex else term.real) for term in terms]

    def _check_size(self, size: float, x: Array) -> None:
        limits = namespace_of(x).finfo(x.dtype)
        if not size < float(limits.max):
            raise ValueError(
                f"The values of {self.name}'s derivative of order {self.order} must fit in "
                f"float{limits.bits}; got some of about {size:.0e}. Use exact(), or a wider type."
            )

    def values(self, backend: "Arrays", x: Array) -> Array:
        """In the precision of `x`. Complex values have at least that of float32."""
        xp, given = namespace_of(x), as_float(x)
        x = _at_least_single(given)
        if self._power >= 0:
            values = self._values(backend, x)
        else:
            left = self._values(backend, xp.where(x > 0, -x, x))
            mirrored = xp.conj(left) if self._power % 2 == 0 else -xp.conj(left)
            right = horner(self._rounded_polynomial, xp.where(x > 0, x, xp.zeros_like(x)))
            values = xp.where(x > 0, right + mirrored, left)
            values = values if self.is_complex else xp.real(values)
        return values if self.is_complex else xp.astype(values, given.dtype, copy=False)

    def fourier(self, gain: float, omega: Array) -> Array:
        xp, omega = namespace_of(omega), _at_least_single(as_float(omega))
        sizes = xp.where(xp.isnan(omega), omega, self._spectrum(omega) * gain)
        return to_complex(sizes) * 1j ** (self._power % 4)

    def exact(self, x: Fraction, digits: int) -> Any:
        """Ziv's strategy: add digits until two results agree."""
        mp, last = context(digits), None
        for spare in (10, 20, 60 + digits, 200 + 4 * digits):
            mp.dps = digits + self._digits_lost(x) + spare + _length(x)
            value = self._whole_line(mp, x)
            if last is not None and abs(value - last) <= abs(value) / 10 ** (digits + 2):
                return value
            last = value
        # Only rounding error keeps on shrinking.
        return 0 * value

    def _whole_line(self, mp: Any, x: Fraction) -> Any:
        if self._power >= 0 or x <= 0:
            value = self._exact(mp, x)
        else:
            value = mp.polyval(self._polynomial(mp)[::-1], rational(mp, x))
            value += (-1) ** -self._power * mp.conj(self._exact(mp, -x))
        return mp.mpc(value) if self.is_complex else mp.re(value)

    def limit(self, digits: int) -> Any:
        """For a first integral that converges, its value at infinity. Otherwise None."""
        if self._power != -1 or self.is_logarithmic:
            return None
        mp = context(digits + 20)
        (value,) = self._polynomial(mp)
        return mp.mpc(value) if self.is_complex else mp.re(value)

    @property
    def is_logarithmic(self) -> bool:
        return False


def _length(x: Fraction) -> int:
    """About how many digits x has, which is how near it can come to a root."""
    return (x.numerator.bit_length() + x.denominator.bit_length()) // 3


def _at_least_single(x: Array) -> Array:
    xp = namespace_of(x)
    return xp.astype(x, xp.float64 if xp.finfo(x.dtype).bits == 64 else xp.float32, copy=False)
