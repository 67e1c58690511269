"""Put a wavelet and the library's own sine through the same transformations.

Each transformation takes a function and points, and returns values with the order of derivative
that they should be. Running the sine too shows that the transformation is a fair one.
"""

import copy
import importlib
import io
import pickle

import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose

PSI = function("db6", "psi", accuracy="absolute")
X = np.array([[0.75, 2.25, 5.125], [5.75, 9.875, 12.0]])

# PyTorch's own forward mode, compiler and exporter set these off.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def in_jax(jax):
    jnp = jax.numpy

    def slope(f):
        return jax.grad(lambda x: f(x).sum())

    def in_x64(f):
        def call(x):
            with jax.enable_x64(True):
                return f(x.astype("float64")).astype("float32")

        return call

    def without_jit(f, x):
        with jax.disable_jit():
            return slope(f)(x)

    def exported(f, shape):
        program = jax.export.export(jax.jit(f))(jax.ShapeDtypeStruct(shape, "float32"))
        assert "pywt_continuous_" not in program.mlir_module()
        return program.call

    def weak_type(f, x):
        def product(x):
            return f(x) * jnp.ones(2, "float16")

        with jax.numpy_dtype_promotion("standard"):
            for point in (jnp.asarray(1.5), jnp.asarray(2)):
                assert product(point).dtype == jax.jit(product)(point).dtype == "float16"
        return f(x)

    def loop(f, x):
        return jax.lax.while_loop(lambda s: s[0] < 1, lambda s: (s[0] + 1, f(s[1])), (0, x))[1]

    return {
        "jit": lambda f, x: (jax.jit(f)(x), 0),
        "transposed": lambda f, x: (jax.jit(lambda x: f(x.T).T)(x), 0),
        "donated": lambda f, x: (jax.jit(f, donate_argnums=0)(x + 0), 0),
        "vmap": lambda f, x: (jax.vmap(jax.vmap(f), 1, 1)(x), 0),
        "pmap": lambda f, x: (jax.pmap(f)(x), 0),
        "scan": lambda f, x: (slope(slope(lambda x: jax.lax.map(f, x)))(x), 2),
        "while": lambda f, x: (jax.jvp(lambda x: loop(f, x), (x,), (jnp.ones_like(x),))[1], 1),
        "cond": lambda f, x: (slope(lambda x: jax.lax.cond(x[0, 0] > 0, f, abs, x))(x), 1),
        "checkpoint": lambda f, x: (jax.jit(slope(jax.checkpoint(f)))(x), 1),
        "linearize": lambda f, x: (jax.linearize(f, x)[1](jnp.ones_like(x)), 1),
        "x64 block": lambda f, x: (jax.jit(in_x64(f))(x), 0),
        "x64 block, differentiated": lambda f, x: (jax.jit(slope(in_x64(f)))(x), 1),
        "jit disabled": lambda f, x: (without_jit(f, x), 1),
        "export": lambda f, x: (exported(slope(f), x.shape)(x), 1),
        "export, any shape": lambda f, x: (exported(f, jax.export.symbolic_shape("a, b"))(x), 0),
        "weak type": lambda f, x: (weak_type(f, x), 0),
    }


def in_torch(torch):
    from torch_model import Model

    def slope(f, x):
        x = x.clone().requires_grad_()
        return torch.autograd.grad(f(x).sum(), x)[0]

    def forward(f):
        return lambda x: torch.func.jvp(f, (x,), (torch.ones_like(x),))[1]

    def dual(f, x):
        ad = torch.autograd.forward_ad
        with ad.dual_level():
            return ad.unpack_dual(f(ad.make_dual(x, torch.ones_like(x)))).tangent

    def compiled(f):
        torch.compiler.reset()
        return torch.compile(f, backend="aot_eager", fullgraph=True)

    def exported(f, x, strict=False):
        file = io.BytesIO()
        torch.export.save(torch.export.export(Model(f), (x,), strict=strict), file)
        return torch.export.load(io.BytesIO(file.getvalue())).module()

    def copies(f, x):
        graphs = []
        backend = lambda graph, _: graphs.append(graph) or graph  # noqa: E731
        torch.compiler.reset()
        for _ in range(10):
            model = copy.deepcopy(Model(f))
            values = torch.compile(model, backend=backend)(x)
        assert len(graphs) == 1
        return values

    def on_meta(f, x):
        values = slope(f, x.to("meta"))
        assert (values.device.type, values.shape, values.dtype) == ("meta", x.shape, x.dtype)
        return f(x)

    relu, checkpoint = (
        torch.nn.ReLU(inplace=True),
        importlib.import_module("torch.utils.checkpoint").checkpoint,
    )
    return {
        "in place": lambda f, x: (slope(lambda x: relu(f(x).add_(9)), x), 1),
        "dual numbers": lambda f, x: (dual(f, x), 1),
        "vmap": lambda f, x: (torch.vmap(torch.vmap(torch.func.grad(f)), 1, 1)(x), 1),
        "functionalize": lambda f, x: (torch.func.functionalize(f)(x), 0),
        "checkpoint": lambda f, x: (slope(lambda x: checkpoint(f, x, use_reentrant=False), x), 1),
        "inference": lambda f, x: (torch.inference_mode()(f)(x), 0),
        "autocast": lambda f, x: (torch.autocast("cpu")(f)(x), 0),
        "meta": lambda f, x: (on_meta(f, x), 0),
        "pickle": lambda f, x: (pickle.loads(pickle.dumps(f))(x), 0),
        "compile": lambda f, x: (slope(compiled(Model(f)), x), 1),
        "compile jvp": lambda f, x: (compiled(forward(Model(f)))(x), 1),
        "compile vmap": lambda f, x: (compiled(torch.vmap(Model(f)))(x), 0),
        "compile copies": lambda f, x: (copies(f, x), 0),
        "export backward": lambda f, x: (slope(exported(f, x), x), 1),
        "export jvp": lambda f, x: (forward(exported(f, x))(x), 1),
        "export dual numbers": lambda f, x: (dual(exported(f, x), x), 1),
        "strict export": lambda f, x: (forward(forward(exported(f, x, strict=True)))(x), 2),
    }


def check(transformations, sine, x):
    """Collect every failure, since each is a fault of its own."""
    failures = {}
    for f, true in ((sine, lambda nu: np.sin(X + nu * np.pi / 2)), (PSI, lambda nu: PSI(X, nu))):
        for name, transformation in transformations.items():
            try:
                values, nu = transformation(f, x)
                assert_allclose(
                    np.asarray(values), true(nu), rtol=0, atol=3e-7 * np.abs(true(nu)).max()
                )
            except Exception as error:
                failures[name, f] = error
    if failures:
        raise ExceptionGroup(str(list(failures)), list(failures.values()))


@pytest.mark.slow
def test_jax(jax):
    check(in_jax(jax), jax.numpy.sin, jax.numpy.asarray(X))


@pytest.mark.slow
def test_torch():
    torch = pytest.importorskip("torch")
    check(in_torch(torch), torch.sin, torch.tensor(X, dtype=torch.float32))
