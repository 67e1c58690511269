"""The edge functions and their filters, against a plain oracle."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from edge_oracle import EVERY_ORDER, edge_oracle, worst_error
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in

import pywt_continuous as pc
from pywt_continuous._interval.zones import zone_scales, zone_weights

# Each of these takes 5 to 15 seconds. db38 stands for them.
LENGTHY = [f"db{p}" for p in range(26, 38)]


@one_in(10, "name", EVERY_ORDER, lengthy=LENGTHY)
def test_every_order(name):
    basis = pc.IntervalBasis(name, 160)
    p, mask = basis._grid.moments, basis._grid.mask
    for side, (low, high) in zip((1, -1), basis.edge_filters, strict=True):
        # With the interior rows that they meet, the edge's rows are orthonormal.
        inner = [
            np.pad(taps[::side], (p + 2 * s - 1, 2 * (p - s)))
            for taps in basis.wavelet.filter_bank[2:]
            for s in range(1, p + 1)
        ]
        rows = np.vstack([np.pad(np.vstack([low, high]), [(0, 0), (0, 2 * p)]), inner])
        assert_allclose(rows @ rows.T, np.eye(4 * p), rtol=0, atol=1e-15)
        lengths = [len(np.trim_zeros(row, "b")) for row in (*low, *high)]
        assert lengths == 2 * list(range(p + 1, 3 * p, 2))

    # One end's scaling functions are enough here. edge_sweep.py takes both, and the kernels too.
    side = (-1) ** p
    truth, width = edge_oracle(name, side), 2 * p - 1
    u, true, _ = truth.values()
    weights, peaks = zone_weights(mask, side, "phi", 0), abs(true).max(0).astype(float)
    # Each zone's points that are whole numbers in u, or else fractions that the oracle has.
    for zone, scale in enumerate(zone_scales(mask)):
        first = width * (zone < weights.shape[1] - 1)
        for v, values in zip(u * scale, true.astype(float), strict=True):
            if first <= v < 2 * width and Fraction(v % 1) in truth.shifts(0):
                phi = truth.shifts(0)[Fraction(v % 1)][::-1].astype(float)
                found = phi @ weights[int(v) + 1 : int(v) + 1 + width, zone]
                assert np.all(abs(found - values) <= 2e-15 * peaks)


def test_the_published_filters_of_sym2():
    """The outermost rows, as Cohen, Daubechies and Vial computed them."""
    (low, high), (right_low, right_high) = pc.IntervalBasis("sym2", 4).edge_filters
    found = [each[0, :3] for each in (low, high, right_low, right_high)]
    published = [
        [0.6033325119, 0.6908955318, -0.3983129977],
        [-0.7965435169, 0.5463927140, -0.2587922483],
        [0.8705087534, 0.4348969980, 0.2303890438],
        [-0.2575129195, 0.8014229620, -0.5398225007],
    ]
    assert_allclose(found, published, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["db3", "sym5", "sym6"])
def test_the_signs_of_the_wavelets(name):
    for _, high in pc.IntervalBasis(name, 12).edge_filters:
        assert all(np.linalg.det(high[::-1][:k, :k]) > 0 for k in range(1, len(high) + 1))


@pytest.mark.parametrize("name", ["db2", "db3", "sym4", "db6", "sym8", "db10"])
def test_values_and_derivatives_to_the_stated_bound(name):
    basis = pc.IntervalBasis(name, 512, (0, 256), levels=1)
    for nu in range(basis.wavelet.phi.max_derivative + 1):
        assert max(worst_error(basis, name, side, nu) for side in (1, -1)) < 2e-15


@pytest.mark.parametrize(("name", "nu"), [("db2", 0), ("sym4", 1), ("db10", 2)])
@pytest.mark.parametrize("side", [1, -1])
def test_exact_has_all_its_digits(name, nu, side):
    basis, truth = pc.IntervalBasis(name, 32, (0, 32)), edge_oracle(name, side)
    u, true, _ = truth.values(nu)
    for k in range(0, len(u), len(u) // 7):
        j = k % truth.p
        found = basis[j if side == 1 else -1 - j].exact(u[k] if side == 1 else 32 - u[k], nu, 40)
        with truth.precision():
            error = Decimal(mpmath.nstr(found, 45)) - true[k, j] * side**nu
        assert abs(error) <= abs(true[k, j]) / 10**39


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_each_function_is_its_exact_values_within_its_support(seed):
    rng, name = np.random.default_rng(seed), ["haar", "db3", "sym4", "db6"][seed % 4]
    low, width = rng.normal() * 3, 10 ** rng.uniform(-1, 2)
    basis = pc.IntervalBasis(name, 52, (low, low + width), levels=2)
    for index in rng.integers(-52, 52, 6):
        f, nu = basis[index], int(name == "db6")
        start, end = f.support
        x = np.r_[basis.interval, rng.uniform(start, end, 4)]
        assert_allclose(f(x, nu), [float(f.exact(each, nu, 20)) for each in x], 1e-11, 1e-11)
        step = (end - start) / 50
        assert f.exact(start + step, dps=5) != 0 != f.exact(end - step, dps=5)
        assert_array_equal(f([start - step / 1e6, end + step / 1e6, -np.inf, np.inf]), 0)


def test_haar_has_no_gap_at_any_knot_or_end():
    for size in range(2, 60, 2):
        basis = pc.IntervalBasis("haar", size, (0.1, 0.8), levels=int(size > 2))
        knots = np.linspace(0.1, 0.8, size + 1)
        x = np.r_[knots, np.nextafter(knots, 0)[1:], np.nextafter(knots, 1)[:-1]]
        squares = np.sum(basis.design_matrix(x).toarray() ** 2, axis=1)
        assert_allclose(squares, size / 0.7)
    assert_allclose(pc.IntervalBasis("haar", 4, (0, 2), levels=1)[-1]([1, 1.5, 2]), [1, -1, -1])
