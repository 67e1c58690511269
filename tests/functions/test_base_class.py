"""Everything that can be called has the same methods, and they agree with each other."""

import copy
import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import cumulative_simpson

import pywt_continuous as pc

BASIS = pc.IntervalBasis("sym6", 48, (-1, 2), levels=1)
SERIES = pc.Series("db6", [1, 0], [0, 2], [1.0, -2.0], ["a", "d"], spacing=0.5, origin=3)
FUNCTIONS = [
    *pc.continuous("db6"),
    SERIES,
    SERIES.derivative(),
    *(BASIS[k] for k in (0, 5, 9, 23, 24, 35, 47)),
    BASIS[1].derivative(),
    BASIS[-2].derivative(),
    pc.IntervalBasis("haar", 4, levels=1)[0],
]
every_function = pytest.mark.parametrize("f", FUNCTIONS, ids=repr)


@every_function
def test_antiderivatives_are_running_integrals(f):
    start, end = f.support
    x = np.linspace(start, end, 2**15 + 1)
    values = f(np.clip(x, np.nextafter(start, end), np.nextafter(end, start)))
    for times in (1, 2):
        values, integral = cumulative_simpson(values, x=x, initial=0), f.antiderivative(times)
        assert isinstance(integral, pc.Function)
        assert integral.support == f.support
        assert_allclose(integral(x[::512]), values[::512], atol=2e-5 * np.abs(values).max())
    # Beyond the support the first is constant, and the second is a straight line.
    whole = f.integrate(-np.inf, np.inf)
    assert_allclose(f.antiderivative()([start - 1, end, end + 9]), [0, whole, whole], atol=1e-12)
    assert_allclose(integral(end + 9) - integral(end), 9 * whole, atol=1e-10)


@every_function
def test_the_methods_undo_each_other(f):
    x = np.linspace(*f.support, 13)[1:-1]
    close = partial(assert_allclose, atol=1e-12 * np.abs(f(x)).max())
    assert_array_equal(f.derivative()(x), f(x, nu=1))
    close(f.antiderivative(2).derivative(2)(x), f(x))
    close(f.antiderivative()(x, nu=1), f(x))
    close(f.integrate(x[0], x), f.antiderivative()(x) - f.antiderivative()(x[0]))
    close(f.derivative().integrate(x[0], x), f(x) - f(x[0]))


@every_function
def test_a_derived_function_is_immutable_and_can_be_pickled(f):
    g, x = f.derivative().antiderivative(2), np.linspace(*f.support, 5)
    for twin in (pickle.loads(pickle.dumps(g)), copy.deepcopy(g)):
        assert_array_equal(twin(x), g(x))
    for each in (f, g):
        with pytest.raises(AttributeError):
            each.note = 1


@pytest.mark.parametrize("name", ["db2", "db5", "sym10"])
def test_a_basis_function_integrates_to_its_inner_product_with_a_power(name):
    basis = pc.IntervalBasis(name, 48, (1, 3), levels=1)
    assert_allclose([f.integrate(0, 9) for f in basis], basis.project(np.ones_like), atol=1e-13)
    line = basis.project(lambda x: 4 - x)
    assert_allclose([f.antiderivative(2)(4.0) for f in basis], line, atol=1e-12)


def test_a_basis_functions_integral_has_its_values_as_a_gradient(jax64):
    f, x = BASIS[2], jax64.numpy.array([-2, -0.9, -0.5, 3])
    slopes = jax64.vmap(jax64.grad(lambda b: f.integrate(-1, b)))(x)
    assert_allclose(slopes, f(np.asarray(x)), atol=1e-12)


def test_a_users_subclass_of_series_may_have_attributes():
    class Named(pc.Series):
        pass

    series = Named("haar", 0, [0], 1.0)
    series.name = "a step"
    assert series.name == "a step"
    with pytest.raises(AttributeError, match="immutable"):
        series._coefficients = None


@pytest.mark.parametrize("options", [{"accuracy": 1e-3}, {"refinements": 4}, {"centered": True}])
def test_a_basis_warns_of_an_option_that_it_ignores(options):
    with pytest.warns(
        UserWarning, match=f"IntervalBasis ignores the pair's {next(iter(options))}"
    ):
        pc.IntervalBasis(pc.continuous("db2", **options), 8)


def test_both_design_matrices_flatten_their_points_and_refuse_nan():
    x = np.array([[0.1, 3.5], [1.7, 4.2]])
    for each in (SERIES, BASIS):
        assert_array_equal(
            each.design_matrix(x).toarray(), each.design_matrix(x.ravel()).toarray()
        )
        with pytest.raises(ValueError, match="NaN or masked entries, 2 in all"):
            each.design_matrix([np.nan, 1, np.nan])


def test_a_series_warns_that_it_ignores_centring():
    with pytest.warns(UserWarning, match="Series ignores the pair's centered=True"):
        series = pc.Series(pc.continuous("db2", centered=True), 0, [0], 1.0)
    assert series.support == (0, 3)
