"""Every public call that takes arrays, for the conformance tests to put through transformations.

The libraries work in float32, where they are most apt to lose digits.

A transformation takes the function, an example and other values of the same shape, and gives
the function's result at the other values. One that records the function sees only
the example.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from some_series import noise, of

import pywt_continuous as pc


def slope_along(f, x, direction, step=1e-6):
    """By central differences in NumPy's float64."""
    return (np.asarray(f(x + step * direction)) - f(x - step * direction)) / (2 * step)


PSI = pc.continuous("db9", accuracy="absolute").psi
SERIES, IMAGE = of(noise(44), "db6", spacing=0.7), of(noise(28, 28), "db4", spacing=(0.7, 2))
FAMILY = pc.TrainableWavelet("db6", moments=3)
LATTICE = pc.TrainableWavelet("db3", moments=2, parametrization="lattice")
BASIS = pc.IntervalBasis("sym6", 26, (0.3, 8), levels=1)
X = np.array([0.75, 2.25, 4.125, 5.75, 6.875])
# float32 rounds this origin by more than a thousandth of a step.
FAR_SERIES = of(noise(44), "db6", spacing=1 / 64, origin=1000.1)
FAR_BASIS = pc.IntervalBasis("sym6", 26, (1000.1, 1001.1), levels=1)


class Call(NamedTuple):
    function: Callable
    argument: np.ndarray
    # Whether the argument is points, which may be of any number.
    any_length: bool = True
    # Another value of the argument is this far away.
    step: float = 0.25
    can_be_recorded: bool = True


def real_part(values):
    return values.real if hasattr(values, "real") else values.__array_namespace__().real(values)


def on_theta(method, family=FAMILY):
    return Call(method, family.initial, False, 1e-3)


CALLS = {
    "psi": Call(PSI, X),
    "psi'": Call(PSI.prime, X),
    "antiderivative": Call(PSI.antiderivative(), X),
    "integrate": Call(lambda b: PSI.integrate(1, b), X),
    "fourier": Call(lambda omega: real_part(PSI.fourier(omega) * (1 + 2j)), X),
    "formula": Call(pc.continuous("morl").psi, X / 4),
    "series": Call(SERIES, X),
    "series, far origin": Call(FAR_SERIES, 1000.1 + X / 16, step=0.01),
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
    "cwt, true, in scales": Call(
        lambda s: abs(pc.cwt(noise(60), s, pc.continuous("cgau2"))[0]), np.array([2.3]), False
    ),
    "cwt in scales": Call(lambda s: pc.cwt(noise(60), s, "db6")[0], np.array([1.5, 9]), False),
    "icwt": Call(
        lambda c: pc.icwt(c, [1, 2, 5, 20], "db4"), noise(4, 10), False, can_be_recorded=False
    ),
    "interval": Call(partial(FAR_BASIS.evaluate, noise(26)), 1000.1 + X / 8, step=0.01),
    "basis[i].integrate": Call(lambda b: BASIS[2].integrate(1, b), X),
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
        self.slope = slope_along(f, self.x.astype(float), self.direction)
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
