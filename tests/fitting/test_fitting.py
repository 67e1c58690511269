"""Series from functions and samples, and the basis matrix."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pywt_continuous as pc


@pytest.mark.parametrize("name", ["haar", "db2", "sym5", "bior2.2", "rbio3.5"])
def test_inner_products_of_a_step_are_integrals_of_the_duals(name):
    series = pc.Series.from_function(
        lambda x: 1 + (x > 0.3), (-0.21, 1.1), name, (-3, 1), tol=1e-12
    )
    terms, dual = series.terms(), pc.continuous(name).dual
    scales, shifts = 2.0 ** terms["levels"], terms["shifts"][:, 0]
    # wavefun negates these wavelets' psi, and a series follows the filters.
    sign = -1 if "bio" in name else 1
    of_phi, of_psi = (
        sum(f.integrate(low / scales - shifts, 1.1 / scales - shifts) for low in (-0.21, 0.3))
        for f in dual
    )
    expected = np.sqrt(scales) * np.where(terms["kinds"] == "a", of_phi, sign * of_psi)
    assert_allclose(terms["coefficients"], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["db3", "bior3.5", "coif2"])
def test_polynomials_are_reproduced_away_from_the_ends(name):
    series = pc.Series.from_function(lambda x: x * x - x, (0, 4), name, (-3, 2))
    x = np.linspace(1, 3, 50)
    assert_allclose(series(x), x * x - x, rtol=0, atol=1e-13)


def test_a_scalar_function_is_called_only_inside_the_interval():
    series = pc.Series.from_function(math.sqrt, (0, 1), "db6", (-5, 0))
    assert series(0.6) == pytest.approx(math.sqrt(0.6), rel=1e-8)


@pytest.mark.slow
def test_a_missed_tolerance_warns():
    with pytest.warns(RuntimeWarning, match=r"did not reach tol=1e-10: their error is about"):
        pc.Series.from_function(lambda x: np.sin(1e9 * x), (0, 1), "db2", (-1, 0))


@pytest.mark.parametrize("name", ["db3", "bior2.2", "bior3.1"])
def test_least_squares_matches_a_dense_solve(name):
    rng, phi = np.random.default_rng(0), pc.continuous(name).phi
    x = np.r_[0.01, rng.uniform(0, 2, 400), 1.99]
    y = np.sin(3 * x) + 0.1 * rng.standard_normal(len(x))
    dense = phi(8 * x[:, None] - np.arange(-5, 17))
    expected = dense @ np.linalg.lstsq(dense, y)[0]
    assert_allclose(
        pc.Series.from_samples(x, y, name, (-2, 1), smoothing=0)(x), expected, atol=1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sym8", "db3", "db10", "coif3", "bior4.4"])
@pytest.mark.parametrize(("offset", "noise"), [(0, 0.1), (1000, 0.1), (0, 1e-4), (0, 0)])
def test_coarse_levels_of_a_fit_are_usable(name, offset, noise):
    rng, t = np.random.default_rng(0), np.linspace(0.02, 0.98, 49)
    x = rng.uniform(0, 1, 500)
    y, true = offset + np.sin(6 * x) + noise * rng.standard_normal(500), offset + np.sin(6 * t)
    series = pc.Series.from_samples(x, y, name, (-3, 0))
    errors = [np.abs(values - true).max() for _, values in series.progressive(t)]
    assert max(errors) < 1.5
    assert errors[-2] < 0.35
    assert errors[-1] < noise + 0.01
    assert np.abs(series.threshold(0.005)(t) - true).max() < noise + 0.1


@pytest.mark.parametrize(("name", "degree"), [("sym8", 5), ("db3", 2), ("bior2.2", 1)])
def test_a_fit_reproduces_polynomials_to_its_ends(name, degree):
    x = np.random.default_rng(0).uniform(0, 1, 500)
    series = pc.Series.from_samples(x, x**degree, name, (-3, 0))
    assert_allclose(series(x), x**degree, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("unit", "smoothing"), [(1, 1e17), (1, 1e300), (1, 1e-300), (1e308, None), (1e-300, 1)]
)
def test_extreme_weights_and_units(unit, smoothing):
    x = np.random.default_rng(0).uniform(0, 1, 500)
    series = pc.Series.from_samples(x, unit * x, "sym8", (-3, 0), smoothing=smoothing)
    assert series(0.25) == pytest.approx(0.25 * unit, rel=1e-8, abs=0)


def test_a_gap_warns_unless_smoothing_bridges_it():
    x = np.r_[np.linspace(0, 1, 200), np.linspace(2, 3, 200)]
    with pytest.warns(UserWarning, match="do not determine"):
        pc.Series.from_samples(x, 2 * x, "db2", (-3, 0))
    assert pc.Series.from_samples(x, 2 * x, "db2", (-3, 0), smoothing=1e-3)(1.5) == pytest.approx(
        3
    )


@pytest.mark.parametrize("level", [-2, 0, 1])
@pytest.mark.parametrize("name", ["haar", "db4", "bior2.4"])
def test_basis_matrix(name, level):
    x, every = (np.r_[np.random.default_rng(1).uniform(-3, 5, 50), -3, 5], np.arange(-80, 80))
    for f in pc.continuous(name, centered=True):
        for nu in (0, 1):
            dense = 2.0 ** (-level * (nu + 0.5)) * f(x[:, None] / 2.0**level - every, nu)
            matrix, shifts = pc.basis_matrix(f, x, level, nu=nu)
            assert_allclose(matrix.toarray(), dense[:, shifts + 80], atol=1e-8)
            assert not np.delete(dense, shifts + 80, axis=1).any()
            wrapped, shifts = pc.basis_matrix(f, x, level, nu=nu, period=4)
            assert_allclose(
                wrapped.toarray(), dense.reshape(52, -1, len(shifts)).sum(1), atol=1e-8
            )


def test_a_point_just_below_a_shift_keeps_its_column():
    matrix, shifts = pc.basis_matrix(pc.continuous("haar").phi, [-3e-17, 0.25])
    assert (matrix.toarray().tolist(), shifts.tolist()) == ([[1, 0], [0, 1]], [-1, 0])


def test_an_interval_fixes_the_columns():
    phi = pc.continuous("db2").phi
    for x in ([0.5], []):
        assert pc.basis_matrix(phi, x, -1, interval=(0, 1))[1].tolist() == [-2, -1, 0, 1, 2]


PHI = pc.continuous("db2").phi


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.basis_matrix(PHI, [np.nan]), "x must be 1-D, finite"),
        (lambda: pc.basis_matrix(PHI, [2], interval=(0, 1)), "interval must hold x"),
        (lambda: pc.basis_matrix(PHI, [0], period=1.5), "whole number"),
        (lambda: pc.basis_matrix(PHI, [0], -9, period=1e308), "period must be at most"),
        (lambda: pc.Series.from_samples([0, 0.1], [1e308] * 2, "haar", (1, 9)), "overflow"),
        (lambda: pc.basis_matrix(PHI, [0, 1], -40), "coarser level"),
        (lambda: pc.basis_matrix(PHI.antiderivative(), [0]), "does not vanish"),
        (lambda: pc.basis_matrix("db2", [0]), "a pair's phi or psi"),
        (lambda: pc.Series.from_function(np.sin, (1, 0), "db2", (0, 1)), "low < high"),
        (lambda: pc.Series.from_function(np.sin, (0, 1), "db2", (1, 0)), "which ascend"),
        (lambda: pc.Series.from_function(np.sin, (0, 1), "db2", (-60, 0)), "Raise the finest"),
        (lambda: pc.Series.from_samples([0, 1j], [0, 1], "db2", (0, 0)), "real numbers"),
        (lambda: pc.Series.from_function(np.sin, (0, 1), "bior3.1", (0, 0)), "be integrated"),
        (lambda: pc.Series.from_samples([0, 1], [0], "db2", (0, 0)), "of one length"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError), match=text):
        call()
