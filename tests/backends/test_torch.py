"""PyTorch's transformations."""

import subprocess
import sys

import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose

import pywt_continuous as pc
from pywt_continuous._backends import on_array_api

torch = pytest.importorskip("torch")

# PyTorch's own forward mode and compiler set these off.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")

PSI = function("db10", "psi", accuracy="absolute")
X = np.array([-1, 2.3, 8.125, 9.7, 13.9, 20])


def assert_is_derivative(values, nu):
    expected = PSI(X, nu)
    assert_allclose(values.detach(), expected, rtol=0, atol=5e-16 * np.abs(expected).max())


def test_backward_at_every_order():
    x = torch.tensor(X, requires_grad=True)
    values = PSI(x)
    for nu in (1, 2, 3):
        (values,) = torch.autograd.grad(values.sum(), x, create_graph=True)
        assert_is_derivative(values, nu)
    with pytest.raises(ValueError, match="no derivative of order 4"):
        values.sum().backward()


@pytest.mark.parametrize("modes", ["r", "f", "rr", "ff", "fr", "rf", "fff", "frf"])
def test_nested_transforms(modes):
    f = PSI
    for mode in modes:
        f = torch.func.jacfwd(f) if mode == "f" else torch.func.jacrev(f)
    assert_is_derivative(torch.func.vmap(f)(torch.tensor(X)), len(modes))


def test_nested_forward_mode_keeps_the_chain_rule():
    def composed(x):
        return PSI(x * x)

    x = torch.tensor(3.0, dtype=torch.float64)
    second = torch.func.jacfwd(torch.func.jacfwd(composed))(x)
    assert second.item() == pytest.approx(36 * PSI(9.0, 2) + 2 * PSI(9.0, 1), rel=1e-14)


def test_compile():
    x = torch.tensor(X, requires_grad=True)
    compiled = torch.compile(lambda f, x: 2 * f(x), backend="aot_eager", fullgraph=True)
    assert_is_derivative(compiled(PSI.derivative(), x) / 2, 1)
    values = compiled(PSI, x) / 2
    values.sum().backward()
    assert_is_derivative(values, 0)
    assert_is_derivative(x.grad, 1)


@pytest.mark.parametrize("mode", ["backward", "grad", "jvp", "vmap"])
def test_a_recorded_detach_stops_derivatives_when_it_becomes_an_alias(mode):
    from torch.fx.experimental.proxy_tensor import make_fx

    from pywt_continuous._backends.on_torch import detach

    # PyTorch 2.14 does this by default.
    as_alias = {torch.ops.aten.detach.default: torch.ops.aten.alias.default}
    x = torch.tensor(X)
    f = make_fx(lambda x: x * detach(x), as_alias)(torch.ones_like(x))
    slopes = {
        "backward": lambda: torch.autograd.grad(f(x.requires_grad_()).sum(), x)[0],
        "grad": lambda: torch.func.grad(lambda x: f(x).sum())(x),
        "jvp": lambda: torch.func.jvp(f, (x,), (torch.ones_like(x),))[1],
        "vmap": lambda: torch.vmap(torch.func.grad(f))(x),
    }
    assert_allclose(slopes[mode](), X, rtol=0)


def test_first_use_under_inference_mode():
    f, x = function("db4", accuracy=1.5e-6), torch.tensor([1.25], requires_grad=True)
    with torch.inference_mode():
        f(torch.ones(1)), f.prime(torch.ones(1))
    f(x).sum().backward()
    assert x.grad.item() == pytest.approx(f.prime(1.25), abs=1e-5)


def test_a_weight_times_db2_needs_no_derivative():
    weight = torch.tensor(2.0, requires_grad=True)
    (weight * function("db2")(torch.tensor(1))).backward()
    assert weight.grad.item() == pytest.approx((1 + np.sqrt(3)) / 2)


def test_tables_follow_the_device():
    x = torch.empty(2, 3, device="meta")
    PSI(torch.ones(1))
    # The operator needs no kernel on this device, so call the kernel as well.
    for values in (PSI(x), on_array_api.evaluate(PSI._recipe, x)):
        assert (values.device, values.shape, values.dtype) == (x.device, x.shape, x.dtype)


def test_types_and_layouts():
    x = torch.tensor(X).reshape(2, 3).T
    assert_is_derivative(PSI(x).T.reshape(-1), 0)
    assert PSI(torch.arange(3)).dtype == torch.float32
    assert torch.equal(PSI(x.bfloat16()), PSI(x.bfloat16().float()).bfloat16())
    with pytest.raises(TypeError, match="real numbers"):
        PSI(torch.tensor([1j]))


def full_graph(f):
    return torch.compile(f, backend="aot_eager", fullgraph=True)


def test_the_cpu_gets_numpys_own_bits():
    x = np.random.default_rng(0).uniform(-1, 20, (300, 300))
    assert torch.equal(PSI(torch.tensor(x).T), torch.tensor(PSI(x.T)))


@pytest.mark.parametrize("requires_grad", [False, True])
def test_compiling_asks_for_no_derivative_that_is_not_used(requires_grad):
    psi, x = function("db4", "psi"), torch.tensor(X, requires_grad=requires_grad)
    slopes = full_graph(lambda x: torch.func.jvp(psi, (x,), (torch.ones_like(x),))[1])(x)
    assert_allclose(slopes.detach(), psi(X, 1), rtol=1e-15)
    if requires_grad:
        with pytest.raises(ValueError, match="no derivative of order 2"):
            slopes.sum().backward()


