"""Whatever an array's layout, type and size, every route gives the values of the plainest one."""

import math

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc
from pywt_continuous._backends.on_numpy import small_calls
from pywt_continuous._backends.on_numpy import values as function

# Every route must then give the same bits.
PSI = pc.continuous("db6", accuracy="rounded").psi
# Multiples of 1/64 are exact in every float type, and their values can be looked up.
GRID = np.arange(-64, 12 * 64) / 64
# A vector, a block and a chunk of the C kernel, then the sizes at which Python changes its way.
THRESHOLDS = [
    *(1, 4, 8, 16, 64, 128, 256, 512),
    *(small_calls._FEW_POINTS, function._POINTS_AT_ONCE, function._BUFFERED_POINTS),
    *(2 * function._POINTS_PER_WORKER, 3 * function._POINTS_PER_WORKER),
]
TYPES = ["f8", "f8", "f4", "f4", "f2", ">f8", ">f4", "i8", ">i2", "i1"]


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@pytest.fixture(scope="module")
def plainest():
    """The values on the grid, one number at a time."""
    by_type = {kind: np.array([PSI(x) for x in GRID.astype(kind)]) for kind in ("f8", "f4")}
    assert by_type["f8"][345] == float(PSI.exact(GRID[345])) != 0

    def values(x):
        result = np.dtype(f"f{x.itemsize}" if x.dtype.kind == "f" else "f8")
        table = by_type["f8" if result == "f8" else "f4"]
        return np.asarray(table[(x.astype(float) * 64 + 64).astype(int)]).astype(result)

    return values


@st.composite
def shapes(draw, thresholds=THRESHOLDS):
    """The size is the nearest to a threshold, on either side, that the other axes allow."""
    others = draw(st.lists(st.integers(1, 4), max_size=3))
    length = draw(st.sampled_from(thresholds)) // math.prod(others) + draw(st.integers(-1, 1))
    return tuple(draw(st.permutations([max(length, 0), *others])))


@st.composite
def laid_out(draw, shape, dtype):
    """An empty array with its axes in any order, any steps, and any alignment."""
    order = draw(st.permutations(range(len(shape))))
    steps = [draw(st.sampled_from([1, 1, 1, -1, 2])) for _ in shape]
    whole = [shape[axis] * abs(steps[axis]) for axis in order]
    offset = draw(st.sampled_from([0, 0, 0, 1]))
    memory = np.zeros(offset + math.prod(whole) * np.dtype(dtype).itemsize, np.uint8)
    block = memory[offset:].view(dtype).reshape(whole).transpose(np.argsort(order))
    return block[tuple(slice(None, None, step) for step in steps)]


@st.composite
def points(draw, thresholds=THRESHOLDS, types=TYPES):
    x = draw(laid_out(draw(shapes(thresholds)), draw(st.sampled_from(types))))
    x[...] = np.random.default_rng(draw(st.integers(0, 99))).choice(GRID, x.shape)
    is_repeated = x.size and draw(st.integers(0, 5)) == 5
    return np.broadcast_to(x[:1], x.shape) if is_repeated else x


def check_numpy(plainest, x, data):
    expected, before = plainest(x), x.copy()
    workers = data.draw(st.sampled_from([1, 2, 3]))
    assert_array_equal(PSI(x), expected, strict=True)
    assert_array_equal(PSI(x, workers=workers), expected, strict=True)
    out = data.draw(laid_out(x.shape, data.draw(st.sampled_from("<>")) + expected.dtype.char))
    assert PSI(x, out=out, workers=workers) is out
    assert_array_equal(out, expected)
    assert_array_equal(x, before)
    if x.flags.writeable and x.dtype.kind == "f":
        same_memory = x[::-1] if data.draw(st.booleans()) else x
        assert_array_equal(PSI(x, out=same_memory, workers=workers), expected)


@seeded(400)
@given(points(), st.data())
def test_numpy_in_c(c_kernel, plainest, x, data):
    check_numpy(plainest, x, data)


@seeded(25)
@given(points(THRESHOLDS[:9]), st.data())
def test_numpy_without_c(plainest, without_c, x, data):
    check_numpy(plainest, x, data)


def test_every_order_of_axes_on_both_sides_of_the_small_call(plainest):
    for length in (5, small_calls._FEW_POINTS // 12, small_calls._FEW_POINTS // 12 + 1):
        block = np.random.default_rng(0).choice(GRID, (3, 4, length))
        shifts = np.ones((length, 2))
        layer = np.maximum(block[0][:, None, :] - shifts.T, 0)
        for x in (block.transpose(2, 0, 1), block.swapaxes(0, 1), block[..., [0, 2]], layer):
            assert_array_equal(PSI(x), plainest(x), strict=True)


@seeded(60)
@given(points(types=["f8", "f4", "f2"]), st.data())
def test_tensors(c_kernel, plainest, x, data):
    torch = pytest.importorskip("torch")
    order = data.draw(st.permutations(range(x.ndim)))
    tensor = torch.from_numpy(np.repeat(x, 2, axis=0)).permute(order)
    tensor = tensor[:: data.draw(st.integers(1, 2))]
    assert_array_equal(PSI(tensor).numpy(), plainest(tensor.numpy()), strict=True)


@seeded(60)
@given(points(THRESHOLDS[:9], ["f8", ">f8", "i8"]))
@example(np.zeros(17, "u1")[1:].view("f8"))
def test_all_else_that_takes_points_ignores_their_layout(x):
    series = pc.Series("db6", [0, 1], [0, 3], [1.0, 2.0])
    basis = pc.IntervalBasis("db2", 16, (-1, 12))
    calls = [PSI.fourier, lambda b: PSI.integrate(0, b), series, basis[1]]
    for call in calls:
        expected = call(np.array(x.ravel().tolist(), float)).reshape(x.shape)
        assert_allclose(call(x), expected, rtol=0, atol=1e-15, strict=True)
