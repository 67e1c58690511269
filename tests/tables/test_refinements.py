"""The paper's plain interpolators, and dyadic grids."""

import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose, assert_array_equal
from oracle import oracle
from scipy.interpolate import BPoly

import pywt_continuous as pc

# Table 1 of Thompson et al.: log2 of the largest error is -constant - rate * j.
TABLE_1 = {
    2: (2.15, 0.55), 3: (1.85, 1.08), 4: (1.98, 1.62), 5: (3.93, 1.98), 6: (4.96, 2.20),
    7: (4.76, 2.46), 8: (4.99, 2.77), 9: (5.72, 3.08), 10: (7.21, 3.36), 11: (7.89, 3.61),
    12: (8.66, 3.86), 13: (9.29, 4.10), 14: (9.14, 4.32), 15: (9.47, 4.56), 16: (10.1, 4.80),
    17: (10.8, 5.02), 18: (10.6, 5.24), 19: (10.9, 5.46),
}  # fmt: skip


@pytest.mark.parametrize("p", TABLE_1)
def test_errors_of_table_1(p):
    constant, rate = TABLE_1[p]
    true, x = function(f"db{p}").dyadic_grid(13)
    for j in (4, 6):
        error = np.abs(function(f"db{p}", refinements=j)(x) - true).max()
        assert np.log2(error) == pytest.approx(-constant - rate * j, abs=0.4)


@pytest.mark.parametrize("kind", ["phi", "psi"])
@pytest.mark.parametrize("j", [0, 1, 3])
@pytest.mark.parametrize(("p", "matched"), [(3, 0), (4, 1), (5, 1), (6, 2), (9, 2), (10, 3)])
def test_pieces_are_scipys_hermite_splines(p, matched, j, kind):
    grids = [function(f"db{p}", kind).dyadic_grid(j, nu) for nu in range(matched + 1)]
    spline = BPoly.from_derivatives(grids[0][1], np.transpose([grid[0] for grid in grids]))
    x = np.random.default_rng(0).uniform(0, 2 * p - 1, 300)
    assert_allclose(function(f"db{p}", kind, refinements=j)(x), spline(x), rtol=0, atol=1e-13)


def test_matched_holder_by_hand(xp):
    """On [0, 1] it meets phi(1) with slope 1 from the left, and leaves 0 like a root."""
    peak, t = (1 + np.sqrt(3)) / 2, np.linspace(0, 1, 9)
    expected = (2 - peak) * t + 2 * (peak - 1) * np.sqrt(t)
    assert_allclose(xp.run(function("db2", refinements=0), t), expected, rtol=1e-15)


@pytest.mark.parametrize("name", ["haar", "bior2.2", "bior3.3"])
def test_splines_are_reproduced(name):
    x = np.random.default_rng(1).uniform(0, 7, 100)
    for nu in (0, 1):
        expected = function(name, "psi")(x, nu)
        assert_allclose(function(name, "psi", refinements=1)(x, nu), expected, atol=1e-15)


@pytest.mark.parametrize("j", [30, 10**6, 10**400], ids=["30", "1e6", "1e400"])
def test_huge_tables_are_refused_at_once(j):
    with pytest.raises(ValueError, match=r"refinements must keep .* 1 GiB.* need .* GiB"):
        pc.continuous("db8", refinements=j)
    with pytest.raises(ValueError, match=r"level must keep .* Use at most 23"):
        function("db8").dyadic_grid(j)


@pytest.mark.parametrize(("kind", "level", "nu"), [("phi", 0, 0), ("psi", 0, 1), ("psi", 7, 2)])
def test_dyadic_grid_is_correctly_rounded(kind, level, nu):
    values, x = function("db6", kind, refinements=2).dyadic_grid(level, nu)
    assert_array_equal(x, np.arange(11 * 2**level + 1) / 2**level)
    step = max(len(x) // 100, 1)
    assert values[0] == values[-1] == 0
    assert_array_equal(values[1:-1:step], oracle("db6", kind, nu).floats(x[1:-1:step])[0])
