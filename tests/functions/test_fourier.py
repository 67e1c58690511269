"""Fourier transforms, against the infinite product in many digits."""

from functools import cache

import mpmath
import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose, assert_array_equal
from oracle import daubechies_mask
from slow import one_in

import pywt_continuous as pc

OMEGA = np.r_[0, 1e-3, 0.1, np.random.default_rng(0).uniform(-9, 9, 14), 4 * np.pi, 31, 1e4]


@cache
def true_transform(p, kind):
    with mpmath.workprec(600):
        low = [mpmath.ldexp(tap, -601) for tap in daubechies_mask(p, 600)]
        first = low if kind == "phi" else [(-1) ** k * tap for k, tap in enumerate(low[::-1])]

        def product(omega):
            total = 1
            for level in range(1, 80):
                z, response = mpmath.expj(-mpmath.ldexp(omega, -level)), 0
                for tap in reversed(first if level == 1 else low):
                    response = response * z + tap
                total *= response
            return complex(total)

        return np.array([product(omega) for omega in OMEGA])


@one_in(4, ("p", "nu"), [(1, 0), (2, 0), (3, 1), (8, 0), (8, 2), (20, 0), (20, 5)])
@pytest.mark.parametrize("kind", ["phi", "psi"])
def test_error_is_near_1e_15_of_the_peak(p, nu, kind):
    true = true_transform(p, kind) * (1j * OMEGA) ** nu
    f = function(f"db{p}", kind).derivative(nu)
    peak = np.abs(f.fourier(2 * np.pi * f.peak_frequency))
    assert np.abs(f.fourier(OMEGA) - true).max() < 2e-15 * peak


def test_every_back_end(xp):
    psi, true = function("db8", "psi"), true_transform(8, "psi")
    assert_allclose(xp.run(psi.fourier, OMEGA), true, rtol=0, atol=2e-15, strict=True)
    single = OMEGA.astype(np.float32)
    expected = psi.fourier(single.astype(float)).astype(np.complex64)
    assert_allclose(xp.run(psi.fourier, single), expected, rtol=0, atol=1e-6, strict=True)
    assert_array_equal(xp.run(psi.fourier, np.array([np.inf, -1e300, np.nan])), [0, 0, np.nan])


@pytest.mark.parametrize("p", [2, 8, 20])
def test_relative_accuracy_at_psis_zero(p):
    values = function(f"db{p}", "psi").fourier(OMEGA[:3])
    assert values[0] == 0
    assert_allclose(values[1:], true_transform(p, "psi")[1:3], rtol=4e-15)


def test_splines_and_norm():
    omega = np.r_[OMEGA, 1e9]
    hat = np.sinc(omega / (2 * np.pi)) ** 2 * np.exp(-2j * omega)
    phi = function("bior2.2")
    assert_allclose(phi.fourier(omega), hat, rtol=0, atol=1e-15)
    assert_allclose(
        phi.fourier(omega, norm="ortho"), hat / np.sqrt(2 * np.pi), rtol=0, atol=1e-15
    )
    assert phi.derivative(2).fourier(1.0) == 0
    with pytest.raises(ValueError, match="norm must be one of"):
        phi.fourier(1, norm="forward")
    with pytest.raises(ValueError, match="has no Fourier transform"):
        phi.antiderivative().fourier(1)


@pytest.mark.parametrize("name", ["sym7", "coif3", "bior5.5", "rbio6.8"])
def test_against_quadrature(name):
    psi = function(name, "psi", centered=True)
    for f in (psi, psi.antiderivative(2), function(name)):
        values, x = f.dyadic_grid(12)
        sums = np.exp(-1j * np.outer(OMEGA[:-1], x)) @ values / 2**12
        assert_allclose(f.fourier(OMEGA[:-1]), sums, rtol=0, atol=1e-11)


@pytest.mark.slow
def test_gradient_at_the_origin_is_the_first_moment(jax):
    slope = jax.grad(lambda omega: function("db2").fourier(omega).imag)(0.0)
    assert slope == pytest.approx(-(3 - np.sqrt(3)) / 2, rel=1e-6)


def test_peak_frequency():
    peaks = [pc.continuous(name).psi.peak_frequency for name in ("db2", "db4")]
    assert peaks == pytest.approx([0.7193, 0.6977], abs=6e-5)
    # Haar's is where tan(omega / 4) = omega / 2.
    quarter = function("haar", "psi").peak_frequency * np.pi / 2
    assert np.tan(quarter) == pytest.approx(2 * quarter, rel=2e-7)
    assert function("db8").peak_frequency == 0
    with pytest.raises(ValueError, match="no peak frequency"):
        _ = function("bior3.1", dual=True).peak_frequency


@pytest.mark.parametrize("name", ["haar", "db3", "db8", "bior3.5"])
def test_negative_frequencies_give_exactly_the_conjugate(name):
    for f in pc.continuous(name, centered=True):
        assert_array_equal(f.fourier(-OMEGA), f.fourier(OMEGA).conj())
