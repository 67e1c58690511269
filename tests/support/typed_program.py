"""A user's program, which test_package.py passes to mypy."""

from typing import Any, assert_type

import jax
import numpy as np
from numpy.typing import NDArray

import pywt_continuous as pc


def use(
    single: NDArray[np.float32], whole: NDArray[np.int64], on_jax: jax.Array, s: pc.Series
) -> None:
    psi = pc.continuous("db8", accuracy="absolute").psi
    assert_type(psi(0.5), np.float64)
    assert_type(psi([0.5, 1]), NDArray[np.float64])
    assert_type(psi(whole), NDArray[np.float64])
    assert_type(psi(single, 1, out=single), NDArray[np.float32])
    assert_type(psi(on_jax), jax.Array)
    assert_type(psi.prime(single), NDArray[np.float32])
    assert_type(psi.derivative(2)(on_jax), jax.Array)
    assert_type(psi.integrate(0, on_jax), jax.Array)
    assert_type(psi.fourier(single), NDArray[np.complexfloating[Any, Any]])
    assert_type(pc.cwt(single, [1, 2], "db4", method="fft")[0], NDArray[np.float32])
    assert_type(s(on_jax, 0.5), jax.Array)
    assert_type(pc.TrainableWavelet("db4").psi(on_jax, 0.5), jax.Array)
    psi(np.array([0.5])).reshape(1).no_such_method()  # type: ignore[attr-defined]

    assert_type(pc.continuous("morl").psi, pc.ClosedFormFunction)
    assert_type(pc.continuous(str(s)), pc.WaveletPair)
    pc.continuous("db8", accuracy=1e-6)
    pc.continuous("db8", accuracy="rounded")
    pc.continuous("db8", accuracy="relatve")  # type: ignore[call-overload]
    pc.Series("db8", 0, [0], 1.0, accuracy="relatve")  # type: ignore[arg-type]
    pc.cwt(single, [1, 2], "db4", method="ftt")  # type: ignore[call-overload]
    psi.fourier(1.0, norm="forward")  # type: ignore[call-overload]
