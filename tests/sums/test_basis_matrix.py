"""The sparse matrix of shifts, against the functions' own values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pywt_continuous as pc

PHI = pc.continuous("db2").phi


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


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.basis_matrix(PHI, [np.nan]), "x must be 1-D, finite"),
        (lambda: pc.basis_matrix(PHI, [2], interval=(0, 1)), "interval must hold x"),
        (lambda: pc.basis_matrix(PHI, [0], period=1.5), "whole number"),
        (lambda: pc.basis_matrix(PHI, [0], -9, period=1e308), "period must be at most"),
        (lambda: pc.basis_matrix(PHI, [0, 1], -40), "coarser level"),
        (lambda: pc.basis_matrix(PHI.antiderivative(), [0]), "does not vanish"),
        (lambda: pc.basis_matrix("db2", [0]), "a pair's phi or psi"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError), match=text):
        call()
