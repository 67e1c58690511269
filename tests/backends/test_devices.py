"""Series, intervals and transforms on a device that has no float64, such as Apple's.

PyTorch's CPU stands in for one to check values, and its meta device to check what is read back.
"""

import sys

import numpy as np
import pytest
from calls import BASIS, CALLS, IMAGE, SERIES, X
from numpy.testing import assert_allclose
from some_devices import strict_device
from some_series import noise

import pywt_continuous as pc

COEFFICIENTS, SCALES, MORLET = SERIES.coefficients, [1, 2, 5, 20], "cmor1.5-1.0"
COMPLEX = SERIES.with_coefficients(COEFFICIENTS * (1 + 2j))
SPARSE = pc.Series("db4", [0, 0, -20], [1, 3, 2**21], [1.0, 2.0, 1e-3])
LONG = pc.Series("haar", 0, np.arange(2**12), noise(2**12), "a", spacing=2**-9)
SPIKE = noise(400) * np.where(np.arange(400) == 7, 1e9, 1)


def wrapped(*bands):
    return pc.Series.from_wavedec(list(bands), "db2", mode="periodization")


# Each has a function of one array, and that array.
ON_DEVICE = {
    name: (call.function, call.argument)
    for name, call in CALLS.items()
    if name.startswith(("series", "with_", "from_", "cwt", "interval")) and call.can_be_recorded
} | {
    "complex series": (COMPLEX, X),
    "complex integral": (lambda b: COMPLEX.integrate(1, b), X),
    "complex sum": (lambda c: (SERIES.with_coefficients(c) + COMPLEX)(X), COEFFICIENTS),
    "sparse series": (SPARSE, X),
    "sparse sum": (lambda a: (SPARSE * a[0] + SPARSE.truncate(0))(X), X),
    "integers": (SERIES, np.arange(5, dtype="i4")),
    "factor": (lambda a: (SERIES * a[0] + SERIES / a[1])(X), X),
    "many integrals": (lambda b: LONG.integrate(1, b), np.arange(2**11) / 2**8),
    "box": (lambda b: IMAGE.integrate((1, 2), (b, 7)), X),
    "periodization": (lambda c: wrapped(c[:6], c[6:])(X), noise(12)),
    "wavedec2": (lambda c: wrapped(c, (c, None, noise(6, 6)))(X, X), noise(6, 6)),
    "basis function": (BASIS[1], X),
    "basis integral": (lambda b: BASIS[1].integrate(1, b), X),
    "basis, complex": (lambda x: BASIS.evaluate(noise(26) * 1j, x), X),
    "basis, bands": (lambda c: BASIS.evaluate([c, noise(13)], X), noise(13)),
    "basis, a missing band": (lambda c: BASIS.evaluate([c, None], X), noise(13)),
    "cwt by FFT": (lambda data: pc.cwt(data, SCALES, "db4", method="fft")[0], noise(2, 50)),
    "cwt of complex data": (lambda data: pc.cwt(data, [2, 30], "db4")[0], noise(200) * 1j),
    "cwt beside a spike": (lambda data: pc.cwt(data, [30], "db4")[0][:, 200:], SPIKE),
    "cwt in continuous scales": (
        lambda scales: pc.cwt(noise(60).astype("f4"), scales, MORLET)[0],
        np.array([1.53, 9.1]),
    ),
}
# NumPy computes these, or decides which terms they keep.
THROUGH_THE_HOST = {
    name: (call.function, call.argument)
    for name, call in CALLS.items()
    if not call.can_be_recorded
} | {
    "threshold": (
        lambda c: SERIES.with_coefficients(c).threshold(0.5, mode="soft")(X),
        COEFFICIENTS,
    ),
    "complex icwt": (lambda c: pc.icwt(c, SCALES, "db4", damping=0.1), noise(4, 10) * 1j),
    "complex wavedec": (lambda data: BASIS.wavedec(data)[1], noise(26) * 1j),
}
ALL = ON_DEVICE | THROUGH_THE_HOST


def in_32_bits(array):
    return array.astype({"f": "f4", "c": "c8", "i": "i4"}[array.dtype.kind])


def assert_is_numpys(name, found):
    function, argument = ALL[name]
    true = function(in_32_bits(argument).astype(argument.dtype))
    assert_allclose(found, true, rtol=0, atol=3e-5 * abs(true).max())


@pytest.fixture
def torch(monkeypatch):
    """PyTorch, in which any operation that gives float64 or complex128 fails."""
    torch = pytest.importorskip("torch")
    from torch.utils._python_dispatch import TorchDispatchMode
    from torch.utils._pytree import tree_leaves

    from pywt_continuous._backends import on_torch

    def stays_on_the_host(operation, tensor):
        """PyTorch wraps NumPy's arrays before it casts them, and Python's 1j in a gradient."""
        is_number = tensor.is_complex() and not tensor.ndim
        return tensor.is_cpu and (is_number or operation is torch.ops.aten.lift_fresh.default)

    class Without64Bits(TorchDispatchMode):
        def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
            result = operation(*args, **(kwargs or {}))
            for each in tree_leaves(result):
                if getattr(each, "dtype", None) in (torch.float64, torch.complex128):
                    assert stays_on_the_host(operation, each), operation
            return result

    replace_everywhere(monkeypatch, on_torch.widest_float, lambda like: torch.float32)
    with Without64Bits():
        yield torch


def replace_everywhere(monkeypatch, function, replacement):
    for name, module in list(sys.modules.items()):
        if name.startswith("pywt_continuous") and vars(module).get(function.__name__) is function:
            monkeypatch.setattr(module, function.__name__, replacement)


def with_gradient(torch, name, device):
    function, argument = ALL[name]
    x = torch.tensor(in_32_bits(argument), device=device)
    values = function(x.requires_grad_(argument.dtype.kind != "i"))
    if x.requires_grad:
        values.abs().sum().backward()
        assert x.grad.device == x.device
    assert values.device == x.device
    return values.detach()


@pytest.mark.parametrize("name", ALL)
def test_values_need_no_float64(torch, name):
    assert_is_numpys(name, with_gradient(torch, name, "cpu").numpy())


@pytest.mark.parametrize("name", ON_DEVICE)
def test_nothing_larger_than_the_scales_is_read_back(torch, monkeypatch, name):
    from pywt_continuous._backends import on_torch

    def to_numpy(x):
        assert x.ndim == 0 or name.endswith("scales")

    # A meta tensor has no values, so any other way of reading it raises an error.
    replace_everywhere(monkeypatch, on_torch.to_numpy, to_numpy)
    with_gradient(torch, name, "meta")


@pytest.mark.parametrize("name", [name for name in ALL if name not in CALLS])
def test_a_device_of_the_array_api_without_64_bits(name):
    xp, (function, argument) = pytest.importorskip("array_api_strict"), ALL[name]
    device = strict_device("no_x64")
    values = function(xp.asarray(in_32_bits(argument), device=device))
    assert values.device == device
    assert_is_numpys(name, np.from_dlpack(values))
