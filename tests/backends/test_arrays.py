"""Shapes, types, layouts and special values."""

import ctypes
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc

PSI = pc.continuous("db4").psi
X = np.random.default_rng(0).uniform(-1, 8, (6, 10))


def unaligned(x):
    copy = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype).reshape(x.shape)
    copy[...] = x
    return copy


LAYOUTS = {
    "strided": lambda x: x[::2, ::-3],
    "fortran": np.asfortranarray,
    "big-endian": lambda x: x.astype(">f8"),
    "big-endian float32": lambda x: x.astype(">f4"),
    "read-only": lambda x: np.broadcast_to(x[0], x.shape),
    "unaligned": unaligned,
    "marked native": lambda x: np.asarray((ctypes.c_double * x.size)(*x.flat)),
    "empty": lambda x: x[:0],
    "0-d": lambda x: x[2, 3, ...],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(numpy_kernel, layout):
    x = LAYOUTS[layout](X)
    plain = np.array(x.ravel().tolist(), dtype=x.dtype.type)
    assert_array_equal(PSI(x), PSI(plain).reshape(x.shape), strict=True)


@pytest.mark.parametrize("layout", sorted(set(LAYOUTS) - {"read-only"}))
def test_in_place(numpy_kernel, layout):
    x = LAYOUTS[layout](X.copy())
    expected = PSI(x)
    assert PSI(x, out=x) is x
    assert_array_equal(x, expected)


@pytest.mark.parametrize("workers", [1, 3, -1])
def test_workers_and_overlapping_output(numpy_kernel, workers):
    x = np.random.default_rng(1).uniform(0, 7, 200_003)
    expected = PSI(x)
    assert_array_equal(PSI(x[::-2], workers=workers), expected[::-2])
    PSI(x[:-5], out=x[5:], workers=workers)
    assert_array_equal(x[5:], expected[:-5])


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (2, 3, 4)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_shape_and_type_are_kept(xp, shape, dtype):
    x = np.full(shape, 3.25, dtype)
    expected = np.full(shape, float(PSI.exact(3.25)), dtype)
    assert_allclose(xp.run(PSI, x), expected, rtol=np.finfo(dtype).eps, strict=True)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_special_values(xp, dtype):
    big = np.finfo(dtype).max
    x = np.array([np.nan, np.inf, -np.inf, big, -big, -1e-30, -0.0, 0, 7, 7.001], dtype)
    with np.errstate(all="raise"):
        assert_array_equal(xp.run(PSI, x), [np.nan] + [0] * 9)


@pytest.mark.parametrize(
    "x", [3, True, [1, 2], np.uint8(3), np.arange(4), Fraction(7, 2), 10**400]
)
def test_integers_and_python_numbers_give_float64(x):
    expected = PSI(np.array(1e300 if np.all(x == 10**400) else x, dtype=float))
    assert_array_equal(PSI(x), expected, strict=True)


def test_random_mixtures_of_shape_type_and_strides(numpy_kernel):
    rng = np.random.default_rng(3)
    for _ in range(300):
        shape = rng.choice([1, 2, 7], rng.integers(4))
        dtype = rng.choice(["f8", ">f8", ">f4", "i8", "u1"])
        x = np.asarray(rng.uniform(0, 7, shape)).astype(dtype)
        x = [x, x.T, np.broadcast_to(x, (3, *x.shape))][rng.integers(3)]
        result = "f4" if dtype == ">f4" else "f8"
        outputs = [None, np.empty((*x.shape, 2), result)[..., 0], np.empty(x.shape, ">" + result)]
        values = PSI(x, out=outputs[rng.integers(3)])
        assert_array_equal(np.ravel(values), PSI(x.astype(result).ravel()))


def test_scalars_give_numpy_scalars(numpy_kernel):
    assert type(PSI(3.3)) is np.float64
    assert PSI(3.3) == PSI(np.array([3.3]))[0]
    assert type(PSI(np.float32(3.3))) is np.float32


def test_half_precision_is_computed_in_float32(numpy_kernel):
    x = X.astype(np.float16)
    assert_array_equal(PSI(x), PSI(x.astype(np.float32)).astype(np.float16), strict=True)


def test_masked_arrays_keep_a_mask_of_their_own():
    x = np.ma.masked_greater(X, 5)
    for values in (PSI(x), PSI(x, out=np.ma.empty(X.shape))):
        assert_array_equal(values.mask, X > 5)
        assert_array_equal(values.compressed(), PSI(x.compressed()))
        assert not np.shares_memory(values.mask, x.mask)


@pytest.mark.parametrize("x", [np.zeros(2_000_000), np.zeros((2, 2_000_000), "i4")[:, ::2]])
def test_temporaries_are_bounded(numpy_kernel, x):
    f, out = pc.continuous("db4", accuracy=1e-6).phi, np.empty(x.shape)
    f(0.0)
    tracemalloc.start()
    f(x, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 2


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"x": 1j}, TypeError, "real numbers; got dtype complex"),
        ({"x": "1.5"}, TypeError, "real numbers"),
        ({"x": None}, TypeError, "real numbers"),
        ({"x": np.ones(2, np.longdouble)}, TypeError, r"exact\(\)"),
        ({"nu": -1}, ValueError, "nu must be at least 0; got -1"),
        ({"nu": 1.0}, TypeError, "nu must be an integer; got 1.0"),
        ({"nu": True}, TypeError, "nu must be an integer"),
        ({"workers": 0}, ValueError, "workers must be positive"),
        ({"out": [0.0]}, TypeError, "out must be a NumPy array"),
        ({"out": np.empty(3)}, ValueError, "shape of x"),
        ({"out": np.empty(X.shape, "f4")}, TypeError, "result's dtype; got float32"),
        ({"out": np.broadcast_to(0.0, X.shape)}, ValueError, "writeable"),
        ({"x": np.ma.array(X), "out": X.copy()}, TypeError, "a masked array"),
    ],
)
def test_bad_arguments(arguments, error, text):
    with pytest.raises(error, match=text):
        PSI(**{"x": X, **arguments})


def test_other_devices_and_bad_types_in_other_libraries():
    strict = pytest.importorskip("array_api_strict")
    x = strict.asarray([2, 3], device=strict.Device("device1"))
    assert (PSI(x).device, PSI(x).dtype) == (x.device, strict.float64)
    with pytest.raises(TypeError, match="real numbers"):
        PSI(strict.asarray([1j]))
    with pytest.raises(TypeError, match="NumPy input only"):
        PSI(x, out=x)
