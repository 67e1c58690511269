"""Every public call that takes arrays, in PyTorch, against NumPy's values."""

import io
import warnings

import in_onnx
import numpy as np
import pytest
from calls import CALLS, EACH_COMPILED_CALL, FAMILY, Case, X
from numpy.testing import assert_allclose

import pywt_continuous as pc

# PyTorch's own forward mode, compiler and exporter set these off.
pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning",
    "ignore::FutureWarning",
    "ignore:.*non-writable buffer",
    "ignore:The .grad attribute of a Tensor",
)


def in_torch(torch):
    from torch.fx.experimental.proxy_tensor import make_fx
    from torch_model import Model

    def plain(example):
        return example.detach().clone()

    def compiled(f, _, x):
        torch.compiler.reset()
        return torch.compile(f, backend="aot_eager")(x)

    def exported(f, example, x, shapes=None):
        file = io.BytesIO()
        program = torch.export.export(Model(f), (plain(example),), dynamic_shapes=shapes)
        torch.export.save(program, file)
        return torch.export.load(io.BytesIO(file.getvalue())).module()(x)

    def any_length(f, example, x):
        length = torch.export.Dim("n", min=2, max=2**20)
        return exported(f, torch.cat([example, example]), x, ({0: length},))

    return {
        "eager": lambda f, _, x: f(x),
        "vmap": lambda f, example, x: torch.vmap(f)(torch.stack([example, x]))[1],
        "autocast": lambda f, _, x: torch.autocast("cpu", torch.bfloat16)(f)(x),
        "make_fx": lambda f, example, x: make_fx(lambda x: f(x))(plain(example))(x),
        "jit.trace": lambda f, example, x: torch.jit.trace(
            Model(f), plain(example), check_trace=False
        )(x),
        "compile": compiled,
        "export": exported,
        "export, any length": any_length,
    }


@EACH_COMPILED_CALL
def test_torch(name):
    torch, case = pytest.importorskip("torch"), Case(name)
    f = case.call.function
    example, x, direction = map(torch.tensor, (case.example, case.x, case.direction))

    def both(run):
        point = x.clone().requires_grad_()
        with warnings.catch_warnings():
            # It warns of every shape that is read as a number.
            warnings.simplefilter("ignore", torch.jit.TracerWarning)
            values = run(f, example, point)
        (gradient,) = torch.autograd.grad((values * torch.tensor(case.weights)).sum(), point)
        return values.detach(), None, (gradient * direction).sum()

    case.check("plain", lambda: (f(x), None, None))
    case.check("jvp", lambda: (*torch.func.jvp(f, (x,), (direction,)), None))
    for label, run in case.each(in_torch(torch)):
        case.check(label, lambda run=run: both(run))
    case.finish()


NOT_IN_ONNX = {
    "fourier": "no complex arithmetic",
    "cwt": "needs complex numbers",
    "cwt, continuous": "needs complex numbers",
    "cwt, true, in scales": "needs complex numbers",
    "icwt": "runs in NumPy",
    "interval, transform": "runs in NumPy",
} | dict.fromkeys(
    ["trainable psi in x", "trainable psi", "lattice", "filter_bank", "smoothness"],
    "no linear solver",
)


@pytest.mark.slow
@in_onnx.IGNORED_WARNINGS
@pytest.mark.parametrize(
    "name",
    [
        name if name == "fourier" else pytest.param(name, marks=pytest.mark.lengthy)
        for name in CALLS
    ],
)
def test_onnx(name):
    torch, case = pytest.importorskip("torch"), Case(name)
    f, any_length = case.call.function, case.call.any_length
    if name in NOT_IN_ONNX:
        with pytest.raises(torch.onnx.OnnxExporterError, match=NOT_IN_ONNX[name]):
            in_onnx.exported(f, case.example, any_length=False)
        return
    example = np.tile(case.example, 2) if any_length else case.example
    run = in_onnx.exported(f, example, any_length)
    case.check("onnx", lambda: (run(case.x)[0], None, None))
    case.finish()


def test_products_stay_exact_when_pytorch_may_use_fewer_bits():
    torch = pytest.importorskip("torch")
    theta, before = torch.tensor(FAMILY.initial).float(), torch.get_float32_matmul_precision()
    torch.set_float32_matmul_precision("medium")
    try:
        with torch.autocast("cpu", torch.bfloat16):
            x = torch.tensor(X, dtype=torch.float32, requires_grad=True)
            FAMILY.psi(theta, x).sum().backward()
    finally:
        torch.set_float32_matmul_precision(before)
    assert_allclose(x.grad, pc.continuous("db6").psi(X, 1), atol=1e-4)
