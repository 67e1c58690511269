"""Series inside JAX and PyTorch, against NumPy's values and the design matrix."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from some_series import noise, of, points_on, sparse_series

import pywt_continuous as pc

# PyTorch's own forward mode and compiler set these off.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")

X = points_on(2, 7, 0, 9)
BOTH = pytest.mark.parametrize(
    "series",
    [
        of(noise(32, 8), ("bior3.3", "haar")).threshold(0.1),
        sparse_series(("bior3.3", "haar"), 2, 4),
    ],
    ids=["folded", "sparse"],
)


def close(values, expected):
    assert_allclose(np.asarray(values), expected, rtol=0, atol=1e-12)


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("kernel", ["c_kernel", "without_c"])
def test_jax(jax64, series, kernel, request):
    request.getfixturevalue(kernel)
    jax, matrix = jax64, series.design_matrix(*X).toarray()
    jax.clear_caches()
    close(jax.jit(series)(*X), series(*X))
    close(jax.vmap(jax.grad(series))(*X), series(*X, nu=(1, 0)))
    close(jax.vmap(jax.grad(lambda s, *x: s(*x)), (None, 0, 0))(series, *X).coefficients, matrix)
    close(jax.jacfwd(lambda s: s(*X))(series).coefficients, matrix)


@pytest.mark.slow
def test_jax_mixed_derivatives_meshes_and_integrals(jax64):
    jax, (x, _) = jax64, X
    series = of(noise(20), "db3")
    in_coefficients = jax.grad(lambda s, x: s(x).sum())
    mixed = jax.jacfwd(lambda x: in_coefficients(series, x).coefficients)(x)
    close(mixed.T, series.design_matrix(x, nu=1).toarray())
    close(jax.grad(series.integrate, 1)(0.0, x[0]), series(x[0]))
    image, mesh = of(noise(20, 20) * (1 + 2j), "db3"), np.linspace(0, 19, 40)
    close(jax.jit(image)(mesh[:, None], mesh), image(mesh[:, None], mesh))


def test_a_gradient_in_float32_keeps_its_digits(jax):
    series = pc.Series("db3", [10, 0], [-1, 0], [1e6, 1], ["a", "d"])
    assert jax.grad(series)(2.25) == pytest.approx(series(2.25, nu=1), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("axis_type", ["Auto", "Explicit"])
def test_sharded_points(jax, axis_type):
    series, x = of(noise(20)), np.linspace(0, 19, 8, dtype="f4")
    mesh = jax.make_mesh((2,), ("i",), axis_types=(getattr(jax.sharding.AxisType, axis_type),))
    sharded = jax.device_put(x, jax.NamedSharding(mesh, jax.P("i")))
    for f in (series, jax.jit(series)):
        assert f(sharded).sharding.is_equivalent_to(sharded.sharding, 1)
        assert_allclose(f(sharded), series(x), atol=2e-6)
    with jax.set_mesh(mesh):
        gradient = jax.grad(lambda s: s(sharded).sum())(series).coefficients
    assert_allclose(gradient, series.design_matrix(x).sum(axis=0), atol=2e-6)


@BOTH
@pytest.mark.parametrize("on_cpu", [True, False])
def test_torch(series, on_cpu, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.setattr(
        "pywt_continuous._backends.on_torch.values.shares_memory_with_numpy", lambda _: on_cpu
    )
    matrix, (x, y) = series.design_matrix(*X).toarray(), map(torch.tensor, X)
    weights = torch.tensor(series.coefficients, requires_grad=True)

    def model(weights, x, y):
        return series.with_coefficients(weights)(x, y)

    close(series(x, y), series(*X))
    assert series(x.float(), 3.0).dtype == torch.float32
    close(torch.vmap(torch.func.grad(series))(x, y), series(*X, nu=(1, 0)))
    close(torch.vmap(torch.func.grad(model), (None, 0, 0))(weights, x, y).detach(), matrix)
    close(torch.func.jacfwd(model)(weights, x, y).detach(), matrix)
    assert torch.autograd.gradcheck(lambda w: model(w, x, y) ** 2, weights, fast_mode=True)


def test_torch_coefficients_from_wavedec_and_second_derivatives():
    torch = pytest.importorskip("torch")
    coeffs = [
        torch.tensor(each, requires_grad=True) for each in pywt.wavedec(noise(50), "db6", level=2)
    ]
    series, x = pc.Series.from_wavedec(coeffs, "db6"), torch.tensor(X[0])
    (series(x).sum() + series.integrate(0, 9)).backward()
    plain = of(noise(50), "db6")
    areas = [plain.with_coefficients(row).integrate(0, 9) for row in np.eye(plain.count)]
    close(
        torch.cat([each.grad for each in coeffs]), plain.design_matrix(X[0]).sum(axis=0) + areas
    )
    close(torch.vmap(torch.func.hessian(plain))(x), plain(X[0], nu=2))
    close(series.threshold(1)(x).detach(), plain.threshold(1)(X[0]))
