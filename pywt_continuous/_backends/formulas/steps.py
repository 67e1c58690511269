"""The numerical steps that both families use, on arrays of float32 or float64."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._lib.types import Array
from ..arrays import namespace_of


def context(digits: int) -> Any:
    """mpmath at a precision of its own, so that the global one is neither used nor changed."""
    # Importing mpmath takes longer than importing all the rest of the package.
    import mpmath

    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


def rational(mp: Any, number: Fraction) -> Any:
    return mp.mpf(number.numerator) / number.denominator


def exact_wave(mp: Any, cycles: Fraction) -> Any:
    """exp(2 pi i cycles)."""
    return mp.expjpi(rational(mp, 2 * (cycles % 1)))


def to_complex(x: Array) -> Array:
    xp = namespace_of(x)
    is_double = x.dtype in (xp.float64, xp.complex128)
    return xp.astype(x, xp.complex128 if is_double else xp.complex64, copy=False)


def clipped(x: Array, low: float, high: float) -> Array:
    """It keeps NaN, and unlike ``clip`` it has the whole gradient at the bounds."""
    xp = namespace_of(x)
    return xp.where(x < low, xp.full_like(x, low), xp.where(x > high, xp.full_like(x, high), x))


def _leading(number: Fraction, bits: int) -> float:
    mantissa, exponent = math.frexp(number)
    return math.ldexp(round(mantissa * 2**bits), exponent - bits)


def _precision(x: Array) -> int:
    return 53 if namespace_of(x).finfo(x.dtype).bits == 64 else 24


def offset(x: Array, origin: Fraction, most: float) -> Array:
    """x - origin, clipped to about `most`, without the error of rounding `origin`."""
    high = _leading(origin, _precision(x))
    return clipped(x - high, -most, most) - float(origin - Fraction(high))


def angle(frequency: Fraction, x: Array) -> Array:
    """2 pi frequency x, in [-pi, pi]. Whole cycles are removed before anything is rounded."""
    xp, half = namespace_of(x), _precision(x) // 2
    # Dekker's product. Each multiplication is exact, so a fused multiply-add changes nothing.
    shifted = x * 2.0 ** (_precision(x) - half + 1)
    high, leading = (shifted + x) - shifted, _leading(frequency, half - 1)
    first, second = high * leading, (x - high) * leading
    rest = (second - xp.round(second)) + x * float(frequency - Fraction(leading))
    cycles = (first - xp.round(first)) + rest
    return (cycles - xp.round(cycles)) * (2 * math.pi)


def wave(frequency: Fraction, x: Array) -> Array:
    """exp(2 pi i frequency x)."""
    xp, theta = namespace_of(x), angle(frequency, x)
    return to_complex(xp.cos(theta)) + 1j * to_complex(xp.sin(theta))


def chebyshev_fit(function: Callable[[Fraction], Any], count: int) -> list[complex]:
    """The series through an even `count` of points in [-1, 1], less its negligible parts."""
    mp = context(30)
    cosines = [mp.cospi(mp.mpf(k) / (2 * count)) for k in range(4 * count)]
    values = [function(Fraction(int(node * 2**80), 2**80)) for node in cosines[1 : 2 * count : 2]]
    rows = ([cosines[k * j % (4 * count)] for j in range(1, 2 * count, 2)] for k in range(count))
    series = np.array([complex(2 * mp.fdot(values, row) / count) for row in rows])
    series[0] /= 2
    parts = series.view(float)
    parts[abs(parts) < 1e-18 * abs(parts).max()] = 0
    return np.trim_zeros(series, "b").tolist() or [0j]


def chebyshev(series: list[complex], t: Array) -> Array:
    """Clenshaw's recurrence."""
    t = to_complex(t)
    twice, last = 2 * t, namespace_of(t).zeros_like(t)
    before = last
    for coefficient in series[:0:-1]:
        last, before = twice * last - before + coefficient, last
    return t * last - before + series[0]


def horner(coefficients: list[complex], x: Array) -> Array:
    """For real x. The parts are summed apart, since complex products make NaN of infinity."""
    xp = namespace_of(x)

    def part(numbers: list[float]) -> Array:
        *lower, highest = np.trim_zeros(numbers, "b") or [0.0]
        total = xp.full_like(x, highest)
        for number in reversed(lower):
            total = total * x + number
        return total

    real, imaginary = part([c.real for c in coefficients]), part([c.imag for c in coefficients])
    most = float(xp.finfo(x.dtype).max)
    return to_complex(real) + 1j * to_complex(clipped(imaginary, -most, most))
