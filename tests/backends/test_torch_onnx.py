"""Functions and series in onnxruntime, with a dynamic batch, after both optimisers."""

import numpy as np
import pytest
from contract import function, truth
from in_onnx import IGNORED_WARNINGS, exported, module_of
from numpy.testing import assert_allclose, assert_array_equal
from some_series import noise, points_on, sparse_series

import pywt_continuous as pc
from pywt_continuous._backends import on_array_api

torch = pytest.importorskip("torch")

pytestmark = [pytest.mark.slow, IGNORED_WARNINGS]


def lengthy(*values):
    return pytest.param(*values, marks=pytest.mark.lengthy)


@pytest.mark.parametrize(
    ("name", "kind", "nu", "dtype"),
    [
        ("db2", "psi", 0, np.float32),
        ("db4", "phi", 0, np.float64),
        lengthy("db2", "phi", 0, np.float64),
        lengthy("db10", "psi", 1, np.float64),
        lengthy("bior2.2", "psi", 0, np.float32),
    ],
)
def test_a_function_keeps_bound_a_and_every_step(name, kind, nu, dtype):
    f, true = function(name, kind).derivative(nu), truth(name, kind, nu, dtype=dtype)
    run = exported(f, np.ones(3, dtype))
    true.check_absolute(*run(true.x))
    x = np.append(true.x, np.array([np.nan, np.inf, -np.inf, -1e-30, 1e-30], dtype))
    assert_array_equal(*run(x), on_array_api.evaluate(f._recipe, x))
    assert [run(x[:count])[0].shape for count in (0, 1)] == [(0,), (1,)]


def test_a_series_keeps_an_origin_near_0_and_a_spacing_near_1():
    series = pc.Series.from_wavedec([noise(20)], "bior2.2", origin=3e-9, spacing=1 + 2e-6)
    x = np.linspace(-1, 30, 50).reshape(-1, 2)
    assert_allclose(*exported(series, np.ones((3, 2)))(x), series(x), rtol=0, atol=1e-14)


@pytest.mark.lengthy
def test_a_sparse_series():
    series, (x,) = sparse_series("db2", 1), points_on(1, low=-5, high=8)
    assert_allclose(*exported(series, x[:3])(x), series(x), rtol=0, atol=1e-13)


@pytest.mark.lengthy
def test_a_bound_of_an_integral_is_not_rounded():
    f, x = function("db4", accuracy="absolute"), np.linspace(0, 7, 9)
    run = exported(lambda b: f.integrate(1.1, b), x[:3])
    assert_allclose(*run(x), f.integrate(1.1, x), rtol=0, atol=1e-15)


@pytest.mark.lengthy
def test_cwt_by_convolution():
    def transform(data):
        return pc.cwt(data, [1.5, 30], "db4", method="conv")[0]

    data = noise(5, 50).astype("f4")
    assert_allclose(*exported(transform, data[:3])(data), transform(data), rtol=0, atol=1e-5)


def test_the_search_that_stands_for_searchsorted():
    from pywt_continuous._backends.on_torch.onnx import ExactSteps

    wanted = torch.arange(-1, 30)
    for keys in (3 * torch.arange(count) for count in range(1, 10)):
        with ExactSteps():
            found = torch.searchsorted(keys, wanted)
        assert torch.equal(found, torch.searchsorted(keys, wanted))


@pytest.mark.lengthy
def test_a_recorded_program_is_refused():
    pytest.importorskip("onnxscript")
    program = torch.export.export(module_of(function("db2")), (torch.ones(3),))
    with pytest.raises(torch.onnx.OnnxExporterError, match="Pass the module itself"):
        torch.onnx.export(program, dynamo=True, verbose=False)
