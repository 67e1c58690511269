"""Every public call that takes arrays, under every transformation, against NumPy's values.

The libraries work in float32, where they are most apt to lose digits.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
import pywt
import transformations
from numpy.testing import assert_allclose
from some_series import noise, of

import pywt_continuous as pc

# PyTorch's own forward mode, compiler and exporter set these off.
pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning",
    "ignore::FutureWarning",
    "ignore:.*non-writable buffer",
    "ignore:The .grad attribute of a Tensor",
)

PSI = pc.continuous("db9", accuracy="absolute").psi
SERIES, IMAGE = of(noise(44), "db6", spacing=0.7), of(noise(28, 28), "db4", spacing=(0.7, 2))
FAMILY = pc.TrainableWavelet("db6", moments=3)
LATTICE = pc.TrainableWavelet("db3", moments=2, parametrization="lattice")
BASIS = pc.IntervalBasis("sym6", 26, (0.3, 8), levels=1)
X = np.array([0.75, 2.25, 4.125, 5.75, 6.875])


class Call(NamedTuple):
    function: Callable
    argument: np.ndarray
    # Whether the argument is points, which may be of any number.
    any_length: bool = True
    # Another value of the argument is this far away.
    step: float = 0.25
    can_be_recorded: bool = True


def on_theta(method, family=FAMILY):
    return Call(method, family.initial, False, 1e-3)


CALLS = {
    "psi": Call(PSI, X),
    "psi'": Call(PSI.prime, X),
    "antiderivative": Call(PSI.antiderivative(), X),
    "integrate": Call(lambda b: PSI.integrate(1, b), X),
    "fourier": Call(lambda omega: abs(PSI.fourier(omega)), X),
    "series": Call(SERIES, X),
    "series, two axes": Call(lambda x: IMAGE(x, 3.5), X),
    "series, a mesh": Call(lambda x: IMAGE(x[:, None], X), X),
    "series.integrate": Call(lambda b: SERIES.integrate(1, b), X),
    "series.antiderivative": Call(SERIES.antiderivative(2), 9 * X),
    "series, arithmetic": Call(
        lambda c: (SERIES.with_coefficients(c) / 2 - SERIES).antiderivative()(X),
        SERIES.coefficients,
        False,
    ),
    "with_coefficients": Call(
        lambda c: SERIES.with_coefficients(c)(X), SERIES.coefficients, False
    ),
    "with_coefficients.integrate": Call(
        lambda c: SERIES.with_coefficients(c).integrate(1, X), SERIES.coefficients, False
    ),
    "from_wavedec": Call(
        lambda c: pc.Series.from_wavedec([c[:6], c[6:]], "db2")(X), noise(12), False
    ),
    "cwt": Call(lambda data: pc.cwt(data, [1.5, 30], "db4")[0], noise(200), False),
    "cwt, continuous": Call(
        lambda data: abs(pc.cwt(data, [1.5, 30], "cmor1.5-1.0", precision=6)[0]),
        noise(200),
        False,
    ),
    "cwt in scales": Call(lambda s: pc.cwt(noise(60), s, "db6")[0], np.array([1.5, 9]), False),
    "icwt": Call(
        lambda c: pc.icwt(c, [1, 2, 5, 20], "db4"), noise(4, 10), False, can_be_recorded=False
    ),
    "interval": Call(partial(BASIS.evaluate, noise(26)), X),
    "interval, coefficients": Call(lambda c: BASIS.evaluate(c, X), noise(26), False),
    "interval, transform": Call(
        lambda data: BASIS.waverec(BASIS.wavedec(data, precondition=True)[::-1]),
        noise(26),
        False,
        can_be_recorded=False,
    ),
    "trainable psi in x": Call(partial(FAMILY.psi, FAMILY.initial), X),
    "trainable psi": on_theta(lambda theta: FAMILY.psi(theta, X)),
    "lattice": on_theta(LATTICE.filter_bank, LATTICE),
    "filter_bank": on_theta(FAMILY.filter_bank),
    "smoothness": on_theta(FAMILY.smoothness),
}
EACH_CALL = pytest.mark.parametrize("name", CALLS)
# Compiling a call under every transformation takes seconds.
EACH_COMPILED_CALL = pytest.mark.parametrize(
    "name",
    [
        name if name in ("psi", "series") else pytest.param(name, marks=pytest.mark.slow)
        for name in CALLS
    ],
)


class Case:
    """A call's example, another argument, and NumPy's results at that one."""

    def __init__(self, name):
        self.call, rng = CALLS[name], np.random.default_rng(0)
        f, self.example = self.call.function, self.call.argument.astype("f4")
        self.direction = rng.uniform(-1, 1, self.example.shape).astype("f4")
        self.x = self.example + np.float32(self.call.step) * self.direction
        self.values = np.asarray(f(self.x.astype(float)))
        self.slope = transformations.slope_along(f, self.x.astype(float), self.direction)
        self.weights = rng.uniform(0.5, 1, self.values.shape).astype("f4")
        self.failures = {}

    def check(self, label, compute):
        """Collect every failure, since each is a fault of its own."""
        try:
            values, slope, weighted = compute()
            for found, true, size, tolerance in (
                (values, self.values, abs(self.values).max(), 3e-5),
                (slope, self.slope, abs(self.slope).max(), 1e-3),
                (weighted, np.sum(self.weights * self.slope), abs(self.slope).sum(), 1e-3),
            ):
                if found is not None:
                    assert_allclose(np.asarray(found), true, rtol=0, atol=tolerance * size)
        except Exception as error:
            self.failures[label] = error

    def each(self, by_name):
        for label, transformation in by_name.items():
            if not self.call.can_be_recorded and label in ("export", "make_fx", "jit.trace"):
                yield label, partial(self.refused, transformation)
            elif self.call.any_length or "any length" not in label:
                yield label, transformation

    @staticmethod
    def refused(transformation, f, example, x):
        with pytest.raises(
            (TypeError, NotImplementedError), match=r"cannot be exported|callback"
        ):
            transformation(f, example, x)
        return f(x)

    def finish(self):
        if self.failures:
            raise ExceptionGroup(str(list(self.failures)), list(self.failures.values()))


@EACH_COMPILED_CALL
def test_jax(jax, name):
    case = Case(name)
    f, (example, x) = case.call.function, map(jax.numpy.asarray, (case.example, case.x))

    def both(x):
        values, pull = jax.vjp(f, x)
        return values, None, np.float32(1) * (pull(case.weights)[0] * case.direction).sum()

    case.check("grad", lambda: jax.jit(both)(x))
    case.check("jvp", lambda: (*jax.jvp(f, (x,), (case.direction,)), None))
    for label, run in case.each(transformations.in_jax(jax)):
        case.check(label, lambda run=run: (run(f, example, x), None, None))
    case.finish()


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
    for label, run in case.each(transformations.in_torch(torch)):
        case.check(label, lambda run=run: both(run))
    case.finish()


@EACH_CALL
@pytest.mark.parametrize("dtype", ["f4", pytest.param("f8", marks=pytest.mark.slow)])
def test_array_api(name, dtype):
    xp, case = pytest.importorskip("array_api_strict"), Case(name)
    values = case.call.function(xp.asarray(case.x.astype(dtype)))
    case.check("eager", lambda: (np.from_dlpack(values), None, None))
    case.finish()
    # Coefficients that carry no gradient are kept in NumPy, and cwt computes there.
    if not name.startswith(("with_", "series, arith", "from_", "cwt")):
        assert type(values) is type(xp.asarray(0.0))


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


SAMPLES = np.linspace(0, 1, 8)
NUMPY_ONLY = {
    "x": lambda a: pc.basis_matrix(PSI, a),
    "x ": SERIES.design_matrix,
    "x  ": lambda a: pc.Series.from_samples(a, SAMPLES, "haar", (0, 0)),
    "y": lambda a: pc.Series.from_samples(SAMPLES, a, "haar", (0, 0)),
    "samples": lambda a: pc.Series.estimate_density(a, "haar", (0, 0)),
    "weights": lambda a: pc.Series.estimate_density(SAMPLES, "haar", (0, 0), weights=a),
    "coefficients": lambda a: pc.Series("haar", 0, np.arange(8), a),
    "shifts": lambda a: pc.Series("haar", 0, a, 1.0),
    "spacing": lambda a: pc.Series("haar", 0, [0], 1.0, spacing=a[1]),
    "scales": lambda a: pc.transform(np.sin, a, 0, "haar"),
    "shifts ": lambda a: pc.transform(np.sin, 1, a, "haar"),
    "func's values": lambda a: pc.transform(lambda x: a[1] + 0 * a[:1], 1, 0, "haar"),
    "taps": pc.scaling_function,
    "wavelet": lambda a: pc.continuous([a, a, a, a]),
    "x   ": lambda a: PSI.exact(a[1]),
    "x    ": lambda a: pc.ulp_plot(PSI, a),
    "nu": lambda a: SERIES(1.0, nu=a[0]),
}


@pytest.mark.parametrize("argument", NUMPY_ONLY)
@pytest.mark.parametrize("library", ["jax", "torch"])
def test_where_only_numpy_serves_the_argument_is_named(library, argument):
    module, call = pytest.importorskip(library), NUMPY_ONLY[argument]
    is_jax = library == "jax"
    live = SAMPLES if is_jax else module.tensor(SAMPLES, requires_grad=True)
    with pytest.raises(TypeError, match=f"^{argument.strip()} must"):
        (module.jit(call) if is_jax else call)(live)


def test_two_libraries_do_not_mix(jax):
    torch = pytest.importorskip("torch")
    live = SERIES.with_coefficients(torch.tensor(SERIES.coefficients, requires_grad=True))
    for call in (live, lambda b: live.integrate(0, b), lambda x: FAMILY.psi(torch.ones(12), x)):
        with pytest.raises(TypeError, match="must be of one library"):
            call(jax.numpy.ones(2))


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
