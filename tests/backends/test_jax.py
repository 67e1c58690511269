"""JAX's transformations."""

import gc
import subprocess
import sys
import weakref
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose, assert_array_equal
from some_series import noise, of

import pywt_continuous as pc
from pywt_continuous._tables import cache
from pywt_continuous._tables.cache import tables_for

PSI = function("db6", "psi")
X = np.array([-1, 0, 0.01, 2.3, 5.125, 5.7, 9.9, 11, 12])


def assert_is_derivative(values, nu):
    values = np.asarray(values)
    expected = PSI(X.astype(values.dtype), nu)
    peak = np.abs(expected).max()
    assert_allclose(values, expected, rtol=0, atol=2 * np.finfo(values.dtype).eps * peak)


@pytest.fixture(params=["jax", "jax64"])
def either(request):
    return request.getfixturevalue(request.param)


def test_every_mode_reads_the_derivatives_tables(either):
    jax = either
    x = jax.numpy.asarray(X)
    assert_is_derivative(jax.jit(jax.vmap(jax.grad(PSI)))(x), 1)
    assert_is_derivative(jax.jvp(PSI, (x,), (jax.numpy.ones_like(x),))[1], 1)
    assert_is_derivative(jax.grad(lambda v: jax.jit(PSI)(v).sum())(x), 1)
    for outer, inner in (
        (jax.grad, jax.grad),
        (jax.jacfwd, jax.jacfwd),
        (jax.jacfwd, jax.jacrev),
    ):
        assert_is_derivative(jax.vmap(outer(inner(PSI)))(x), 2)


@pytest.mark.slow
def test_second_derivative_through_scan(either):
    jax = either

    def total(x):
        return jax.lax.scan(lambda carry, v: (carry + PSI(v), None), 0 * x[0], x)[0]

    x = jax.numpy.asarray(X)
    assert_is_derivative(jax.grad(total)(x), 1)
    assert_is_derivative(jax.grad(lambda v: jax.grad(total)(v).sum())(x), 2)


@pytest.mark.parametrize("trace", ["jit", "scan", "checkpoint"])
def test_first_call_inside_a_trace(jax, trace):
    f = function("db3", accuracy={"jit": 1.1e-5, "scan": 1.2e-5, "checkpoint": 1.3e-5}[trace])
    traced = {
        "jit": jax.jit(jax.grad(f)),
        "scan": lambda x: jax.lax.map(jax.grad(f), x[None])[0],
        "checkpoint": jax.grad(jax.checkpoint(f)),
    }[trace]
    x = jax.numpy.float32(1.25)
    with jax.checking_leaks():
        assert traced(x) == pytest.approx(f.prime(1.25), abs=1e-4)
    assert jax.jit(f.prime)(x) == pytest.approx(f.prime(1.25), abs=1e-4)


def test_a_missing_derivative_raises_only_when_it_is_needed(jax):
    phi, x = function("db2"), jax.numpy.array([0.5, 1.0])
    for transform in (lambda f: f, jax.jit):
        loss = transform(lambda weight, x: (weight * phi(x)).sum())
        assert jax.grad(loss)(2.0, x) == pytest.approx(1 + 0.75 * np.sqrt(3))
        with pytest.raises(ValueError, match=r"exponent is 0\.55.*db3"):
            jax.grad(loss, argnums=1)(2.0, x)
    with pytest.raises(ValueError, match="no derivative of order 3"):
        jax.grad(jax.grad(jax.grad(PSI)))(1.0)


def test_splines_take_every_order(jax):
    phi = function("bior2.2")
    assert (jax.grad(phi)(2.0), jax.grad(jax.grad(jax.grad(phi)))(1.5)) == (-1, 0)


def test_gradients_at_special_values(jax):
    x = jax.numpy.array([np.inf, -np.inf, 1e30, np.nan])
    assert_array_equal(jax.vmap(jax.grad(PSI))(x), [0, 0, 0, np.nan])


def test_types_without_x64(jax):
    jnp = jax.numpy
    assert PSI(jnp.arange(3)).dtype == jnp.float32
    for half in (jnp.float16, jnp.bfloat16):
        x = jnp.asarray(X, half)
        assert_array_equal(PSI(x), PSI(x.astype(jnp.float32)).astype(half), strict=True)
    assert not jax.config.jax_enable_x64
    with pytest.raises(TypeError, match="real numbers"):
        PSI(jnp.array([1j]))


