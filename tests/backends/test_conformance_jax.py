"""Every public call that takes arrays, in JAX, against NumPy's values."""

import numpy as np
import pytest
import pywt
from calls import EACH_COMPILED_CALL, Case
from numpy.testing import assert_allclose
from some_series import noise

import pywt_continuous as pc


def in_jax(jax):
    jnp = jax.numpy

    def exported(f, example, x, shape=None):
        spec = jax.ShapeDtypeStruct(shape or example.shape, example.dtype)
        return jax.export.export(jax.jit(f))(spec).call(x)

    def without_jit(f, _, x):
        with jax.disable_jit():
            return f(x)

    return {
        "eager": lambda f, _, x: f(x),
        "jit": lambda f, _, x: jax.jit(f)(x),
        "vmap": lambda f, example, x: jax.vmap(f)(jnp.stack([example, x]))[1],
        "scan": lambda f, example, x: jax.lax.map(f, jnp.stack([example, x]))[1],
        "checkpoint": lambda f, _, x: jax.checkpoint(f)(x),
        "jit disabled": without_jit,
        "export": exported,
        "export, any length": lambda f, example, x: exported(
            f, example, x, jax.export.symbolic_shape("n")
        ),
    }


@EACH_COMPILED_CALL
def test_jax(jax, name):
    case = Case(name)
    f, (example, x) = case.call.function, map(jax.numpy.asarray, (case.example, case.x))

    def both(x):
        values, pull = jax.vjp(f, x)
        return values, None, np.float32(1) * (pull(case.weights)[0] * case.direction).sum()

    case.check("grad", lambda: jax.jit(both)(x))
    case.check("jvp", lambda: (*jax.jvp(f, (x,), (case.direction,)), None))
    for label, run in case.each(in_jax(jax)):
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
