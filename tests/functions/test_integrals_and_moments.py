"""Antiderivatives, integrals, moments and connection coefficients."""

from fractions import Fraction
from math import factorial, sqrt

import numpy as np
import pytest
from contract import function, sample
from numpy.testing import assert_allclose, assert_array_equal
from oracle import Oracle, daubechies_mask
from scipy.interpolate import BSpline
from slow import one_in

import pywt_continuous as pc


class IntegralOracle(Oracle):
    """The integral of db2's phi up to x.

    Convolving phi with a unit box gives the function of the mask times (1 + z) / 2, and
    the shifts of that add up to the integral.
    """

    def __init__(self):
        mask = np.convolve(np.array(daubechies_mask(2, 511), dtype=object), [1, 1]).tolist()
        super().__init__(mask, mask, 0, 512)

    def __call__(self, x):
        return sum(Oracle.__call__(self, Fraction(x) - k) for k in range(5))


@one_in(2, "dtype", [np.float32, np.float64])
def test_antiderivative_meets_the_absolute_contract(xp, dtype):
    known = sample(IntegralOracle(), (-1, 4), dtype, 60)
    known.check_absolute(xp.run(function("db2").antiderivative(), known.x))


@pytest.mark.slow
@pytest.mark.parametrize("nu", [1, 2, 3, 9])
def test_spline_antiderivatives_are_scipys(xp, nu):
    spline = BSpline(np.r_[[-1] * 3, 1, 2, 3, [6] * 3][1:-1], np.eye(5)[2], 1)
    x = np.linspace(-1, 5.5, 53)
    values = xp.run(function("bior2.2").antiderivative(nu), x)
    assert_allclose(values, spline.antiderivative(nu)(x), rtol=1e-13, atol=1e-17)


@pytest.mark.slow
def test_beyond_the_support(xp):
    phi, psi = pc.continuous("db2")
    x = np.array([-np.inf, -1, 3, 10, np.inf, np.nan])
    assert_array_equal(xp.run(phi.antiderivative(), x), [0, 0, 1, 1, 1, np.nan])
    assert_array_equal(xp.run(psi.antiderivative(2), x), [0, 0, 0, 0, 0, np.nan])
    expected = np.where(x < 0, 0, x - (3 - sqrt(3)) / 2)
    assert_allclose(xp.run(phi.antiderivative(2), x), expected, rtol=3e-16)
    assert psi.antiderivative(3).exact(np.inf) == psi.antiderivative(3).exact(5)
    assert float(psi.antiderivative(3).exact(5)) == pytest.approx(-sqrt(3) / 16, rel=3e-16)


def test_derivative_and_antiderivative_undo_each_other():
    psi = function("sym6", "psi", centered=True)
    assert psi.antiderivative(2).derivative(2) == psi == psi.derivative().antiderivative()
    assert psi.antiderivative().holder_exponent == psi.holder_exponent + 1
    # As in SciPy, differentiating a step loses it.
    assert function("haar").derivative().antiderivative()(0.5) == 0


def test_an_unbounded_function_may_have_an_integral():
    assert function("bior2.2", dual=True).integrate(-1, 9) == 1
    with pytest.raises(ValueError, match=r"antiderivative 1 of .* is unbounded"):
        function("bior3.1", dual=True).integrate(0, 1)


@pytest.mark.parametrize("name", ["db6", "coif2", "rbio4.4"])
def test_integrate_is_signed_and_broadcasts(name):
    psi = function(name, "psi", accuracy=1e-2)
    values, x = psi.dyadic_grid(14)
    trapezoid = np.r_[0, np.cumsum(values[1:] + values[:-1])][::4096] / 2**15
    bounds = x[::4096]
    expected = trapezoid - trapezoid[:, None]
    assert_allclose(psi.integrate(bounds[:, None], bounds), expected, rtol=0, atol=1e-7)
    assert psi.integrate(-np.inf, np.inf) == 0
    assert psi.integrate(0, np.float32([3])).dtype == np.float32
    with pytest.raises(TypeError, match="b must hold real numbers"):
        psi.integrate(0, 1j)


def test_gradients_of_integrals_are_the_function(jax):
    phi, x = function("db2"), jax.numpy.linspace(-1, 4, 21)
    assert_array_equal(jax.vmap(jax.grad(phi.antiderivative()))(x), phi(x))
    slopes = jax.grad(phi.integrate, argnums=(0, 1))(0.5, 1.0)
    assert_allclose(slopes, [-(2 + sqrt(3)) / 4, (1 + sqrt(3)) / 2], rtol=2e-7)