def test_many_calls_share_one_copy_of_the_tables(jax):
    model = jax.jit(lambda x: sum(PSI(x + k) for k in range(50)))
    program = model.lower(jax.numpy.ones(8)).as_text().splitlines()
    # JAX embeds a table as a constant, or in newer releases passes it to main.
    sources = [line for line in program if "stablehlo.constant" in line or "@main(" in line]
    shape = 2 * tables_for(PSI._recipe, 24).binades.weights.size
    assert "".join(sources).count(f"tensor<{shape}xui32>") == 1


def has_custom_call(jax, f, x):
    return "pywt_continuous_evaluate" in jax.jit(f).lower(x).as_text()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_cpu_gets_the_c_kernels_own_bits_from_every_thread(jax64, c_kernel, dtype):
    x = np.random.default_rng(0).uniform(-1, 12, 200_001).astype(dtype)
    assert has_custom_call(jax64, PSI, x)
    assert_array_equal(jax64.jit(PSI)(x), PSI(x), strict=True)
    assert jax64.jit(PSI)(x[:0]).shape == (0,)


def test_a_sharded_array_is_never_gathered(jax, c_kernel):
    mesh = jax.make_mesh((2,), ("i",), axis_types=(jax.sharding.AxisType.Auto,))
    x = jax.device_put(np.arange(8, dtype="f4"), jax.NamedSharding(mesh, jax.P("i")))
    assert "all-gather" not in jax.jit(PSI).lower(x).compile().as_text()
    by_shard = jax.shard_map(PSI, mesh=mesh, in_specs=jax.P("i"), out_specs=jax.P("i"))
    assert has_custom_call(jax, by_shard, x)


def test_a_compiled_program_outlives_its_tables(jax):
    f, x = function("db5", accuracy=1.1e-7), X.astype("f4")
    program, expected = jax.jit(f).lower(x).compile(), f(x)
    evicted = weakref.ref(cache._cache._tables.pop((f._recipe.key, 24)))
    gc.collect()
    assert evicted() is None
    np.full(2**22, np.nan)
    assert_allclose(program(x), expected, rtol=0, atol=2e-7)


@pytest.mark.slow
def test_the_persistent_cache_serves_a_new_process(tmp_path):
    pytest.importorskip("jax")
    program = f"""
import jax, numpy as np, pywt_continuous as pc
jax.config.update("jax_compilation_cache_dir", {str(tmp_path)!r})
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
jax.config.update("jax_persistent_cache_min_entry_size_bytes", -1)
jax.monitoring.register_event_listener(lambda event, **_: print(event))
psi, x = pc.continuous("db4").psi, np.linspace(0, 7, 99, dtype="f4")
assert np.allclose(jax.jit(lambda x: psi(x))(x), psi(x), rtol=0, atol=2e-7)
"""
    runs = [subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2)]
    assert ["cache_hits" in events for events in runs] == [False, True]


def test_tables_first_used_without_the_c_kernel_still_serve_it(jax, c_kernel, monkeypatch):
    phi, x = pc.scaling_function([0.55, 1.15, 0.45, -0.15]), np.float32([0.3, 1.3])
    with monkeypatch.context() as patch:
        patch.setattr("pywt_continuous._kernels.compiled.AVAILABLE", False)
        jax.make_jaxpr(lambda x: phi(x))(x)
    assert jax.jit(phi)(x).tolist() == phi(x).tolist()


