"""A series as a model's parameter, and a function as its activation."""

import copy
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.fixture
def nn(torch):
    return pytest.importorskip("pywt_continuous.nn")


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("name", ["haar", "db3", "bior2.4"])
def test_zeros_holds_the_terms_that_reach_the_box_and_no_others(name, level):
    series, x = pc.Series.zeros(name, 10, (-1, 4), level=level), np.linspace(-1, 4, 641)
    assert not series.coefficients.any()
    matrix, terms = series.design_matrix(x).toarray(), series.terms()
    assert np.abs(matrix).max(axis=0).all()
    for step in (-1, 1):
        wider = {key: np.concatenate([terms[key]] * 2) for key in list(terms)[:4]}
        wider["shifts"][: series.count] += step
        values = pc.Series(name, **{**terms, **wider}).design_matrix(x).toarray()
        assert np.sum(np.abs(values).max(axis=0) > 1e-14) == series.count
    assert_allclose(matrix @ np.linalg.lstsq(matrix, np.ones_like(x))[0], 1, atol=1e-9)


def test_zeros_on_dates_and_with_channels():
    day = np.datetime64("2026-03-01"), np.datetime64("2026-03-02")
    series = pc.Series.zeros("haar", (24, 2), [day, (0, 1)], channels=(2, 3), periodic=True)
    assert series.coefficients.shape == (48, 2, 3)
    hours = series.with_coefficients(np.repeat(np.arange(24.0), 2))
    assert_allclose(hours(np.datetime64("2031-07-09T17:30"), 0.1), 17)


def test_keep_zeros():
    coeffs = pywt.wavedec2(np.zeros((16, 16)), "db2", level=2)
    assert pc.Series.from_wavedec(coeffs, "db2").count == 0
    kept = pc.Series.from_wavedec(coeffs, "db2", keep_zeros=True)
    assert kept.count == pywt.ravel_coeffs(coeffs)[0].size


def at_a_point(coefficients):
    return pc.Series("db4", [0, 0, 1, 0], [1, 0, 0, 1], coefficients)(3.3)


def test_the_constructor_takes_traced_coefficients_in_the_callers_order(jax, torch):
    c, true = np.array([1.0, 2, 3, 4]), [at_a_point(each) for each in np.eye(4)]
    assert_allclose(jax.jit(at_a_point)(c), true @ c, rtol=1e-5)
    assert_allclose(jax.grad(at_a_point)(c), true, rtol=1e-5)
    assert_allclose(torch.func.grad(at_a_point)(torch.tensor(c)), true, rtol=1e-13)


@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_copied_module_stays_tied_to_its_own_parameter(torch, is_frozen):
    module, x = torch.nn.Module(), torch.tensor([0.3])
    module.weights = torch.nn.Parameter(torch.ones(10, 2), requires_grad=not is_frozen)
    module.series = pc.Series.zeros("db2", 8).with_coefficients(module.weights)
    module.slope, file = module.series.antiderivative(), io.BytesIO()
    torch.save(module, file)
    averaged = torch.optim.swa_utils.AveragedModel(module).module
    loaded = torch.load(io.BytesIO(file.getvalue()), weights_only=False)
    for twin in (copy.deepcopy(module), averaged, loaded):
        with torch.no_grad():
            twin.weights *= 3
            assert_allclose(twin.series(x), [[3, 3]], rtol=1e-6)
            assert_allclose(twin.slope(x), 3 * module.slope(x), rtol=1e-6)
    assert_allclose(module.series(x).detach(), [[1, 1]], rtol=1e-6)


def test_stored_modules_still_load(torch, nn):
    stored = torch.load(DATA / "modules_version_1.pt", weights_only=False)
    field = nn.Field(pc.Series.zeros("haar", 4, periodic=True))
    field.load_state_dict(stored["state_dict"])
    assert stored["series"].coefficients is stored["field"].coefficients
    with torch.no_grad():
        for each in (field, stored["field"], stored["series"]):
            assert_allclose(each(torch.tensor([0.1, 0.6, 1.9])), [1, 3, 4], rtol=1e-6)
        assert_array_equal(stored["activation"](torch.tensor([-0.1, 0.1])), [1, -1])