def test_the_whole_interface_compiles_to_one_graph():
    def model(w, x):
        low, high = w.psi.support
        return (
            w.psi(x)
            + w.dual.phi.antiderivative()(x)
            + w.psi.integrate(low, x) / high
            + w.phi.fourier(x).imag
            + w.psi.derivative(0).prime(x)
        )

    pair, x = pc.continuous("bior4.4", accuracy=1e-9), torch.tensor(X, requires_grad=True)
    values = full_graph(model)(pair, x)
    assert_allclose(values.detach(), model(pair, X), rtol=1e-13, atol=1e-15)


@pytest.mark.slow
def test_the_tracer_stays_out_of_the_table_builder():
    graphs = []

    def model(x):
        return x * pc.continuous("db5", accuracy=1.3e-8).phi(np.array(1.5)).item() + 1

    values = torch.compile(model, backend=lambda graph, _: graphs.append(graph) or graph)(
        torch.ones(1)
    )
    assert values.item() == pytest.approx(function("db5")(1.5) + 1)
    assert len(graphs) <= 4


def test_fourier_under_transformations():
    phi, omega = function("db2"), torch.tensor([-1.5, 0, 0.7], dtype=torch.float64)
    assert_allclose(torch.vmap(phi.fourier)(omega), phi.fourier(omega.numpy()), rtol=1e-15)
    assert phi.fourier(omega.to("meta")).dtype == torch.complex128
    assert torch.autograd.gradcheck(phi.fourier, omega.requires_grad_(), check_forward_ad=True)
    curvature = torch.func.hessian(lambda w: phi.fourier(w).real)(torch.tensor(0.0))
    assert curvature.item() == pytest.approx(-phi.moment(2), rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "conv", "fft"])
@pytest.mark.parametrize("dtype", [torch.float64, torch.complex128])
def test_cwt_is_differentiable(method, dtype):
    data = torch.randn(120, 2, dtype=dtype, generator=torch.Generator().manual_seed(0))
    values = pc.cwt(data.requires_grad_(), [2.5, 30], "db4", method=method, axis=0)[0]
    assert_allclose(
        values.detach(), pc.cwt(data.detach().numpy(), [2.5, 30], "db4", axis=0)[0], atol=1e-14
    )
    values[1, 10, 0].real.backward()
    assert_allclose(data.grad[:, 0], pc.cwt(np.eye(120), 30, "db4")[0][0, :, 10], atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("imports", ["pywt_continuous, torch", "torch, pywt_continuous"])
def test_a_stored_exported_program_loads_in_a_new_process(tmp_path, imports):
    class Model(torch.nn.Module):
        def forward(self, x):
            return pc.scaling_function([1, 3, 3, 1])(x)

    torch.export.save(torch.export.export(Model(), (torch.ones(1),)), tmp_path / "model.pt2")
    program = f"""
import {imports}
x = torch.tensor([0.5], requires_grad=True)
value = torch.export.load("model.pt2").module()(x)
value.backward()
assert (value.item(), x.grad.item()) == (0.125, 0.5)
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=tmp_path)


def test_the_operator_reads_what_exported_programs_hold():
    function = '[[["db2", null, null, false], "relative", null, false, false], "phi", 0]'
    value = torch.ops.pywt_continuous.elementwise(torch.ones(1), function, "value", 0)
    assert value.item() == pytest.approx((1 + np.sqrt(3)) / 2)
    value = torch.ops.pywt_continuous.closed_form(torch.zeros(1), "morl 1", 1)
    assert value.item() == pytest.approx(-26)


@pytest.mark.parametrize("has_openmp", [True, False])
def test_a_large_call_on_several_threads_gives_values_and_errors(
    c_kernel, monkeypatch, has_openmp
):
    from pywt_continuous._backends.on_torch import openmp
    from pywt_continuous._kernels import compiled

    if not has_openmp:
        monkeypatch.setattr(openmp, "_parallel_region", lambda: None)
    psi, x = pc.continuous("db4").psi, torch.linspace(-1, 8, 200_000, dtype=torch.float64)
    before = torch.get_num_threads()
    torch.set_num_threads(8)
    try:
        assert torch.equal(psi(x), torch.tensor(psi(x.numpy())))
        monkeypatch.setattr(compiled, "evaluate", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            psi(x)
    finally:
        torch.set_num_threads(before)


MASKED_BESIDE_A_TENSOR = {
    "integrate": lambda weights, x: pc.continuous("db2").phi.integrate(weights[0], x),
    "series": lambda weights, x: pc.Series.from_wavedec([np.ones(8)], "db2").with_coefficients(
        weights
    )(x),
    "interval": lambda weights, x: pc.IntervalBasis("db2", 8).evaluate(weights, x),
}


@pytest.mark.parametrize("case", MASKED_BESIDE_A_TENSOR)
def test_a_mask_is_not_lost_in_a_tensor(case):
    call, x = MASKED_BESIDE_A_TENSOR[case], np.array([0.1, 0.5, 0.7])
    weights = torch.linspace(0, 1, 8, dtype=torch.float64, requires_grad=True)
    assert torch.equal(call(weights, np.ma.array(x)), call(weights, x))
    with pytest.raises(ValueError, match="must not be masked"):
        call(weights, np.ma.array(x, mask=[False, True, False]))
