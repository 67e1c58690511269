"""Derivatives and integrals of g(x) = sqrt(B) sinc(B x / m)^m exp(2 pi i C x).

The spectrum is a B-spline of order m, whose knots f[j] divide [C - B / 2, C + B / 2] evenly.
Expanding the power of the sine gives

    g(x) = sqrt(B) (m / (2 pi i B x))^m  sum over j of c[j] exp(2 pi i f[j] x),
    c[j] = (-1)^(m - j) binomial(m, j).

Far from 0, each term is differentiated or integrated by itself. Near 0 the terms cancel. There
the result over exp(2 pi i C x) has no frequency above B / 2, and is a short Chebyshev series.
"""

import math
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Sinc(Formula):
    m: int
    bandwidth: Fraction
    frequency: Fraction

    @cached_property
    def _terms(self) -> dict[Fraction, int]:
        """Each knot, and its signed binomial coefficient."""
        m, lowest = self.m, self.frequency - self.bandwidth / 2
        return {
            lowest + self.bandwidth * j / m: (-1) ** (m - j) * math.comb(m, j)
            for j in range(m + 1)
        }

    def _gain(self, mp: Any) -> Any:
        band = steps.rational(mp, self.bandwidth)
        return mp.sqrt(band) * (self.m / (2 * mp.pi * band)) ** self.m * (-1j) ** (self.m % 4)

    @property
    def width(self) -> float:
        return math.sqrt(self.m) / self.bandwidth

    @property
    def reach(self) -> float:
        # |sinc(t)| <= 1 / (pi |t|).
        bound = self.m / (math.pi * self.bandwidth) * 10 ** (17 / self.m)
        return math.inf if self.order else bound

    @property
    def highest_frequency(self) -> float:
        return float(max(self._terms))

    @cached_property
    def peak_frequency(self) -> float:
        if not self.order:
            return float(self.frequency)
        # The spline and a power of the frequency are both log-concave above 0.
        low, high = max(float(min(self._terms)), 0.0), self.highest_frequency
        for _ in range(5):
            grid = np.linspace(low, high, 201)
            t = (grid[1:-1] - float(self.frequency)) * float(self.m / self.bandwidth)
            with np.errstate(divide="ignore", under="ignore"):
                spline = _spline(self.m, t)
                best = np.argmax(np.log(spline) + self.order * np.log(grid[1:-1]))
            low, high = float(grid[best]), float(grid[best + 2])
        return (low + high) / 2

    @property
    def has_spectrum(self) -> bool:
        return self.order >= 0 or min(self._terms) > 0

    @property
    def most_integrals(self) -> float:
        # A knot at 0 gives a term x^-m with no wave.
        return max(self.m - 1, 1) if 0 in self._terms else math.inf

    @property
    def is_logarithmic(self) -> bool:
        return self.order == -self.m and 0 in self._terms

    @cached_property
    def _radius(self) -> Fraction:
        """A power of two, beyond which the terms do not cancel."""
        least = (self.m + abs(self.order) + 1) / (math.pi * self.bandwidth)
        return Fraction(2) ** math.ceil(math.log2(least))

    @cached_property
    def _series(self) -> list[complex]:
        mp, radius = steps.context(25), self._radius

        def demodulated(t: Fraction) -> Any:
            mp.dps = 25 + self._digits_lost(t * radius)
            value = self._whole_line(mp, t * radius)
            return value * steps.exact_wave(mp, -self.frequency * t * radius)

        # The coefficients of exp(i r t) are Bessel's J(k, r), which is below 1e-18 from here on.
        r = math.pi * self.bandwidth * radius
        return steps.chebyshev_fit(demodulated, 2 * math.ceil(r / 2 + 6 * r ** (1 / 3) + 4))

    @cached_property
    def _weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes s, and the matrix from `_far`'s basis to the amplitude of each knot's wave."""
        mp, m, n = steps.context(30), self.m, self.order
        radius = steps.rational(mp, self._radius)
        gain = self._gain(mp) / radius ** (m + n)
        omegas = [2 * mp.pi * steps.rational(mp, knot) * radius for knot in self._terms]
        if n >= 0:
            nodes = np.zeros(0)
            columns = [_leibniz(mp, m, n, omega) for omega in omegas]
        else:
            nodes, widths = _nodes(m, -n, [abs(float(omega)) for omega in omegas if omega])
            # Along t = x + i s sign(omega), the wave decays in s. A knot at 0 is left to `_far`.
            columns = [
                [
                    (-1j * mp.sign(omega)) ** -n * mp.exp(-abs(omega) * s) * s ** (-n - 1) * width
                    for s, width in zip(map(mp.mpf, nodes), widths, strict=True)
                ]
                for omega in omegas
            ]
            gain /= mp.fac(-n - 1)
        signed = zip(self._terms.values(), columns, strict=True)
        return nodes, np.array([[complex(gain * c * w) for w in each] for c, each in signed]).T

    @cached_property
    def _steady(self) -> complex:
        """The factor of t^(k - m), or of log |t|, in the integral of a term with no wave."""
        mp, m, k = steps.context(30), self.m, -self.order
        gain = (
            self._gain(mp) * self._terms[Fraction(0)] / math.prod(range(1 - m, min(k + 1 - m, 0)))
        )
        return complex(gain * steps.rational(mp, self._radius) ** (k - m))

    def _values(self, backend: "Arrays", x: Array) -> Array:
        xp, radius = namespace_of(x), float(self._radius)
        self._check_size(max(map(abs, self._series)), x)
        is_near = xp.abs(x) <= radius
        if backend.known_truth(xp.all(is_near)):
            return self._near(x / radius)
        far = self._far(backend, xp.where(is_near, xp.full_like(x, -radius), x))
        if backend.known_truth(xp.any(is_near)) is False:
            return far
        return xp.where(is_near, self._near(xp.where(is_near, x, xp.zeros_like(x)) / radius), far)

    def _near(self, t: Array) -> Array:
        return steps.chebyshev(self._series, t) * steps.wave(self.frequency * self._radius, t)

    def _far(self, backend: "Arrays", x: Array) -> Array:
        xp, m, radius = namespace_of(x), self.m, float(self._radius)
        # Beyond this, t * t would overflow, and the waves are far below eps of the peak.
        largest = float(xp.finfo(x.dtype).max)
        most = min(largest**0.4 * radius, largest)
        t, (nodes, weights) = steps.clipped(x, -most, most) / radius, self._weights
        column = t[..., None]
        if self.order >= 0:
            powers = [(1 / column) ** (m + r) for r in range(self.order + 1)]
            basis = steps.to_complex(xp.concat(powers, axis=-1))
        else:
            shifts = backend.convert(1j * nodes[(None,) * t.ndim], t, steps.to_complex(t).dtype)
            basis = pole = 1 / (steps.to_complex(column) + shifts)
            for _ in range(m - 1):
                basis = basis * pole
        # A negative knot's path is the mirror image: conj(basis) w = conj(basis conj(w)).
        mirrored = np.array([knot < 0 for knot in self._terms])
        weights = np.where(mirrored, weights.conj(), weights)
        amplitudes = backend.matmul(basis, backend.convert(weights, t, basis.dtype))
        total = sum(
            (xp.conj(amplitudes[..., j]) if knot < 0 else amplitudes[..., j])
            * steps.wave(knot * self._radius, t)
            for j, knot in enumerate(self._terms)
        )
        total = xp.where(xp.abs(x) >= most, xp.zeros_like(total), total)
        if self.order >= 0 or 0 not in self._terms:
            return total
        if not self.is_logarithmic:
            return total + steps.to_complex((radius / x) ** (m + self.order)) * self._steady
        size = xp.log(steps.clipped(-x, radius, largest)) + math.log(self.bandwidth)
        total = total + steps.to_complex(size) * self._steady
        return xp.where(xp.isinf(x), xp.full_like(total, complex(0, math.inf)), total)

    def _digits_lost(self, x: Fraction) -> int:
        """The terms cancel near the roots of the sine, and E(p, z) is a recurrence in z."""
        if x == 0:
            return 0
        turns = x * self.bandwidth / self.m
        lost = math.log10(1 + abs(self.order) / self.m) + max(-_log10(turns), 0)
        if self.order >= 0 and abs(turns) > 1 / 2 and turns.denominator > 1:
            lost -= _log10(turns - round(turns))
        if self.order < 0:
            lost += max(abs(_log10(x * knot)) for knot in self._terms if knot) + 1
        return math.ceil((self.m + abs(self.order)) * lost)

    def _exact(self, mp: Any, x: Fraction) -> Any:
        m, n = self.m, self.order
        if x == 0 and n >= 0:
            # The constant term of the Laurent series.
            moment = sum((c * knot ** (m + n) for knot, c in self._terms.items()), Fraction(0))
            scale = (2j * mp.pi) ** (m + n) * mp.fac(n) / mp.fac(m + n)
            return self._gain(mp) * steps.rational(mp, moment) * scale
        if x == 0:
            x = -1 / (max(self._terms) * 10**mp.dps)
            with mp.extradps(self._digits_lost(x)):
                return self._exact(mp, x)
        point, total = steps.rational(mp, x), 0
        for knot, c in self._terms.items():
            omega, wave = 2 * mp.pi * steps.rational(mp, knot), steps.exact_wave(mp, knot * x)
            if n >= 0:
                term = wave * mp.polyval(_leibniz(mp, m, n, omega)[::-1], 1 / point) / point**m
            elif knot:
                term = _tail(mp, m, -n, mp.mpc(0, -omega * point), wave) / point ** (m + n)
            elif self.is_logarithmic:
                term = mp.log(steps.rational(mp, -x * self.bandwidth))
            else:
                term = 1 / (point ** (m + n) * math.prod(range(1 - m, 1 - m - n)))
            total += c * term
        return self._gain(mp) * total

    def _spectrum_at_zero(self, mp: Any, nu: int) -> Any:
        degree = self.m - 1 - nu
        if degree < 0:
            return mp.mpf(0)
        # The spline as a sum of truncated powers. At a jump it takes the mean.
        total = sum(
            (
                c * knot**degree / (1 if knot else 2)
                for knot, c in self._terms.items()
                if knot >= 0
            ),
            Fraction(0),
        )
        total *= (self.m / self.bandwidth) ** self.m / math.factorial(degree)
        root = mp.sqrt(steps.rational(mp, self.bandwidth))
        return root * steps.rational(mp, total) / (-2 * mp.pi) ** nu

    @cached_property
    def _w(self) -> Fraction:
        return self.frequency * Fraction(str(2 * steps.context(50).pi))

    def _spectrum(self, omega: Array) -> Array:
        xp, band = namespace_of(omega), 2 * math.pi * self.bandwidth
        t = steps.offset(omega, self._w, band) * (self.m / band)
        values = _spline(self.m, t) * (self.m / math.sqrt(self.bandwidth))
        # Outside the band, a power of omega could be infinite.
        inside = xp.where(values > 0, omega, xp.ones_like(omega))
        return values * inside**self.order


def _log10(number: Fraction) -> float:
    return math.log10(abs(number.numerator)) - math.log10(number.denominator)


def _spline(m: int, t: Array) -> Array:
    """The centred cardinal B-spline of order m, by de Boor's recurrence."""
    xp = namespace_of(t)
    distances = xp.stack([t + (m / 2 - j) for j in range(m + 1)], axis=-1)
    # The array API's wrapper of PyTorch's sign cannot be batched.
    signs = xp.astype(distances > 0, t.dtype) - xp.astype(distances < 0, t.dtype)
    values = (signs[..., :-1] - signs[..., 1:]) / 2
    for k in range(2, m + 1):
        rising, falling = distances[..., :-k], distances[..., k:]
        values = (rising * values[..., :-1] - falling * values[..., 1:]) / (k - 1)
    return values[..., 0]


