"""Every public call that takes arrays, in JAX, against NumPy's values."""

from importlib.util import find_spec

import numpy as np
import pytest
import pywt
from calls import EACH_COMPILED_CALL, Case
from numpy.testing import assert_allclose
from some_series import noise

import pywt_continuous as pc


def in_jax(jax, case):
    """Compiling is most of the cost, so each program holds several transformations."""
    mesh = jax.make_mesh((2,), ("i",), axis_types=(jax.sharding.AxisType.Auto,))

    def on_two_devices(example, x):
        both = np.stack([example, x])
        return jax.device_put(both, jax.NamedSharding(mesh, jax.P("i")))

    def exported(f, example, x):
        shape = jax.export.symbolic_shape("n") if case.call.any_length else example.shape
        program = jax.export.export(jax.jit(f))(jax.ShapeDtypeStruct(shape, example.dtype))
        if find_spec("flatbuffers"):
            program = jax.export.deserialize(program.serialize())
        return program.call(x)

    def without_jit(f, _, x):
        with jax.disable_jit():
            return f(x)

    def sharded(f, example, x):
        both = on_two_devices(example, x)
        values = jax.jit(jax.vmap(f))(both)
        assert values.sharding.is_equivalent_to(both.sharding, values.ndim)
        return np.asarray(values)[1]

    def gradient_by_shard(f, example, x):
        def on_shard(rows):
            values, pull = jax.vjp(lambda rows: jax.lax.map(jax.checkpoint(f), rows), rows)
            return values, pull(jax.numpy.zeros_like(values) + case.weights[None])[0]

        mapped = jax.shard_map(on_shard, mesh=mesh, in_specs=jax.P("i"), out_specs=jax.P("i"))
        values, gradient = map(np.asarray, jax.jit(mapped)(on_two_devices(example, x)))
        return values[1], None, np.sum(gradient[1] * case.direction)

    values = {
        "eager": lambda f, _, x: f(x),
        "jit disabled": without_jit,
        "vmap, sharded": sharded,
        "export": exported,
    }
    return values, gradient_by_shard


@EACH_COMPILED_CALL
def test_jax(jax, name):
    from jax.experimental.jet import jet

    case = Case(name)
    f, (example, x) = case.call.function, map(jax.numpy.asarray, (case.example, case.x))
    for_values, gradient = in_jax(jax, case)

    def by_jet():
        values, (slope,) = jet(f, (x,), ([jax.numpy.asarray(case.direction)],))
        return values, slope, None

    # JAX 0.8 cannot transpose its own FFT inside shard_map.
    if name not in ("cwt", "cwt, continuous") or jax.__version_info__ >= (0, 10):
        case.check("shard_map, grad, scan, checkpoint", lambda: gradient(f, example, x))
    case.check("jvp", lambda: (*jax.jvp(f, (x,), (case.direction,)), None))
    if case.call.any_length:
        case.check("jet", by_jet)
    for label, run in case.each(for_values):
        case.check(label, lambda run=run: (run(f, example, x), None, None))
    case.finish()


ORIGIN = 1.7e9


@pytest.mark.slow
@pytest.mark.parametrize(
    "series",
    [
        pc.Series.from_wavedec(pywt.wavedec(noise(64), "db3"), "db3", origin=ORIGIN, spacing=16),
        pc.Series("db3", 9, int(ORIGIN) // 2**9 + np.arange(-3, 3), noise(6) * 20),
    ],
    ids=["origin", "shifts"],
)
def test_far_points_keep_their_digits_without_x64(jax, series):
    stamps = int(ORIGIN) + np.array([-(3 * 10**9), 1, 37, 501, 903])
    x, c = stamps + 0.3, jax.numpy.asarray(series.coefficients)
    for found, true in (
        (jax.jit(series)(stamps), series(stamps)),
        (jax.jit(series)(stamps[1:].astype("u4")), series(stamps[1:])),
        (jax.jit(lambda c: series.with_coefficients(c)(x))(c), series(x)),
        (jax.jit(lambda s: s.integrate(x[1], x))(series), series.integrate(x[1], x)),
        (jax.jit(series.integrate)(stamps[1], stamps), series.integrate(stamps[1], stamps)),
    ):
        assert_allclose(found, true, rtol=0, atol=2e-5 * abs(true).max())
    with pytest.warns(RuntimeWarning, match="float32 cannot place x"):
        jax.jit(series)(x)


def test_a_series_too_long_for_float32_warns(jax):
    series = pc.Series("db3", 0, [0, 10**6], [1.0, 1.0])
    with pytest.warns(RuntimeWarning, match="float32 cannot place x"):
        jax.jit(lambda s: s(np.array([1.3])))(series)
