"""Within 1 ULP, and correctly rounded, at the hardest points; and each path that gets there."""

import ctypes
import os
import signal
import threading
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from accurate_path import always_in_doubt, run, unrounded, without_double_double
from contract import function, hard_points
from numpy.testing import assert_array_equal
from oracle import oracle
from slow import one_in

import pywt_continuous as pc
from pywt_continuous._functions.multiprecision import as_fraction
from pywt_continuous._kernels import compiled, double_double, generic
from pywt_continuous._kernels.library import Library
from pywt_continuous._tables.cache import tables_for

# name, kind, nu, centred
CASES = [
    ("db2", "phi", 0, False),
    ("db2", "psi", 0, True),
    ("db3", "psi", 1, False),
    ("db5", "phi", 0, False),
    ("sym6", "psi", 2, True),
    ("bior2.2", "psi", 0, True),
    ("bior3.3", "phi", 0, False),
    ("haar", "psi", 0, False),
]
EVERY_CASE = one_in(2, "case", CASES, ids=str)
DTYPES = pytest.mark.parametrize("dtype", [np.float32, np.float64])
BUILDS = (
    compiled.BUILDS[: compiled.BUILDS.index(pc.numpy_kernel()) + 1] if compiled.AVAILABLE else []
)


def made(case, accuracy):
    return function(*case[:2], accuracy=accuracy, centered=case[3]).derivative(case[2])


def tables_of(f, dtype):
    return tables_for(f._recipe, np.finfo(dtype).nmant + 1)


def beside_roots(f, dtype):
    x = np.linspace(*f.support, 97)[1:-1].astype(dtype)
    changes = np.flatnonzero(f(x[:-1]) * np.sign(f(x[1:])) < 0)[::3]
    low, high = x[changes], x[changes + 1]
    for _ in range(60):
        middle = (low + high) / 2
        low, high = np.where(np.sign(f(middle)) == np.sign(f(low)), [middle, high], [low, middle])
    return np.concatenate([low, high, low - dtype(1e-9)])


def near_midpoints(f, dtype):
    x = np.random.default_rng(0).uniform(*f.support, 3000).astype(dtype)
    hi, lo, _ = unrounded(f, x)
    nearest = hi.astype(dtype)
    return x[np.argsort(np.abs((hi - nearest) + lo) / np.spacing(np.abs(nearest)))[-6:]]


@cache
def hardest(case, dtype):
    """Points, the true values as fractions, and the floats nearest to those."""
    f, tiny = made(case, "relative"), np.finfo(dtype).smallest_subnormal
    (start, end), reference = f.support, oracle(*case[:3], bits=1400)
    steps = 2.0 ** -np.array([3, 7, 19, 23, 49])
    around_zero = np.array([tiny, 3 * 2.0**-130, 1e-30, 1e-9, 1e-3])
    parts = [
        start + steps,
        end - steps,
        around_zero,
        -around_zero,
        [0, 1.5],
        beside_roots(f, dtype),
        near_midpoints(f, dtype),
    ]
    x = np.concatenate([*parts, hard_points(f.support, dtype, np.random.default_rng(1))]).astype(
        dtype
    )
    # The oracle loses nu bits for each digit of x.
    x = x[(np.abs(x) > 1e-40) | (case[2] == 0)]
    centring = int(function(*case[:2]).support[0] - start)
    # The oracle's own noise lies below 2 ** -1250, and must not break a tie or hide a zero.
    true = [
        Fraction(round(reference(Fraction(float(each)) + centring) * 2**1250), 2**1250)
        for each in x
    ]
    return x, true, np.array([nearest_of(value, dtype) for value in true])


def nearest_of(value, dtype):
    guess = dtype(float(value))
    options = [guess, np.nextafter(guess, dtype(np.inf)), np.nextafter(guess, dtype(-np.inf))]
    return min(options, key=lambda o: (abs(Fraction(float(o)) - value), o.tobytes()[0] % 2))


@DTYPES
@EVERY_CASE
def test_within_one_ulp_and_rounded(numpy_kernel, case, dtype):
    x, true, nearest = hardest(case, dtype)
    # Bytes, so that the signs of zeros must agree too.
    assert made(case, "rounded")(x).tobytes() == (nearest + dtype(0)).tobytes()
    for value, exact, ulp in zip(
        made(case, "relative")(x), true, np.spacing(np.abs(nearest)), strict=True
    ):
        assert abs(Fraction(float(value)) - exact) <= (Fraction(float(ulp)) if exact else 0)


