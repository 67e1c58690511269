"""Closed forms and identities, which need no oracle."""

from math import factorial, sqrt

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline
from slow import one_in

import pywt_continuous as pc

NAMES = ["haar", "db2", "db4", "db8", "sym5", "coif2", "bior3.5", "rbio4.4"]


def short_floats(seed, low, high, count=200):
    """Random points with few enough digits that adding integers is exact."""
    return np.round(np.random.default_rng(seed).uniform(low, high, count) * 2**44) / 2**44


def test_db2_closed_forms():
    phi, psi = pc.continuous("db2")
    r = sqrt(3)
    expected = [0, (2 + r) / 4, (1 + r) / 2, 0, (1 - r) / 2, (2 - r) / 4, 0]
    assert_allclose(phi(np.arange(7) / 2), expected, rtol=0, atol=3e-16)
    assert_allclose(psi([0.5, 1.5]), [-0.25, r], rtol=3e-16)
    t = short_floats(0, 0, 1)
    assert_allclose(2 * phi(t) + phi(t + 1), t + (1 + r) / 2, rtol=0, atol=9e-16)


@pytest.mark.parametrize("name", NAMES)
def test_partition_of_unity(name):
    phi = pc.continuous(name).phi
    assert_allclose(phi(short_floats(1, 0, 1)[:, None] + np.arange(20)).sum(1), 1, rtol=1e-15)


@pytest.mark.parametrize(("name", "degree"), [("coif1", 1), ("coif2", 3)])
def test_coiflets_reproduce_polynomials_from_their_samples(name, degree):
    phi, t, shifts = pc.continuous(name).phi, short_floats(2, 0, 1), np.arange(-12, 1)
    samples = (shifts + degree + 1.0) ** degree
    assert_allclose(phi(t[:, None] - shifts) @ samples, t**degree, rtol=0, atol=1e-14)


@pytest.mark.parametrize("nu", [1, 2])
def test_derivatives_reproduce_polynomials(nu):
    phi, shifts = pc.continuous("db8").phi, np.arange(-14, 1)
    total = phi(short_floats(3, 0, 1)[:, None] - shifts, nu) @ shifts.astype(float) ** nu
    assert_allclose(total, factorial(nu), rtol=1e-14)


@pytest.mark.parametrize("name", ["haar", "db2", "db4", "db8", "coif2"])
def test_two_scale_equations(name):
    wavelet = pywt.Wavelet(name)
    phi, psi = wavelet.continuous()
    x = short_floats(4, *phi.support)
    finer = sqrt(2) * phi(2 * x[:, None] - np.arange(wavelet.rec_len))
    assert_allclose(phi(x), finer @ wavelet.rec_lo, rtol=0, atol=1.5e-15)
    assert_allclose(psi(x), finer @ wavelet.rec_hi, rtol=0, atol=1.5e-15)


@pytest.mark.parametrize("name", ["db4", "db8", "sym5", "coif2", "bior4.4", "rbio5.5"])
def test_biorthonormality(name):
    pair, step = pc.continuous(name), 2.0**-12
    x = np.arange(0, 16, step)
    for i, f in enumerate(pair):
        for j, g in enumerate(pair.dual):
            products = [f(x) @ g(x - shift) * step for shift in range(-2, 3)]
            assert_allclose(products, np.eye(5)[2] * (i == j), atol=1e-8)


@pytest.mark.parametrize(("name", "start"), [("haar", 0), ("bior2.4", 3), ("bior3.3", 2)])
def test_splines_are_scipys_b_splines_at_every_order(xp, name, start):
    phi = pc.continuous(name).phi
    knots = np.arange(start, phi.support[1] + 1)
    spline = BSpline.basis_element(knots)
    x = np.arange(start, knots[-1], 0.125)
    assert phi.max_derivative == np.inf
    for nu in range(4):
        # SciPy 1.15 overruns a buffer on derivatives beyond the degree.
        assert_array_equal(xp.run(phi, x, nu), spline(x, nu) if nu <= spline.k else 0)
    assert xp.run(phi, knots[-1:].astype(float)) == 0


@one_in(4, "name", ["haar", "db8", "sym5", "coif2", "bior2.4", "rbio5.5"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_centered_moves_psi_alone(name, dtype):
    plain, centred = pc.continuous(name), pc.continuous(name, centered=True)
    shift = pywt.Wavelet(name).rec_len // 2 - 1
    assert centred.phi == plain.phi
    assert sum(centred.psi.support) == sum(centred.dual.psi.support) == 1
    x = np.random.default_rng(5).uniform(-9, 9, 200).astype(dtype)
    x = (x + shift) - shift
    rounded = [pc.continuous(name, accuracy="rounded", centered=c).psi for c in (True, False)]
    assert_array_equal(rounded[0](x), rounded[1](x + shift))
    assert centred.psi.exact(0.25) == plain.psi.exact(0.25 + shift)
