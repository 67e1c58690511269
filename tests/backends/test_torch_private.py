"""PyTorch's private names are still there, and eager calls do without each of them."""

import re
from pathlib import Path

import numpy as np
import pytest
from calls import PSI, Case, X

torch = pytest.importorskip("torch")

from pywt_continuous._backends.on_torch import openmp, private, tracing  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


@pytest.fixture
def remove(monkeypatch):
    """PyTorch needs the names itself, so they are hidden only from this package."""

    def forget():
        private.find.cache_clear()
        openmp._parallel_region.cache_clear()

    def remove(*names):
        for name in names:
            monkeypatch.setitem(private.NAMES, name, private.NAMES[name] + "_gone")
        forget()

    yield remove
    forget()


@pytest.mark.parametrize("name", private.NAMES)
def test_the_name_exists(name):
    assert private.find(name) is not None


def test_the_dispatch_key_exists():
    operator = "pywt_continuous::elementwise"
    assert torch._C._dispatch_has_kernel_for_dispatch_key(operator, private.TRANSFORMED)


def test_an_unknown_dispatch_key_is_no_error(monkeypatch):
    monkeypatch.setattr(private, "TRANSFORMED", "Gone")
    library = torch.library.Library("pywt_continuous_test", "FRAGMENT")
    library.define("f(Tensor x) -> Tensor")
    library.impl("f", torch.neg, "CompositeExplicitAutograd")
    private.route_transformations(library, "f", None)
    assert torch.ops.pywt_continuous_test.f(torch.ones(1)) == -1


def test_no_other_module_uses_a_private_name():
    for path in Path(private.__file__).parent.glob("*.py"):
        if path.name != "private.py":
            assert not re.search(r"torch[\w.]*\._|SLF001", path.read_text("utf-8")), path


def check_eagerly(name):
    case = Case(name)
    x = torch.tensor(case.x, requires_grad=True)
    values = case.call.function(x)
    (values * torch.tensor(case.weights)).sum().backward()
    case.check("eager", lambda: (values.detach(), None, np.vdot(x.grad.numpy(), case.direction)))
    case.finish()


@pytest.mark.parametrize("name", private.NAMES)
def test_a_function_does_without_the_name(remove, name):
    remove(name)
    check_eagerly("psi")
    # This many points go to several threads.
    many = np.linspace(0, 17, 70_000)
    assert torch.equal(PSI(torch.tensor(many)), torch.tensor(PSI(many)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fourier", "series", "cwt in scales", "icwt", "trainable psi"])
def test_a_call_does_without_them_all(remove, name):
    remove(*private.NAMES)
    check_eagerly(name)


def test_fake_and_wrapped_tensors_are_still_recognised(remove):
    from torch._subclasses import FakeTensorMode

    remove(*private.NAMES)
    assert not tracing.is_recording()
    with FakeTensorMode():
        assert tracing.is_recording()
    x, seen = torch.ones(2), []
    for transform in (torch.vmap, torch.func.grad, torch.func.functionalize):
        transform(lambda x: seen.append(private.is_wrapped(x)) or x.sum())(x)
    assert [private.is_wrapped(x), *seen] == [False, True, True, True]


def test_a_transformation_says_what_it_lacks(remove):
    from torch.fx.experimental.proxy_tensor import make_fx

    remove("forward_mode", "below_autograd")
    x = torch.tensor(X)
    with pytest.raises(RuntimeError, match=r"Forward mode needs .*_set_fwd_grad_enabled"):
        torch.func.jvp(PSI, (x,), (x,))
    with pytest.raises(RuntimeError, match=r"Recording a wavelet needs .*BelowAutograd"):
        make_fx(lambda x: PSI(x))(x)
