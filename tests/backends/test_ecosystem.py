"""Dask, xarray, pandas, SciPy, and functions as parts of JAX models."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from contract import function
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize
from some_series import noise, of

import pywt_continuous as pc
from pywt_continuous._tables import cache

PSI = function("db6", "psi")
X = np.linspace(-1, 12, 24)


def test_dask_is_lazy_and_sends_no_tables():
    da = pytest.importorskip("dask.array")
    f = function("db6", "psi", accuracy=1.7e-9)
    before = cache._cache.nbytes
    lazy = f(da.from_array(X.astype("f4").reshape(4, 6), chunks=(2, 3)), nu=1)
    assert cache._cache.nbytes == before
    assert (lazy.chunks, lazy.dtype) == (((2, 2), (3, 3)), np.float32)
    assert_array_equal(lazy.compute().ravel(), f(X.astype("f4"), nu=1), strict=True)
    assert len(pickle.dumps(lazy.dask)) < 5000
    assert f(da.arange(3)).name == f(da.arange(3)).name != PSI(da.arange(3)).name
    assert f(da.from_array(np.array(4.0))).compute() == f(4.0)
    with pytest.raises(TypeError, match="real numbers"):
        f(da.ones(3, dtype=complex))


def test_cwt_of_dask_is_lazy():
    da = pytest.importorskip("dask.array")
    data = np.random.default_rng(0).standard_normal((40, 6))
    lazy = pc.cwt(da.from_array(data, chunks=(10, 3)), [1.5, 4], "db4", axis=0)[0]
    assert lazy.chunks == ((2,), (40,), (3, 3))
    assert_array_equal(lazy.compute(), pc.cwt(data, [1.5, 4], "db4", axis=0)[0])


def selected(array, kept, axis=0):
    """Dask does not know the lengths of these chunks, of which some may be empty."""
    da = pytest.importorskip("dask.array")
    return da.from_array(array, chunks=4)[(*[slice(None)] * axis, da.from_array(kept, chunks=4))]


KEPT = (np.arange(24) % 3 > 0) & (X > 1)
UNEVEN = np.array([[1, 1, 1, 0, 1, 0, 0, 0], [1, 0, 0, 0, 1, 1, 1, 0]], bool)
IMAGE, SCALES = of(noise(28, 28), "db4"), [1, 2, 5, 20]
CHANNELS = IMAGE.with_coefficients(noise(IMAGE.count, 2, 3))


@pytest.mark.parametrize(
    "f",
    [
        PSI,
        lambda x: PSI.integrate(x, x + 1),
        lambda x: IMAGE(x, 3.5),
        lambda x: IMAGE(x, x + 1),
        lambda x: IMAGE(x[:, None], X),
        lambda x: IMAGE(x[:, None], x),
        lambda x: CHANNELS(x, [2.5]),
        lambda x: pc.cwt(x[:, None] * X, SCALES, "db4")[0],
        lambda x: pc.icwt(x[None, :, None] * noise(4, 1, 10), SCALES, "db4", damping=0.1),
    ],
)
def test_dask_stays_lazy_with_unknown_chunk_sizes(f):
    assert_allclose(f(selected(X, KEPT)).compute(), f(X[KEPT]), rtol=0, atol=1e-9, strict=True)


@pytest.mark.parametrize(
    "call",
    [
        lambda: IMAGE(selected(X, KEPT), X[KEPT]),
        lambda: IMAGE(selected(X, KEPT), selected(X[4:], KEPT[4:])),
        # Both have four points, and each pair of blocks would broadcast.
        lambda: IMAGE(*(selected(X[:8], kept) for kept in UNEVEN)).compute(),
        lambda: PSI.integrate(selected(X, KEPT), X[KEPT]),
        lambda: pc.cwt(selected(X, KEPT), SCALES, "db4"),
        lambda: pc.icwt(selected(noise(4, 24), KEPT, 1), SCALES, "db4"),
        lambda: pc.icwt(selected(noise(24, 4), KEPT), SCALES, "db4"),
    ],
)
def test_chunk_sizes_that_are_needed_are_asked_for(call):
    with pytest.raises(ValueError, match=r"^(x|a and b|data|coefficients) must.*compute_chunk_s"):
        call()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_dask_cluster_of_two_processes():
    distributed = pytest.importorskip("dask.distributed")
    da = pytest.importorskip("dask.array")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster),
    ):
        assert_array_equal(PSI(da.from_array(X, chunks=3)).compute(), PSI(X))


def test_transforms_keep_xarrays_indexes_and_take_numpys_strings():
    xr = pytest.importorskip("xarray")

    class Custom(pytest.importorskip("xarray.indexes").PandasIndex):
        pass

    coords = {"t": X, "depth": ("z", [5, 7]), "u": ("v", [1]), "w": ("v", [2]), "n": ("k", [3])}
    data = xr.DataArray(noise(24, 2, 1, 1), coords, ("t", "z", "v", "k"), name="a")
    data = data.set_xindex("depth", Custom).set_index(v=["u", "w"]).drop_indexes("t")
    coefficients, _ = pc.cwt(data, SCALES, "db4", dim=np.str_("t"))
    assert coefficients.sel(scale=5, depth=7).dims == ("t", "v", "k")
    back = pc.icwt(coefficients, SCALES, "db4", dim=np.str_("t"))
    xr.testing.assert_allclose(back, data)
    for each in (coefficients.isel(scale=0, drop=True), back):
        assert {name: type(index) for name, index in each.xindexes.items()} == {
            name: type(index) for name, index in data.xindexes.items()
        }


def test_xarray_keeps_its_labels_as_with_a_ufunc():
    xr = pytest.importorskip("xarray")
    array = xr.DataArray(X, coords={"t": np.arange(24)}, name="x", attrs={"units": "s"})
    xr.testing.assert_identical(PSI(array), np.sin(array).copy(data=PSI(X)))
    xr.testing.assert_identical(PSI(array.to_dataset())["x"], PSI(array))
    assert PSI.integrate(0, array).dims == PSI.fourier(array).dims == ("t",)
    pytest.importorskip("dask.array")
    assert PSI(array.chunk(6)).chunks == ((6,) * 4,)


def test_pandas_keeps_its_labels_as_with_a_ufunc():
    pd = pytest.importorskip("pandas")
    series = pd.Series(X, index=pd.date_range("2020", periods=24), name="x")
    pd.testing.assert_series_equal(PSI(series), pd.Series(PSI(X), series.index, name="x"))
    frame = pd.DataFrame({"a": X.astype("f4"), "b": np.arange(24)}, index=series.index)
    expected = frame.assign(a=PSI(X.astype("f4")), b=PSI(np.arange(24)))
    pd.testing.assert_frame_equal(PSI(frame), expected)
    pd.testing.assert_index_equal(PSI(pd.Index(X, name="i")), pd.Index(PSI(X), name="i"))
    nullable = PSI(pd.Series([5, None], dtype="Int64"))
    pd.testing.assert_series_equal(nullable, pd.Series([PSI(5), None], dtype="Float64"))


def test_pandas_keeps_na_apart_from_nan():
    pd = pytest.importorskip("pandas")
    array = pd.arrays.FloatingArray(np.array([5.0, np.nan, 0]), np.array([False, False, True]))
    assert PSI(pd.Series(array)).isna().tolist() == [False, False, True]


def test_pandas_gives_each_function_its_column():
    pd = pytest.importorskip("pandas")
    masks = [pc.scaling_function(taps) for taps in ([1, 2, 1], [1, 3, 3, 1])]
    functions = [PSI, PSI.derivative(), function("db2"), function("db2", accuracy=0.1), *masks]
    functions += [
        pc.continuous(taps).phi for taps in ([0.6, 1.2, 0.4, -0.2], [-0.2, 0.4, 1.2, 0.6])
    ]
    assert_array_equal(pd.Series(X).transform(functions).T, [f(X) for f in functions])


def test_scipy_solvers():
    phi = function("db10")
    area = integrate.cubature(lambda p: phi(p[:, 0]) * phi(p[:, 1]), [1, 2], [2, 3], rtol=1e-7)
    assert area.estimate == pytest.approx(phi.integrate(1, 2) * phi.integrate(2, 3), rel=1e-6)
    assert optimize.brentq(function("bior2.2", "psi"), 2, 2.5) == pytest.approx(2.125)
    solution = integrate.solve_ivp(lambda t, y: phi(t) * y, (0, 4), [1.0], rtol=1e-9, atol=1e-9)
    assert solution.y[0, -1] == pytest.approx(np.exp(phi.integrate(0, 4)), rel=1e-6)


def test_equal_functions_do_not_recompile(jax):
    traces = []

    @jax.jit
    def model(parameters, x):
        traces.append(parameters["psi"])
        return parameters["weight"] * parameters["psi"](x)

    for name in ("db3", "sym3", "haar"):
        parameters = {"psi": function(name, "psi", accuracy=1e-4), "weight": 2.0}
        assert model(parameters, 0.25) == pytest.approx(2 * parameters["psi"](0.25), abs=1e-3)
    assert len(traces) == 2
    assert jax.grad(model)(parameters, 0.25) == {"psi": parameters["psi"], "weight": 1}


@pytest.mark.slow
@pytest.mark.parametrize("imports", ["jax, pywt_continuous as pc", "pywt_continuous as pc"])
def test_jax_may_be_imported_before_or_after(imports):
    pytest.importorskip("jax")
    program = f"""