def _leibniz(mp: Any, m: int, n: int, omega: Any) -> list[Any]:
    """Derivative n of exp(i omega x) / x^m, over that function, in powers of 1 / x."""
    return [
        (-1) ** r * math.comb(n, r) * math.perm(m + r - 1, r) * mp.mpc(0, omega) ** (n - r)
        for r in range(n + 1)
    ]


def _tail(mp: Any, m: int, k: int, z: Any, wave: Any) -> Any:
    """The k-fold integral of exp(i omega x) / x^m from the left, over x^(k - m).

    It is a sum of exponential integrals E(p, z) at z = -i omega x, which come from E(1, z) by
    their recurrence (DLMF 8.19.12). `wave` is exp(-z).
    """
    integrals = {1: mp.e1(z)}
    for p in range(1, m):
        integrals[p + 1] = (wave - z * integrals[p]) / p
    for p in range(0, m - k, -1):
        integrals[p] = (wave - p * integrals[p + 1]) / z
    terms = ((-1) ** r * math.comb(k - 1, r) * integrals[m - r] for r in range(k))
    return -mp.fsum(terms) / mp.fac(k - 1)


def _nodes(m: int, k: int, rates: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """A rule on s > 0 for s^(k - 1) exp(-rate s) / (t + i s)^m, at any |t| >= 1.

    It is the trapezoidal rule in v, where s is a multiple of exp(v - exp(-v)) (Takahasi and
    Mori, 1974). In a strip of half-width 1.3 the integrand grows by cos(1.3)^-(m + k), so this
    step leaves an error of exp(-38).
    """
    step, unit = 2 * math.pi * 1.3 / (38 + 1.32 * (m + k)), 1 / max(*rates, m)
    last = math.log((40 + 3 * k) / (min(rates) * unit))
    v = step * np.arange(math.floor(-3.6 / step), math.ceil(last / step) + 1)
    nodes = unit * np.exp(v - np.exp(-v))
    return nodes, step * nodes * (1 + np.exp(-v))
