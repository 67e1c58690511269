"""What reaches a device and what comes back. The meta device stands for one without float64."""

from contextlib import contextmanager

import pytest
from calls import CALLS, FAMILY, LATTICE, X

torch = pytest.importorskip("torch")

from torch.overrides import TorchFunctionMode  # noqa: E402
from torch.utils._python_dispatch import TorchDispatchMode  # noqa: E402
from torch.utils._pytree import tree_leaves  # noqa: E402

from pywt_continuous._backends import on_torch  # noqa: E402
from pywt_continuous._backends.on_torch import operations, operators  # noqa: E402

READS = torch.ops.aten._local_scalar_dense.default, torch.ops.aten.is_nonzero.default


def on_device(results):
    return [each for each in tree_leaves(results) if getattr(each, "is_meta", False)]


class Traffic(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.doubles, self.reads, self.uploads = [], [], 0

    def __torch_dispatch__(self, operator, types, arguments=(), keywords=None):
        # On this device our operators would skip their kernels.
        if compute := dict(operators._definitions.values()).get(operator):
            with self:
                return compute(*arguments)
        if operator in READS and on_device(arguments):
            self.reads.append(arguments[0].dtype)
            return False
        results = operator(*arguments, **keywords or {})
        if any(each.dtype in (torch.float64, torch.complex128) for each in on_device(results)):
            self.doubles.append(operator)
        return results


class Uploads(TorchFunctionMode):
    def __init__(self, traffic):
        super().__init__()
        self.traffic = traffic

    def __torch_function__(self, function, types, arguments=(), keywords=None):
        results = function(*arguments, **keywords or {})
        if function in (torch.tensor, torch.as_tensor, torch.asarray, torch.Tensor.to):
            self.traffic.uploads += len(on_device(results)) > len(on_device(arguments))
        return results


@pytest.fixture(autouse=True)
def _without_float64(monkeypatch):
    for module in (on_torch, operations):
        monkeypatch.setattr(module, "widest_float", lambda like: torch.float32)


@contextmanager
def watched():
    with Traffic() as traffic, Uploads(traffic):
        yield traffic


def argument(values):
    return torch.empty(values.shape, device="meta", requires_grad=True)


def test_the_watch_sees():
    with watched() as traffic:
        x = torch.tensor(X, device="meta")
        x.sum().item()
    assert (traffic.uploads, traffic.reads) == (1, [torch.float64])
    assert traffic.doubles


FUNCTIONS = ["psi", "psi'", "antiderivative", "integrate"]
SERIES = ["series", "series, two axes", "series, a mesh", "with_coefficients", "from_wavedec"]
TRAINABLE = ["trainable psi in x", "trainable psi", "lattice", "filter_bank", "smoothness"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        name
        if name in ("psi", "series", "trainable psi")
        else pytest.param(name, marks=pytest.mark.lengthy)
        for name in FUNCTIONS + SERIES + TRAINABLE
    ],
)
def test_a_call_and_its_gradient_stay_on_the_device(monkeypatch, name):
    call, copied = CALLS[name], []
    # On a real device, this would copy its argument.
    monkeypatch.setattr(on_torch, "to_numpy", lambda x: copied.append(x.shape))
    x = argument(call.argument)
    with watched() as traffic:
        values = call.function(x)
        values.sum().backward()
    assert values.shape == call.function(call.argument).shape
    assert (values.device, x.grad.device) == (x.device, x.device)
    assert not traffic.doubles
    # So that it can raise or warn, a trainable wavelet reads two flags and its mask.
    assert traffic.reads in ([[torch.bool], [torch.bool] * 2] if name in TRAINABLE else [[]])
    assert copied == [FAMILY.initial.shape] * name.startswith("trainable psi")


def test_fourier_reads_only_whether_to_halve_again():
    with watched() as traffic:
        CALLS["fourier"].function(argument(X))
    assert (traffic.doubles, traffic.reads) == ([], [torch.bool])


@pytest.mark.slow
def test_a_lattice_uploads_its_constants_once():
    with watched() as traffic:
        LATTICE.filter_bank(argument(LATTICE.initial))
    assert traffic.uploads == 7
