"""Values at any precision."""

import decimal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from contract import function
from oracle import oracle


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


def test_threads_at_different_precisions():
    psi, digits = function("db5", "psi"), [20, 90, 30, 150] * 3
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda dps: psi.exact(4.3, dps=dps), digits))
    assert values == [psi.exact(4.3, dps=dps) for dps in digits]


@pytest.mark.parametrize("x", ["0.5", 1j, [0.5], mpmath.mpc(1, 1)])
def test_bad_points(x):
    with pytest.raises(TypeError, match="x must be one float"):
        function("db2").exact(x)
