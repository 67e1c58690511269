"""True values by the plainest route, sharing no evaluation code with the package.

The package divides factors out of the mask to differentiate. This keeps the mask whole,
takes the eigenvector for 2 ** -nu, and pays for the cancellation with long integers.
"""

from fractions import Fraction
from functools import cache
from math import factorial

import mpmath
import numpy as np
import pywt

from pywt_continuous._filters.builtin.catalog import builtin_bank
from pywt_continuous._lib.precise import precision


@cache
def daubechies_mask(p, bits):
    """db`p` as integers scaled by 2 ** bits, from the roots of Daubechies' polynomial."""
    with mpmath.workprec(bits + 200):
        ascending = [mpmath.binomial(p - 1 + k, k) for k in range(p)]
        taps = np.array([mpmath.mpc(1)])
        for _ in range(p):
            taps = np.convolve(taps, [1, 1])
        for y in _roots(ascending):
            b = 1 - 2 * y
            z = min(b + mpmath.sqrt(b * b - 1), b - mpmath.sqrt(b * b - 1), key=abs)
            taps = np.convolve(taps, np.array([1, -z]))
        return [int(mpmath.ldexp(2 * (tap / taps.sum()).real, bits)) for tap in taps]


def _roots(ascending):
    """Durand-Kerner iteration from NumPy's estimates."""
    scaled = [float(c / 4**k) for k, c in enumerate(ascending)]
    roots = [mpmath.mpc(complex(root)) / 4 for root in np.roots(scaled[::-1])]
    for _ in range(14):
        for i, y in enumerate(roots):
            value = sum(c * y**k for k, c in enumerate(ascending)) / ascending[-1]
            roots[i] -= value / mpmath.fprod(y - z for j, z in enumerate(roots) if j != i)
    return roots


def _low_pass(name, dual, bits):
    """The padded low-pass taps. Other families' are checked in test_filters.py."""
    if name == "haar" or name.startswith("db"):
        return daubechies_mask(pywt.Wavelet(name).dec_len // 2, bits)
    bank = builtin_bank(name)
    side = bank.side(dual)
    with precision(bits // 3 + 10):
        taps = [int(tap * 2**bits) for tap in side.low.taps()]
    return [0] * side.low_start + taps + [0] * (bank.length - side.low_start - len(taps))


class Oracle:
    """The nu-th derivative of sum(high[k] * phi(2x - k)); `high` = `low` gives phi."""

    def __init__(self, low, high, nu, bits):
        self.high, self.nu, self.bits = high, nu, bits
        self.first = next(k for k, tap in enumerate(low) if tap)
        mask = list(np.trim_zeros(np.array(low, dtype=object)))
        self.size = size = len(mask) - 1
        self.matrices = [
            np.array(
                [
                    [
                        mask[2 * i + d - j] << nu if 0 <= 2 * i + d - j <= size else 0
                        for j in range(size)
                    ]
                    for i in range(size)
                ],
                dtype=object,
            )
            for d in (0, 1)
        ]
        self.at_integers = self._fixed_point()

    def _fixed_point(self):
        """Solve T v = v with the sum of (-k) ** nu * v[k] equal to nu factorial."""
        size, one = self.size, 1 << self.bits
        rows = np.zeros((size + 1, size + 1), dtype=object)
        rows[:size, :size] = self.matrices[0] - one * np.eye(size, dtype=int).astype(object)
        rows[size] = [one * (-k) ** self.nu for k in range(size)] + [one * factorial(self.nu)]
        for k in range(size):
            pivot = k + np.argmax(np.abs(rows[k:, k]))
            rows[[k, pivot]] = rows[[pivot, k]]
            unit = (rows[k] << self.bits) // rows[k, k]
            rows -= np.outer(rows[:, k], unit) >> self.bits
            rows[k] = unit
        return rows[:size, size]

    def __call__(self, x):
        cell, t = divmod(2 * Fraction(x) - self.first, 1)
        digits = t.denominator.bit_length() - 1
        values = self.at_integers
        for place in range(digits):
            values = (self.matrices[(t.numerator >> place) & 1] @ values) >> self.bits
        total = sum(
            tap * values[cell - k] for k, tap in enumerate(self.high) if 0 <= cell - k < self.size
        )
        return Fraction(total << self.nu, 1 << (2 * self.bits))

    def floats(self, x):
        """The values at an array of floats, as hi + lo."""
        values = [self(float(point)) for point in x]
        hi = np.array([float(value) for value in values])
        return hi, np.array([float(v - Fraction(h)) for v, h in zip(values, hi, strict=True)])


@cache
def oracle(name, kind="phi", nu=0, dual=False, bits=512):
    bits += 128 * nu
    low = _low_pass(name, dual, bits)
    if kind == "phi":
        return Oracle(low, low, nu, bits)
    wavelet = pywt.Wavelet(name)
    stored = wavelet.dec_hi[::-1] if dual else wavelet.rec_hi
    flip = -1 if not wavelet.orthogonal and wavelet.vanishing_moments_psi % 4 != 1 else 1
    # A high-pass filter has the other side's low-pass taps, in reverse, but for signs.
    other = _low_pass(name, not dual, bits)[::-1]
    high = [flip * int(np.sign(s)) * abs(tap) for s, tap in zip(stored, other, strict=True)]
    return Oracle(low, high, nu, bits)