import {imports}, importlib.util
pair = pc.continuous("haar")
assert importlib.util.find_spec("jax")
import jax
assert jax.jit(lambda w, f: w.phi(jax.numpy.array(0.5)) + f(0.75))(pair, pair.psi) == 0
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("axis_type", ["Auto", "Explicit"])
def test_sharding_is_kept(jax, axis_type):
    if jax.device_count() < 2:
        pytest.skip("needs two devices")
    mesh = jax.make_mesh((2,), ("i",), axis_types=(getattr(jax.sharding.AxisType, axis_type),))
    columns = jax.sharding.PartitionSpec(None, "i")
    x = jax.device_put(X.astype("f4").reshape(4, 6), jax.NamedSharding(mesh, columns))
    by_shard = jax.shard_map(PSI, mesh=mesh, in_specs=columns, out_specs=columns)
    for f in (PSI, jax.jit(PSI), jax.jit(by_shard)):
        assert f(x).sharding.is_equivalent_to(x.sharding, 2)
        assert_allclose(np.ravel(np.asarray(f(x))), PSI(X.astype("f4")), rtol=0, atol=3e-7)
    with jax.set_mesh(mesh):
        slopes = jax.grad(lambda x: PSI(x).sum())(x)
    assert slopes.sharding.is_equivalent_to(x.sharding, 2)


def test_tables_do_not_keep_the_mesh_of_the_first_call(jax):
    if jax.device_count() < 2:
        pytest.skip("needs two devices")
    f, x = function("db6", "psi", accuracy=1.9e-5), X.astype("f4")
    with jax.set_mesh(jax.make_mesh((2,), ("i",))):
        f(jax.device_put(x, jax.P("i")))
    for device in jax.devices():
        values = f(jax.device_put(x, device))
        assert values.devices() == {device}
        assert_allclose(values, f(x), rtol=0, atol=3e-7)
