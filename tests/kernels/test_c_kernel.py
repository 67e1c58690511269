"""The C kernel's two paths, against the generic kernel."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from accurate_path import run
from contract import function
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc
from pywt_continuous._kernels import compiled, generic
from pywt_continuous._kernels.library import Library
from pywt_continuous._tables.cache import tables_for

pytestmark = pytest.mark.usefixtures("c_kernel")

FUNCTIONS = [
    function("haar", "psi"),
    function("haar").derivative(),
    function("db2"),
    function("db2", refinements=3),
    function("db3").derivative(),
    function("db4", "psi", centered=True),
    function("db8"),
    function("db8", refinements=4),
    function("db8").antiderivative(),
    function("db15", "psi"),
    function("db9").derivative(3),
    function("bior3.3", "psi"),
]
PATHS = pytest.mark.parametrize(
    "build",
    compiled.BUILDS[: compiled.BUILDS.index(pc.numpy_kernel()) + 1] if compiled.AVAILABLE else [],
)


@PATHS
@pytest.mark.parametrize(("dtype", "bits"), [(np.float32, 24), (np.float64, 53)])
@pytest.mark.parametrize("f", FUNCTIONS, ids=repr)
def test_agrees_with_the_generic_kernel_on_any_bits(f, dtype, bits, build):
    rng, (start, end) = np.random.default_rng(0), f.support
    edges = np.array([start, end], dtype)
    x = np.concatenate(
        [
            rng.uniform(start - 1, end + 1, 2001).astype(dtype),
            np.frombuffer(rng.bytes(8000), dtype),
            *(np.nextafter(edges, dtype(side)) for side in (-np.inf, np.inf)),
            edges,
        ]
    )
    tables = tables_for(f._recipe, bits)
    arrays = generic.arrays_of(tables, np.asarray)
    with np.errstate(all="ignore"):
        expected = generic.evaluate(Library(np), tables, arrays, x)
    tolerance = 2 * np.finfo(dtype).eps * np.abs(expected[:2001]).max()
    assert_allclose(run(tables, x, build), expected, rtol=0, atol=tolerance)


@pytest.mark.slow
@PATHS
def test_a_value_does_not_depend_on_its_neighbours(build):
    tables = tables_for(function("db8")._recipe, 53)
    x = np.random.default_rng(1).uniform(-0.5, 15.5, 400)
    whole = run(tables, x, build)
    for count in range(len(x)):
        assert_array_equal(run(tables, x[count:].copy(), build), whole[count:])


@PATHS
@pytest.mark.parametrize(("name", "ndim"), [("db2", 3), ("db4", 2), ("db7", 1)])
def test_a_series_agrees_with_the_generic_kernel(name, ndim, build, monkeypatch, request):
    rng = np.random.default_rng(2)
    series = pc.Series.from_wavedec([rng.normal(size=[24] * ndim)], name, mode="zero")
    x = rng.uniform(-15, 40, (ndim, 301))
    x[0, :4] = np.nan, np.inf, -np.inf, -1e-300
    monkeypatch.setattr(compiled, "numpy_kernel", lambda: build)
    values = series(*x)
    request.getfixturevalue("without_c")
    assert np.count_nonzero(values) > 20
    assert_allclose(values, series(*x), rtol=0, atol=1e-13)


def test_tables_that_could_be_overrun_are_refused():
    tables = tables_for(function("db8")._recipe, 53)
    first, second, *rest = tables.stages
    for changes, text in (
        ({"length": 16.0}, "rows do not match"),
        ({"length": np.nan}, "positive length"),
        ({"stages": ()}, "no stages"),
        ({"stages": (first,) * 40}, "or too many"),
        ({"stages": (second, *rest)}, "one output"),
        ({"stages": (first, replace(second, rows=second.rows[1:]), *rest)}, "rows do not match"),
        (
            {"stages": (replace(first, rows=first.rows[:, 1:].copy()), second, *rest)},
            "rows do not match",
        ),
        ({"stages": (replace(first, degree=8), second, *rest)}, "degree is too high"),
        ({"stages": (replace(first, digits=31), second, *rest)}, "too many digits"),
        ({"stages": (replace(first, digits=30), second, *rest)}, "32-bit offsets"),
        ({"stages": (first, replace(second, exact=99), *rest)}, "more exact parts"),
        ({"zoom": replace(tables.zoom, limit=8.0)}, "leave the support"),
    ):
        with pytest.raises(ValueError, match=text):
            compiled.prepare(replace(tables, **changes))
    with pytest.raises(ValueError, match="one size"):
        compiled.evaluate(tables, np.zeros(4), np.zeros(3))
    with pytest.raises(ValueError, match="one type"):
        compiled.evaluate(tables, np.zeros(4), np.zeros(8, "f4"))


def test_a_header_cut_short_is_refused():
    tables = tables_for(function("db8")._recipe, 53)
    header, rows = compiled.header(tables), [stage.rows for stage in tables.stages]
    for length in (*range(40), *range(40, len(header), 37)):
        with pytest.raises(ValueError, match=r"check|stage|zoom|header"):
            compiled._ckernel.prepare((np.zeros(0), header[:length].copy(), *rows), 0)


def test_later_levels_that_could_be_overrun_are_refused():
    tables, other = (tables_for(function(name)._recipe, 53) for name in ("db2", "db4"))
    later = compiled.products_header(tables.products())
    for damaged in (later[:-1], later[:4], later[1:], compiled.products_header(other.products())):
        with pytest.raises(ValueError, match="the accurate path"):
            compiled._ckernel.prepare((damaged, *compiled.operands(tables)), 0)


def test_users_can_ask_which_kernel_serves(request):
    features = np._core._multiarray_umath.__cpu_features__
    has_avx2 = features.get("AVX2") and features.get("FMA3")
    fastest = "c-avx512" if features.get("AVX512_SKX") else "c-avx2"
    otherwise = "c-neon" if features.get("ASIMD") and sys.maxsize > 2**32 else "c-portable"
    assert pc.numpy_kernel() == (fastest if has_avx2 else otherwise)
    request.getfixturevalue("without_c")
    assert pc.numpy_kernel() == "generic"


@pytest.mark.slow
def test_every_call_fits_a_small_stack():
    """musl gives a thread 128 kB. Half of that is for the kernel and Python together."""
    program = """
import threading, numpy as np, pywt_continuous as pc
x = np.random.default_rng(0).uniform(0, 9, 5000)
functions = [pc.continuous(name).psi for name in ("db2", "db8", "db20")]
series = pc.Series.from_wavedec([np.ones((20, 20))], "db4", mode="zero")
def work():
    for f in functions:
        f(x), f(x.astype("f4")), f(1e-300)
    series(x, x), series.design_matrix(x, x), pc.basis_matrix(functions[1], x, 0)
    done.append(True)
done = []
work()
try:
    threading.stack_size(64 * 1024)
except ValueError:
    threading.stack_size(128 * 1024)
thread = threading.Thread(target=work)
thread.start(), thread.join()
assert len(done) == 2
"""
    subprocess.run([sys.executable, "-c", program], check=True)