def test_a_periodic_field_trains_and_gives_its_series(torch, nn):
    start = pc.Series.zeros("sym4", 16, level=1, periodic=True)
    field, x = nn.Field(start), torch.arange(256, dtype=torch.float64) / 256
    assert list(field.state_dict()) == ["coefficients"]
    for _ in range(10):
        loss = 8 * (field(x) - torch.sin(2 * torch.pi * x)).square().mean()
        field.coefficients.data -= torch.autograd.grad(loss, field.coefficients)[0]
    series = field.series
    assert_allclose(series([0.25, -7.25]), [1, -1], atol=1e-3)
    assert_allclose(field(x, nu=1).detach(), series(x.numpy(), nu=1), atol=1e-12)
    assert not start.coefficients.any()
    with pytest.raises(ValueError, match="keep_zeros"):
        nn.Field(series.threshold(99))
    with pytest.raises(TypeError, match="series must be"):
        nn.Field("sym4")


@pytest.mark.parametrize("nu", [0, 1])
@pytest.mark.parametrize("name", ["db5", "sym8", "bior3.3"])
def test_the_center_is_the_mean_of_x(name, nu):
    for f in pc.continuous(name, centered=nu == 1):
        values, x = f.dyadic_grid(12, nu)
        assert_allclose(f.derivative(nu).center, np.average(x, weights=values**2), atol=2e-5)


def test_what_has_no_center():
    haar = pc.continuous("haar").phi
    for f in (haar.derivative(), haar.antiderivative()):
        with pytest.raises(ValueError, match="no center"):
            _ = f.center


def test_an_activation_is_large_near_0(torch, nn):
    for f in pc.continuous("sym8"):
        x = torch.linspace(-1, 1, 21, dtype=torch.float64)
        assert_array_equal(nn.Activation(f)(x), f(x.numpy() + f.center))
        assert nn.Activation(f)(x).abs().max() > 1
    with pytest.raises(TypeError, match="function must be"):
        nn.Activation("sym8")


@pytest.mark.parametrize("kind", ["function", "series"])
def test_a_pinn_is_told_to_name_its_parameters(torch, nn, kind):
    x = torch.tensor([0.3], requires_grad=True)
    field = nn.Field(pc.Series.zeros("db6", 4))
    u = field(x) if kind == "series" else pc.continuous("db6").psi(x) * field.coefficients.sum()
    for _ in range(2):
        (u,) = torch.autograd.grad(u.sum(), x, create_graph=True)
    with pytest.raises(ValueError, match=r"order 3.*backward\(inputs=parameters\)"):
        u.sum().backward(retain_graph=True)
    u.sum().backward(inputs=list(field.parameters()))
    assert field.coefficients.grad.any()


@pytest.mark.slow
def test_only_the_modules_import_pytorch(torch):
    program = "import sys, pywt_continuous as pc; assert 'torch' not in sys.modules; pc.nn.Field"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("shape", [(9,), (9, 3), (2, 5, 9)])
def test_one_channels_gradient_is_that_of_two_and_the_matrix_transposed(torch, shape):
    series, rng = pc.Series.zeros("db3", shape), np.random.default_rng(0)
    x = rng.uniform(-0.6, 1.6, (len(shape), 200))
    for channels in ((), (2,)):
        c = torch.zeros(series.count, *channels, dtype=torch.float64, requires_grad=True)
        series.with_coefficients(c)(*x).sum().backward()
        found = c.grad.reshape(series.count, -1)[:, 0]
        assert_allclose(found, series.design_matrix(*x).sum(axis=0), atol=1e-13)
