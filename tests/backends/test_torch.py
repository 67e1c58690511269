"""PyTorch's transformations."""

import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose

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