def test_the_compiler_does_not_move_a_point_across_a_jump(jax64):
    # 49 * (1 / 49) is below 1.
    x, basis = 49.0 * np.arange(1, 8), pc.IntervalBasis("haar", 8, (0, 392))
    series = pc.Series("haar", 0, np.arange(8), noise(8), "a", spacing=49)
    for f in (partial(basis.evaluate, noise(8)), series):
        found = jax64.export.export(jax64.jit(f))(x).call(x)
        assert_allclose(found, f(x + 1), rtol=0, atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("axis_type", ["Auto", "Explicit", "one device"])
@pytest.mark.parametrize("name", ["wavedec", "icwt"])
def test_maps_on_the_host_keep_the_sharding_and_the_device(jax, name, axis_type):
    basis = pc.IntervalBasis("db2", 16, levels=1)
    f, data = {
        "wavedec": (lambda rows: basis.waverec(basis.wavedec(rows)[::-1]), noise(4, 16)),
        "icwt": (lambda c: pc.icwt(c.transpose(1, 0, 2), [1, 2, 5, 20], "db4"), noise(4, 4, 10)),
    }[name]
    if axis_type == "one device":
        sharding = jax.device_put(0.0, jax.devices()[1]).sharding
    else:
        mesh = jax.make_mesh((2,), ("i",), axis_types=(jax.sharding.AxisType[axis_type],))
        sharding = jax.NamedSharding(mesh, jax.P("i"))

    def both(data):
        values, pull = jax.vjp(f, data)
        return values, pull(values)[0]

    data = data.astype("f4")
    expected = both(jax.numpy.asarray(data))
    for run in (both, jax.jit(both)):
        # From JAX 0.12 on, even the gradient of a slice needs an explicit mesh to be set.
        with jax.set_mesh(mesh) if axis_type == "Explicit" else nullcontext():
            results = run(jax.device_put(data, sharding))
        for found, true in zip(results, expected, strict=True):
            assert found.sharding.is_equivalent_to(sharding, found.ndim)
            assert_allclose(found, true, rtol=0, atol=1e-5 * abs(true).max())


def smooth_function(name):
    if name == "psi":
        return function("db10", "psi")
    if name == "series":
        return of(noise(80), "db10", spacing=0.7)
    if name == "interval":
        return partial(pc.IntervalBasis("sym10", 40, (0, 9), levels=0).evaluate, noise(40))
    family = pc.TrainableWavelet("db10", moments=4)
    return partial(family.psi, family.initial)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["psi", "series", "interval", "family"])
def test_jet_follows_the_chain_rule(jax64, name):
    from jax.experimental.jet import jet

    f, x = smooth_function(name), np.array([0, 1e-9, 2.3, 8.125, 9])
    first, second, third = (f(x, nu=nu) for nu in (1, 2, 3))
    expected = [first / 2, second / 4 - 2 * first, third / 8 - 3 * second + 3 * first]
    # A trainable wavelet has two automatic derivatives in x.
    expected = expected[:2] if name == "family" else expected
    path = [np.full(5, each) for each in (0.5, -2.0, 3.0)][: len(expected)]
    values, terms = jax64.jit(lambda x, path: jet(f, (x,), (path,)))(x, path)
    for found, true in zip([values, *terms], [f(x), *expected], strict=True):
        assert_allclose(found, true, rtol=0, atol=1e-10 * abs(true).max())


def test_jet_raises_for_a_missing_derivative(jax):
    from jax.experimental.jet import jet

    with pytest.raises(ValueError, match="derivative"):
        jet(function("db3", "psi"), (1.5,), ([1.0, 0.0],))


def every_kind_of_argument():
    basis = pc.IntervalBasis("db3", 16, (0.3, 8), levels=1)
    series = pc.Series("db3", 1, [0, 2, 7], np.float32([1, 0, 3]), spacing=0.7, origin=0.1)
    return [
        series,
        series.derivative(),
        of(noise(12, 12), "db2", spacing=(0.7, 2)).antiderivative((1, 0)),
        pc.continuous("bior4.4", accuracy=1e-6, centered=True).dual,
        pc.continuous("db3").psi.antiderivative(),
        pc.scaling_function([1, 4, 6, 4, 1]),
        basis,
        basis[3],
        basis[2].derivative().antiderivative(2),
        pc.TrainableWavelet("db3", moments=2),
        pc.TrainableWavelet("db3", moments=2, parametrization="lattice"),
    ]


def weighted_sum(arguments):
    return arguments[0].coefficients @ np.float32([1, 10, 100])


@pytest.mark.parametrize("source", ["new", "stored"])
def test_a_serialized_program_takes_every_kind_of_argument(jax, source):
    pytest.importorskip("flatbuffers")
    arguments = every_kind_of_argument()
    if source == "new":
        data = jax.export.export(jax.jit(weighted_sum))(arguments).serialize()
    else:
        data = (Path(__file__).parents[1] / "data" / "arguments_version_1.jax").read_bytes()
    program = jax.export.deserialize(bytearray(data))
    assert program.in_tree == jax.tree.structure(((arguments,), {}))
    if source == "new":
        assert program.call(arguments) == 301
    with pytest.raises(ValueError, match="Upgrade pywt_continuous"):
        jax.export.deserialize(bytearray(data.replace(b'{"version": 1', b'{"version": 9')))
