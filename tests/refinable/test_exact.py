"""Values at any precision."""

import decimal
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import pywt
from contract import function
from oracle import Oracle, oracle

import pywt_continuous as pc


@pytest.fixture
def many_digits():
    with mpmath.workdps(600):
        yield


def relative_error(value, true):
    if isinstance(true, Fraction):
        true = mpmath.mpf(true.numerator) / true.denominator
    return abs(value / true - 1)


def test_500_digits_whatever_the_global_settings():
    with decimal.localcontext(decimal.Context(prec=3, traps=[decimal.Inexact])):
        value = function("db2").exact(0.5, dps=500)
    assert mpmath.mp.dps == 15
    assert isinstance(value, mpmath.mpf)
    with mpmath.workdps(600):
        assert relative_error(value, (2 + mpmath.sqrt(3)) / 4) < mpmath.mpf(10) ** -500


@pytest.mark.parametrize(
    ("name", "kind", "nu", "x"),
    [
        ("db8", "psi", 2, 7.3),
        ("db8", "phi", 0, 14.9),
        ("sym6", "phi", 1, 3),
        ("coif2", "psi", 0, np.float32(5.1)),
        ("bior4.4", "psi", 1, mpmath.mpf(4.4)),
    ],
)
def test_against_the_oracle(many_digits, name, kind, nu, x):
    value = function(name, kind).exact(x, nu, dps=90)
    assert relative_error(value, oracle(name, kind, nu)(float(x))) < 1e-90


def test_a_fraction_that_is_not_dyadic(many_digits):
    """1/3 is 0.0101..., so v(1/3) is the fixed point of T0 T1."""
    r = mpmath.sqrt(3)
    c = [(1 + r) / 4, (3 + r) / 4, (3 - r) / 4, (1 - r) / 4]
    first = mpmath.matrix([[c[0], 0, 0], [c[2], c[1], c[0]], [0, c[3], c[2]]])
    second = mpmath.matrix([[c[1], c[0], 0], [c[3], c[2], c[1]], [0, 0, c[3]]])
    system = first * second - mpmath.eye(3)
    system[2, :] = mpmath.ones(1, 3)
    for k, true in enumerate(mpmath.lu_solve(system, [0, 0, 1])):
        assert relative_error(function("db2").exact(k + Fraction(1, 3), dps=200), true) < 1e-200


def test_tiny_values_and_points_near_a_root(many_digits):
    phi, first_tap = function("db2"), (1 + mpmath.sqrt(3)) / 4
    true = first_tap**100_000 * 2 * first_tap
    assert relative_error(phi.exact(mpmath.ldexp(1, -100_000)), true) < 1e-50
    near = Fraction(3, 2) + Fraction(1, 2**300)
    assert relative_error(phi.exact(near, dps=40), oracle("db2")(near)) < 1e-40


def test_zeros_ends_and_splines(many_digits):
    phi = function("db2")
    assert [phi.exact(x) for x in (-1, 0, 1.5, 3, np.inf, -mpmath.inf, 10**400)] == [0] * 7
    assert mpmath.isnan(phi.exact(np.nan))
    assert function("haar", "psi").exact(0.5) == -1
    assert relative_error(function("bior2.2").exact(Fraction(8, 7)), Fraction(1, 7)) < 1e-50


MASK = np.array([1, 4, 5, 2])


@pytest.mark.parametrize(
    "taps",
    [
        [1, 4, 5, 2],
        -7 * MASK,
        MASK / 6,
        MASK * 2**0.5 / 12,
        MASK.astype("f4"),
        [0.1, 0.4, 0.5, 0.2],
        [Fraction(int(tap), 6) for tap in MASK],
        [decimal.Decimal(int(tap)) / 10 for tap in MASK],
        [0, *(int(tap) * 3**50 for tap in MASK)],
    ],
)
def test_a_rational_mask_stays_exact(many_digits, taps):
    phi = pc.scaling_function(taps)
    assert phi == pc.scaling_function(MASK)
    for f in (phi, pickle.loads(pickle.dumps(phi))):
        assert relative_error(f.exact(1, dps=300), Fraction(1, 3)) < 1e-300


@pytest.mark.parametrize(
    "w",
    [
        Fraction(10**9, 10**10 + 19),
        Fraction(3**70, 7**41),
        Fraction(1, 13),
        2**-4 + 2**-9 + 2**-40,
    ],
)
def test_the_four_point_scheme_with_any_rational_tension(many_digits, w):
    half = Fraction(1, 2)
    phi = pc.scaling_function([-w, 0, half + w, 1, half + w, 0, -w])
    for f in (phi, pickle.loads(pickle.dumps(phi))):
        assert relative_error(f.exact(2.5, dps=200), half + Fraction(w)) < 1e-200
        assert relative_error(f.exact(0.75, dps=200), Fraction(w) ** 2) < 1e-200


@pytest.mark.parametrize("scale", [1, 2**-0.5])
def test_decimal_orthogonal_taps_stay_exact(many_digits, scale):
    low, bits = [Fraction(n, 5) for n in (3, 6, 2, -1)], 900
    high = [low[3], -low[2], low[1], -low[0]]
    true = Oracle(*([int(tap * 2**bits) for tap in taps] for taps in (low, high)), 0, bits)(1.3)
    taps = np.array(low, float) * scale
    custom = pywt.Wavelet("mine", pywt.orthogonal_filter_bank(taps))
    for pair in (pc.continuous(taps), pickle.loads(pickle.dumps(pc.continuous(custom)))):
        assert relative_error(pair.psi.exact(1.3, dps=200), true) < 1e-200


@pytest.mark.parametrize("high", [[2, -5, 4, -1], [1, 3, -7, 3], [3, -1, -1, 0]])
@pytest.mark.parametrize("gain", [Fraction(1), Fraction(7, 3)])
def test_a_rational_high_pass_stays_exact(many_digits, high, gain):
    low, scaled = MASK * 2**0.5 / 12, np.array(high) * float(gain) * 2**0.5 / 12
    psi = pc.continuous(pywt.Wavelet("mine", [low[::-1], scaled[::-1], low, scaled])).psi
    # phi is 1/3 at 1, and 2/3 at 2.
    true = gain * (high[1] * Fraction(1, 3) + high[0] * Fraction(2, 3)) / 6
    assert relative_error(psi.exact(1, dps=200), true) < 1e-200


def test_threads_at_different_precisions():
    psi, digits = function("db5", "psi"), [20, 90, 30, 150] * 3
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda dps: psi.exact(4.3, dps=dps), digits))
    assert values == [psi.exact(4.3, dps=dps) for dps in digits]


@pytest.mark.parametrize("x", ["0.5", 1j, [0.5], mpmath.mpc(1, 1)])
def test_bad_points(x):
    with pytest.raises(TypeError, match="x must be one float"):
        function("db2").exact(x)
