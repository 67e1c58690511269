"""Inner products with a weight, against closed forms and the exact ones without a weight."""

import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.integrate import quad
from scipy.sparse.linalg import spsolve

import pywt_continuous as pc

CASES = [
    ("haar", 4, 1, 0, 0), ("db2", 4, 0, 0, 0), ("db3", 6, 0, 1, 1), ("sym4", 32, 2, 0, 1),
    ("sym4", 9, 0, 1, 0), ("db6", 24, 1, 2, 1), ("sym8", 40, 0, 2, 2),
]  # fmt: skip
every_case = pytest.mark.parametrize(("name", "size", "levels", "d1", "d2"), CASES)


@every_case
def test_a_constant_weight_gives_the_exact_products(name, size, levels, d1, d2):
    basis = pc.IntervalBasis(name, size, (-1, 2), levels=levels)
    exact = basis.inner_products(d1, d2).toarray()
    found = basis.inner_products(d1, d2, lambda x: 3.0).toarray()
    assert_allclose(found, 3 * exact, rtol=0, atol=1e-11 * np.abs(exact).max())


@every_case
def test_polynomials_have_their_weighted_integrals(name, size, levels, d1, d2):
    basis, rng = pc.IntervalBasis(name, size, (-1, 2), levels=levels), np.random.default_rng(0)
    count = basis.edge_filters[0][0].shape[0]
    u, v, weight = (Polynomial(rng.normal(size=n)) for n in (count, count, 8))
    matrix = basis.inner_products(d1, d2, weight)
    integral = (u.deriv(d1) * v.deriv(d2) * weight).integ()
    assert_allclose(
        basis.project(u) @ matrix @ basis.project(v), integral(2) - integral(-1), 1e-9
    )


def test_every_entry_against_integration_by_parts():
    # The slope of x f(x) g(x) integrates to its change between the ends.
    basis = pc.IntervalBasis("sym5", 20, (1, 3), levels=1)
    slopes = basis.inner_products(1, 0, lambda x: x).toarray()
    left, right = basis.design_matrix([1, 3]).toarray()
    ends = 3 * np.outer(right, right) - np.outer(left, left)
    assert_allclose(slopes + slopes.T + np.eye(20), ends, atol=1e-11)


def error_of_galerkins_method(size):
    """-(a u')' + u = f with natural ends, whose solution is cos(pi x), for a = exp(x)."""
    basis, x = pc.IntervalBasis("sym4", size), np.linspace(0, 1, 1001)

    def f(x):
        c, s = np.cos(np.pi * x), np.sin(np.pi * x)
        return np.exp(x) * np.pi * (s + np.pi * c) + c

    matrix = basis.inner_products(1, 1, weight=np.exp) + sparse.eye_array(size)
    solution = spsolve(matrix.tocsr(), basis.project(f))
    return np.abs(basis.evaluate(solution, x) - np.cos(np.pi * x)).max()


def test_an_equation_keeps_the_full_order_up_to_the_ends():
    errors = np.array([error_of_galerkins_method(size) for size in (32, 64, 128)])
    assert np.all(errors[:-1] / errors[1:] > 14)


def test_a_jump_is_right_on_the_grid_and_warns_anywhere_else():
    basis = pc.IntervalBasis("sym4", 16)
    line = basis.project(lambda x: x)
    matrix = basis.inner_products(0, 0, lambda x: np.where(x < 3 / 32, 1, 2j))
    assert_allclose(line @ matrix @ line, (3 / 32) ** 3 * (1 - 2j) / 3 + 2j / 3, 1e-13)
    for jump in [1e-6, 1 - 1e-6, *np.random.default_rng(0).uniform(0, 1, 20)]:
        with pytest.warns(UserWarning, match="weight must be smooth"):
            basis.inner_products(0, 0, lambda x, jump=jump: 1.0 + (x > jump))


def test_bad_weights():
    basis = pc.IntervalBasis("sym4", 16)
    with pytest.raises(TypeError, match="weight must be callable"):
        basis.inner_products(0, 0, 2.0)
    with pytest.raises(ValueError, match="weight's values must be finite"):
        basis.inner_products(0, 0, lambda x: np.sqrt(x - 0.5))
    with pytest.raises(ValueError, match="Integrate by parts"):
        basis.inner_products(0, 2, np.exp)


def test_project_takes_channels():
    basis = pc.IntervalBasis("db2", 8, levels=1)
    both = basis.project(lambda x: np.stack([np.sin(x), 1j * x], axis=-1)[:, None])
    assert both.shape == (8, 1, 2)
    assert_allclose(both[:, 0, 0] @ basis.project(np.ones_like), quad(np.sin, 0, 1)[0], 1e-13)
    assert_allclose(basis.evaluate(both, 0.3)[0, 1], 0.3j, 1e-13)
    one_by_one = basis.project(lambda x: [math.sin(x), 2.0])
    assert_allclose(one_by_one[:, 0], both[:, 0, 0].real, atol=1e-14)
    with pytest.raises(ValueError, match="channels last"):
        basis.project(lambda x: np.array([x, x]))