def test_moments_in_closed_form():
    assert [function("haar").moment(n) for n in (0, 1, 150)] == [1, 1 / 2, 1 / 151]
    assert function("db2").moment(1) == pytest.approx((3 - sqrt(3)) / 2, rel=3e-16)
    assert [function("db38", "psi").moment(n) for n in (0, 20, 37)] == [0, 0, 0]
    assert [function("coif5").moment(n) for n in (1, 9)] == [10, 10**9]
    assert function("db8").derivative(2).moment(2) == factorial(2)
    with pytest.raises(ValueError, match="has no moments"):
        function("db2").antiderivative().moment(0)


@pytest.mark.parametrize("name", ["db5", "sym4", "rbio4.4"])
def test_moments_against_quadrature(name):
    psi = function(name, "psi", centered=True)
    values, x = psi.dyadic_grid(12)
    for n in (5, 6, 9):
        assert psi.moment(n) == pytest.approx(values @ x**n / 2**12, rel=1e-8)


def test_db3_connection_coefficients():
    shifts, values = pc.connection_coefficients("db3", 1, 1)
    right = [295 / 56, -356 / 105, 92 / 105, -4 / 35, -3 / 560]
    assert shifts.tolist() == list(range(-4, 5))
    assert values.tolist() == right[:0:-1] + right
    assert_array_equal(pc.connection_coefficients("db3", 0, 2)[1], -values)


@one_in(3, ("d1", "d2"), [(0, 0), (1, 0), (0, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("name", ["db10", "bior3.3"])
def test_connection_coefficients_against_quadrature(name, d1, d2):
    phi, x = function(name), (np.arange(20 * 2**11) + 0.5) / 2**11
    shifts, values = pc.connection_coefficients(name, d1, d2)
    assert_allclose(values, [phi(x - k, d1) @ phi(x, d2) / 2**11 for k in shifts], atol=1e-6)


def test_connection_coefficients_of_the_longest_filter_are_orthonormality():
    shifts, values = pc.connection_coefficients(pc.continuous("db38").dual, 0, 0)
    assert_allclose(values, shifts == 0, rtol=0, atol=1e-40)


@pytest.mark.parametrize(
    "case",
    [
        ("haar", 0, 1),
        ("db2", 1, 1),
        ("db4", 2, 2),
        ("rbio3.1", 0, 0),
        ("haar", 1, 0, 0),
        ("db2", 1, 1, 0),
        ("db4", 2, 2, 0),
    ],
)
def test_integrals_that_do_not_exist(case):
    with pytest.raises(ValueError, match="integral does not exist"):
        pc.connection_coefficients(*case)


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("haar", (0, 0, 0)),
        ("db2", (0, 0, 0)),
        ("db6", (1, 0, 0)),
        ("db10", (1, 2, 0)),
        ("bior3.3", (1, 1, 2)),
    ],
)
def test_three_factors_against_quadrature(name, orders):
    phi = function(name)
    x = (np.arange(phi.support[1] * 2**12) + 0.5) / 2**12
    shifts, table = pc.connection_coefficients(name, *orders)
    first, second = (phi(x - shifts[:, None], nu) for nu in orders[:2])
    expected = (first * phi(x, orders[2])) @ second.T / 2**12
    assert_allclose(table, expected, rtol=0, atol=2e-4 if name == "db2" else 1e-6)


@pytest.mark.parametrize(
    ("name", "d1", "d3"), [("db2", 1, 0), ("db3", 1, 1), ("db3", 2, 0), ("sym8", 2, 1)]
)
def test_three_factors_sum_to_two(name, d1, d3):
    """The shifts of phi sum to 1, and a derivative of a product integrates to 0."""
    table = pc.connection_coefficients(name, d1, 0, d3)[1]
    tolerance = 8e-16 * np.abs(table).max()
    assert_allclose(
        table.sum(axis=1), pc.connection_coefficients(name, d1, d3)[1], rtol=0, atol=tolerance
    )
    parts = sum(pc.connection_coefficients(name, *orders)[1] for orders in np.eye(3, dtype=int))
    assert np.abs(parts).max() < 1e-15


def test_three_factors_of_a_hat_in_closed_form():
    table = pc.connection_coefficients(pc.scaling_function([1, 2, 1]), 0, 0, 0)[1]
    assert_array_equal(table, np.array([[1, 1, 0], [1, 6, 1], [0, 1, 1]]) / 12)
