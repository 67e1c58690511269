import os

# Set before NumPy and JAX load. Parallel test workers fight over BLAS threads, and the
# sharding tests need several devices.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("XLA_FLAGS", "--xla_force_host_platform_device_count=2")

import signal
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from pywt_continuous._backends import on_numpy
from pywt_continuous._kernels import compiled

BACKENDS = [
    "c",
    "generic",
    "array-api-strict",
    "jax",
    "jax-jit",
    "jax-generic",
    "torch",
    "torch-generic",
]


class Backend(NamedTuple):
    asarray: Callable
    transform: Callable = lambda function: function

    def run(self, function, x, *args):
        """Call `function` on this library's copy of `x`, and return NumPy's."""
        array = self.asarray(np.array(x))
        result = self.transform(lambda points: function(points, *args))(array)
        assert type(result) is type(array) or isinstance(result, np.generic)
        return np.from_dlpack(result) if hasattr(result, "__dlpack__") else np.asarray(result)


@pytest.fixture
def jax():
    """JAX as users first meet it, in 32 bits, with implicit promotion an error."""
    module = pytest.importorskip("jax")
    with module.numpy_dtype_promotion("strict"):
        yield module


@pytest.fixture
def jax64(jax):
    jax.config.update("jax_enable_x64", True)
    yield jax
    jax.config.update("jax_enable_x64", False)


@pytest.fixture
def c_kernel():
    if not compiled.AVAILABLE:
        pytest.skip("the C kernel was not built")


@pytest.fixture
def without_c(monkeypatch):
    monkeypatch.setattr(compiled, "AVAILABLE", False)
    monkeypatch.setattr(on_numpy.values, "_POINTS_WORTH_A_WARNING", np.inf)


@pytest.fixture(params=["c_kernel", "without_c"])
def numpy_kernel(request):
    request.getfixturevalue(request.param)


def exported(jax, function):
    """An exported program holds the generic kernel, as one for an accelerator does."""
    return lambda x: jax.export.export(jax.jit(function))(x).call(x)


@pytest.fixture(params=BACKENDS)
def xp(request):
    if request.param in ("c", "generic"):
        request.getfixturevalue("c_kernel" if request.param == "c" else "without_c")
        return Backend(np.asarray)
    if request.param.startswith("jax"):
        jax = request.getfixturevalue("jax64")
        transforms = {"jax-jit": jax.jit, "jax-generic": partial(exported, jax)}
        return Backend(
            jax.numpy.asarray, transforms.get(request.param, lambda function: function)
        )
    if request.param == "torch-generic":
        # Take the path of any other device.
        pytest.importorskip("torch")
        from pywt_continuous._backends.on_torch import values as module

        request.getfixturevalue("monkeypatch").setattr(
            module, "shares_memory_with_numpy", lambda _: False
        )
        return Backend(pytest.importorskip("torch").asarray)
    return Backend(pytest.importorskip(request.param.replace("-", "_")).asarray)


@pytest.fixture
def ctrl_c():
    """A process that a script starts in the background inherits a SIGINT that is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