@DTYPES
@EVERY_CASE
def test_each_product_alone_on_every_build(c_kernel, case, dtype):
    x, _, nearest = hardest(case, dtype)
    tables = always_in_doubt(made(case, "rounded"), np.finfo(dtype).nmant + 1)
    for build in BUILDS:
        assert_array_equal(run(tables, x, build), nearest)
    assert_array_equal(run(without_double_double(tables), x), nearest)


def test_each_path_is_reached():
    f = made(CASES[3], "rounded")
    tables, x = (
        tables_of(f, np.float64),
        np.r_[1.3, near_midpoints(f, np.float64)[-1], 8.9, beside_roots(f, np.float64)],
    )
    arrays = generic.arrays_of(tables, np.asarray)
    after_first = np.isnan(generic.evaluate(Library(np), tables, arrays, x, True))
    assert not after_first[0]
    assert after_first[3:].all()
    after_second = np.isnan(double_double.evaluate(tables, tables.products(), x))
    assert not after_second[:3].any()
    assert after_second[3:].any()


@pytest.mark.parametrize("case", [CASES[0], CASES[3], CASES[6]], ids=str)
@DTYPES
def test_rounded_has_the_same_bits_on_every_build(c_kernel, case, dtype, request):
    f = made(case, "rounded")
    x = np.random.default_rng(3).uniform(*f.support, 20_000).astype(dtype)
    results = {run(tables_of(f, dtype), x, build).tobytes() for build in BUILDS}
    request.getfixturevalue("without_c")
    assert results == {f(x).tobytes()}


def test_in_place_and_as_a_callable(c_kernel):
    f, (x, _, nearest) = made(CASES[3], "rounded"), hardest(CASES[3], np.float64)
    many = np.tile(x, 60)
    assert_array_equal(f(many, out=many), np.tile(nearest, 60))
    assert [f(each) for each in x.tolist()] == nearest.tolist()
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    low = f.low_level_callable()
    call = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_void_p)(
        pointer(low.function, low.signature.encode())
    )
    assert [call(each, pointer(low.user_data, None)) for each in x] == nearest.tolist()


@DTYPES
@pytest.mark.parametrize("xp", ["jax", "jax-jit", "torch"], indirect=True)
def test_jax_and_torch_round_correctly(c_kernel, xp, dtype):
    for case in CASES[:2]:
        x, _, nearest = hardest(case, dtype)
        assert_array_equal(xp.run(made(case, "rounded"), x), nearest)


@pytest.mark.parametrize(
    "xp", ["array-api-strict", "jax-generic", "torch-generic"], indirect=True
)
def test_rounded_raises_where_only_the_generic_kernel_runs(xp):
    with pytest.raises(ValueError, match="only the generic kernel"):
        xp.run(made(CASES[0], "rounded"), np.ones(2))


def test_custom_filters_antiderivatives_and_a_root_at_zero(numpy_kernel):
    custom = pc.continuous([0.6, 1.2, 0.4, -0.2], accuracy="rounded")
    # This psi is odd about 0 once it is centred.
    odd = pc.continuous(
        np.array([[0, 1, 1, 0], [0, 1, -1, 0], [1, 2, 1, 0], [1, 0, -1, 0]]),
        accuracy="rounded",
        centered=True,
    ).psi
    for f in (custom.psi, custom.phi.antiderivative(), odd):
        x = np.r_[np.linspace(*f.support, 9) + 1e-7, 1e-300, -1e-300, 1e-320, 0]
        assert f(x).tolist() == [
            nearest_of(Fraction(as_fraction(f.exact(each, dps=60))), np.float64) for each in x
        ]
    assert odd(0.0) == 0 != odd(1e-300)
    with pytest.raises(ValueError, match="antiderivative that grows"):
        custom.phi.antiderivative(2)(1.0)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_an_array_of_the_hardest_points(c_kernel, workers):
    f = made(CASES[3], "rounded")
    x, out = np.resize(beside_roots(f, np.float64)[:2], 2**17), np.zeros(2**17)

    def interrupt_once_begun():
        while not np.isfinite(out[0]) or not out[0]:
            pass
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    watcher = threading.Thread(target=interrupt_once_begun)
    watcher.start()
    with pytest.raises(KeyboardInterrupt):
        f(x, out=out, workers=workers)
    watcher.join()
    assert np.count_nonzero(out) < 2**16
