"""The accuracy contract, against the oracle."""

import math

import mpmath
import numpy as np
import pytest
from contract import function, truth
from oracle import oracle
from slow import one_in

# name, kind, nu, dual, random points: fewer where the oracle is slow.
CASES = [
    ("haar", "psi", 0, False, 100),
    ("db2", "phi", 0, False, 400),
    ("db2", "psi", 0, False, 400),
    ("db3", "phi", 1, False, 200),
    ("db4", "psi", 0, False, 200),
    ("db4", "psi", 1, False, 200),
    ("db6", "phi", 2, False, 100),
    ("db8", "phi", 0, False, 200),
    ("db8", "psi", 0, False, 200),
    ("db8", "psi", 1, False, 100),
    ("db9", "phi", 3, False, 40),
    ("db15", "psi", 0, False, 100),
    ("sym5", "psi", 0, False, 200),
    ("coif1", "phi", 0, False, 200),
    ("coif2", "psi", 1, False, 100),
    ("bior2.2", "psi", 0, False, 100),
    ("bior3.5", "psi", 1, False, 100),
    ("bior3.5", "phi", 0, True, 200),
    ("bior4.4", "psi", 0, True, 200),
    ("rbio5.5", "psi", 1, False, 100),
]
DTYPES = pytest.mark.parametrize("dtype", [np.float32, np.float64])


@DTYPES
@one_in(4, ("name", "kind", "nu", "dual", "count"), CASES)
def test_both_modes(name, kind, nu, dual, count, dtype):
    known = truth(name, kind, nu, dual, dtype, count)
    values = function(name, kind, dual)(known.x, nu)
    known.check_absolute(values)
    known.check_last_bit(values)
    known.check_absolute(function(name, kind, dual, accuracy="absolute")(known.x, nu))


@DTYPES
@one_in(5, "case", [CASES[k] for k in (1, 0, 3, 8, 15)], ids=str)
def test_every_back_end(xp, case, dtype):
    name, kind, nu, dual, count = case
    known = truth(name, kind, nu, dual, dtype, count)
    values = xp.run(function(name, kind, dual), known.x, nu)
    known.check_absolute(values)
    known.check_relative(values, derivative=nu > 0)


@pytest.mark.slow
@DTYPES
def test_roughest_derivative(numpy_kernel, dtype):
    """The exponent is 0.014, so no later stage is a small correction."""
    known = truth("db17", "phi", 5, dtype=dtype, count=15)
    values = function("db17")(known.x, 5)
    known.check_absolute(values)
    known.check_relative(values, derivative=True)


@pytest.mark.slow
def test_truncation_next_to_the_cusps_of_a_barely_continuous_function():
    x = np.array([16.49999999957097, 16.49999999811349, 15.999999999992799])
    hi, lo = oracle("sym17", "psi", 5).floats(x)
    for accuracy in ("relative", "absolute"):
        f = function("sym17", "psi", accuracy=accuracy).derivative(5)
        peak = np.abs(f.dyadic_grid(2)[0]).max()
        assert np.abs(f(x) - hi - lo).max() <= 2 * np.finfo(float).eps * peak


@pytest.mark.slow
def test_longest_daubechies_filter():
    known = truth("db38", "psi", count=4)
    f = function("db38", "psi")
    known.check_absolute(f(known.x))
    assert f.nbytes < 32e6


@pytest.mark.parametrize("accuracy", [0.1, 1e-3, 1e-6, 1e-10, 1e-14])
@one_in(3, "case", [CASES[k] for k in (1, 3, 8)], ids=str)
def test_float_accuracy(case, accuracy):
    name, kind, nu, dual, count = case
    known = truth(name, kind, nu, dual, np.float64, count)
    assert known.error_over_peak(function(name, kind, accuracy=accuracy)(known.x, nu)) <= accuracy


def test_less_accuracy_takes_less_memory():
    sizes = [function("db8", accuracy=a).nbytes for a in (1e-4, "absolute", "relative")]
    assert sizes[0] < sizes[1] < sizes[2] <= 8e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "nu"), [("db20", 0), ("sym20", 5), ("db19", 5), ("sym16", 2), ("sym16", 3)]
)
def test_tables_stay_within_8_mb_up_to_40_taps(name, nu):
    assert function(name, "psi").derivative(nu).nbytes <= 8e6


@pytest.mark.parametrize("x", [1e-5, 1e-20, 1e-200, 5e-324])
def test_tiny_points_keep_their_relative_accuracy(numpy_kernel, x):
    fraction, exponent = math.frexp(x)
    with mpmath.workdps(40):
        true = ((1 + mpmath.sqrt(3)) / 4) ** -exponent * float(oracle("db2")(fraction))
    assert function("db2")(x) == pytest.approx(float(true), rel=5e-16, abs=0)
