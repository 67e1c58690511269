"""Channels, complex signals, times, containers, integrals, matrices and densities."""

import datetime
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in
from some_series import noise, of, points_on, sparse_series

import pywt_continuous as pc


def by_terms(series, x, nu, value=lambda f, u, n: f(u, n)):
    """(points, terms), from the definition. It holds for wavelets whose psi is a series' psi."""
    terms = series.terms()
    scales, total = 2.0 ** terms["levels"], 1
    for axis, (points, n) in enumerate(zip(x, nu, strict=True)):
        u = points[:, None] / scales - terms["shifts"][:, axis]
        of_phi, of_psi = (value(f, u, n) for f in series.wavelet)
        total = (
            total
            * np.where([k[axis] == "a" for k in terms["kinds"]], of_phi, of_psi)
            * scales ** (-0.5 - n)
        )
    return total


@pytest.mark.parametrize("ndim", [1, 2, 3, 4])
@one_in(3, "name", ["db3", "haar", "sym6"])
def test_sparse_terms_by_their_definition(numpy_kernel, name, ndim):
    series, x = sparse_series(name, ndim), points_on(ndim, high=12)
    for nu in ([0] * ndim, [1] + [0] * (ndim - 1)):
        matrix = by_terms(series, x, nu)
        assert_allclose(series(*x, nu=nu), matrix @ series.coefficients, rtol=0, atol=1e-13)
        assert_allclose(series.design_matrix(*x, nu=nu).toarray(), matrix, rtol=0, atol=1e-13)


@one_in(
    3,
    ("name", "nu", "accuracy"),
    [
        ("db2", 0, "relative"),
        ("db4", 1, "relative"),
        ("db6", 2, "absolute"),
        ("sym8", 1, 1e-6),
        ("db9", 3, "relative"),
    ],
)
def test_the_error_bound_against_exact(numpy_kernel, name, nu, accuracy):
    """A huge coarse term, whose digits a derivative would lose if the fold were differenced."""
    series = pc.Series(
        name,
        [9, 9, 2, 0, 0],
        [-1, -2, 0, 1, 2],
        [1e3, 1e3, 1, -1e-3, 1e-3],
        list("aaddd"),
        accuracy=accuracy,
    )
    x = points_on(1, 6, 2, 9)

    def exact(f, u, n):
        return np.vectorize(lambda point: float(f.exact(Fraction(point), n, dps=20)))(u)

    def peak(f, u, n):
        return np.abs(f.dyadic_grid(6, n)[0]).max() * (u > f.support[0]) * (u < f.support[1])

    errors = np.abs(series(*x, nu=nu) - by_terms(series, x, [nu], exact) @ series.coefficients)
    bound = (
        (1e-14 if isinstance(accuracy, str) else 10 * accuracy)
        * by_terms(series, x, [nu], peak)
        @ np.abs(series.coefficients)
    )
    assert np.all(errors <= bound)


@pytest.mark.parametrize(
    "shapes",
    [
        [(40, 1), (50,)],
        [(50,), (40, 1)],
        [(4, 1, 9), (30, 1)],
        [(60, 1), ()],
        [(9, 1, 1), (1, 1, 8), (7, 1)],
    ],
)
def test_an_open_mesh_equals_its_scattered_points(numpy_kernel, shapes):
    series = of(noise(*[20] * len(shapes), 2), axes=range(len(shapes)))
    x = [10 + 9 * noise(*shape, seed=k) for k, shape in enumerate(shapes)]
    x[0].flat[1], x[0].flat[2] = np.nan, np.inf
    assert_allclose(series(*x), series(*np.broadcast_arrays(*x)), rtol=0, atol=1e-13, strict=True)


def test_workers_change_nothing():
    series, x = of(noise(30, 30)), points_on(2, 70_000)
    assert_array_equal(series(*x, workers=3), series(*x))


@pytest.mark.parametrize("mode", ["symmetric", "periodization"])
def test_complex_channels_and_a_wavelet_for_each_axis(mode, tmp_path):
    data, wavelets, x = (
        noise(27, 2, 25) + 1j * noise(27, 2, 25, seed=1),
        ("db2", "bior2.2"),
        points_on(2, low=5, high=19),
    )
    of(data, wavelets, mode, axes=(2, 0)).save(tmp_path / "series")
    series = pc.Series.load(tmp_path / "series")
    assert series.wavelet == tuple(map(pc.continuous, wavelets))
    along = [
        (w.phi(each[:, None] - np.arange(n) + w.phi.moment(1)))
        for w, each, n in zip(series.wavelet, x, (25, 27), strict=True)
    ]
    expected = np.einsum("pj,pi,icj->pc", *along, data)
    for each in (series, pc.Series(series.wavelet, **series.terms())):
        assert_allclose(each(*x), expected, rtol=0, atol=1e-12, strict=True)
    assert_allclose(series.design_matrix(*x) @ series.coefficients, expected, rtol=0, atol=1e-12)


def test_channels_are_thresholded_each_on_its_own():
    data, (x,) = noise(40, 3), points_on(1)
    coeffs = pywt.wavedec(data, "db3", level=2, axis=0)
    series = pc.Series.from_wavedec(coeffs, "db3", axes=0)
    expected = np.column_stack([of(column).threshold(1)(x) for column in data.T])
    assert_allclose(series.threshold(1)(x), expected, atol=1e-14)
    assert series.truncate(9)(x).shape == (50, 3)
    assert series(np.ma.array([1, 2], mask=[0, 1])).mask.tolist() == [[False] * 3, [True] * 3]
    with pytest.raises(ValueError, match="Pass the axes"):
        pc.Series.from_wavedec(coeffs, "db3", axes=1)


def test_complex_functions_and_samples():
    x = np.linspace(0, 1, 300)
    assert pc.Series.from_function(lambda x: np.exp(1j * x), (0, 1), "db4", (-6, 0))(
        0.5
    ) == pytest.approx(np.exp(0.5j))
    assert_allclose(
        pc.Series.from_samples(x, np.outer(x, [1j, 2]), "db2", (-2, 0))(0.25), [0.25j, 0.5]
    )


def test_times():
    start, hour = np.datetime64("1500-03-01"), np.timedelta64(1, "h")
    series = pickle.loads(pickle.dumps(of(np.arange(64.0), origin=start, spacing=6 * hour)))
    dates = np.array(["1500-03-08T03:00", "NaT"], "M8[m]")
    for each in (series, pc.Series("db3", **series.terms())):
        assert_allclose(each(dates), [28.5, np.nan])
    assert series(datetime.datetime(1500, 3, 8), nu=1) == pytest.approx(1 / 21600)
    assert series.integrate(start + 120 * hour, start + 126 * hour) == pytest.approx(20.5 * 21600)
    fast = of(
        np.arange(64.0), origin=np.datetime64("2026-01-01T12"), spacing=np.timedelta64(4, "ns")
    )
    assert fast(np.datetime64("2026-01-01T12:00:00.000000101")) == pytest.approx(25.25, rel=1e-12)
    assert of(np.arange(64.0), spacing=hour)(np.timedelta64(1, "D")) == pytest.approx(24)
    for call, text in (
        (lambda: series(3.0), "must be datetime64"),
        (lambda: of(noise(40))(dates), "real numbers"),
        (lambda: of(noise(40), origin=start), "spacing must be a timedelta"),
        (lambda: of(noise(40), origin=start, spacing=np.timedelta64(1, "M")), "fixed length"),
        (lambda: series(datetime.datetime(1500, 3, 8, tzinfo=datetime.UTC)), "time zone"),
    ):
        with pytest.raises((TypeError, ValueError), match=text):
            call()


def test_pandas_points():
    pd = pytest.importorskip("pandas")
    index = pd.date_range("2026-03-28", periods=64, freq="h", tz="Europe/Paris")
    series = of(np.arange(64.0), origin=index[0], spacing=index[1] - index[0])
    assert_allclose(series(index[20:40].tz_convert("Asia/Tokyo")), np.arange(20, 40))
    assert_allclose(series(list(index[20:22])), [20, 21])
    x = pd.Series([10.5, 12], index=["a", "b"])
    image, channels = of(noise(30, 30)), of(noise(30, 2), axes=[0])
    pd.testing.assert_series_equal(
        image(x, x + 1), pd.Series(image([10.5, 12], [11.5, 13]), x.index)
    )
    pd.testing.assert_frame_equal(channels(x), pd.DataFrame(channels([10.5, 12]), x.index))
    with pytest.raises(ValueError, match="same labels"):
        image(x, x[::-1])


def test_dask_and_xarray_points():
    xr, da = pytest.importorskip("xarray"), pytest.importorskip("dask.array")
    series, (u, v) = of(noise(30, 30, 2), axes=(0, 1)), points_on(2, 6)
    lazy = series(da.from_array(u[:, None], chunks=2), v)
    assert lazy.chunks == ((2, 2, 2), (6,), (2,))
    assert_allclose(lazy.compute(), series(u[:, None], v), atol=1e-14)
    labelled = series(xr.DataArray(u, dims="u").chunk(3), xr.DataArray(v, dims="v"))
    assert (labelled.dims, labelled.chunks[0]) == (("u", "v", "channel"), (3, 3))
    assert_allclose(labelled, lazy, atol=1e-14)


@pytest.mark.parametrize("name", ["db3", "bior4.4"])
def test_integrals_of_polynomials(name):
    n, ends = np.arange(64.0), np.linspace(15, 45, 20)
    assert_allclose(
        of(n**2, name, spacing=2).integrate(40, 2 * ends),
        2 * (ends**3 - 20**3) / 3 - 2 * (ends - 20) * variance(name),
        rtol=1e-9,
    )
    plane = of(np.outer(n, n), name)
    assert_allclose(plane.integrate((20, 30), (ends, 25)), (ends**2 - 400) * -275 / 4, rtol=1e-9)
    assert np.isnan(plane.integrate((20, np.nan), (30, 30)))
    with pytest.raises(TypeError, match="a must be one coordinate for each of 2"):
        plane.integrate(0, 1)


def variance(name):
    """Samples of x ** 2 give the series x ** 2 plus phi's variance."""
    phi = pc.continuous(name).phi
    return phi.moment(1) ** 2 - phi.moment(2)


def test_integrals_of_sparse_terms():
    series, (x,) = sparse_series("db3", 1), points_on(1)
    expected = (
        by_terms(series, [x], [0], lambda f, u, _: f.integrate(-np.inf, u))
        * 2.0 ** series.terms()["levels"]
        @ series.coefficients
    )
    assert_allclose(series.integrate(-np.inf, x), expected, atol=1e-13)
    assert series.integrate(-np.inf, x[0]) == pytest.approx(expected[0])


@pytest.mark.parametrize(
    ("name", "ndim"), [("haar", 1), ("db3", 2), ("bior4.4", 1), ("bior4.4", 3)]
)
def test_a_densitys_coefficients_are_means_of_the_duals(numpy_kernel, name, ndim):
    samples, weights = np.array(points_on(ndim, 20, -1, 1)), np.arange(20)
    series = pc.Series.estimate_density(samples.T, name, (0, 1), weights=weights)
    duals = pc.Series(pc.continuous(name).dual, **series.terms())
    assert_allclose(
        series.coefficients, weights / weights.sum() @ duals.design_matrix(*samples), atol=1e-14
    )
    corner = np.inf if ndim == 1 else np.full(ndim, np.inf)
    assert series.integrate(-corner, corner) == pytest.approx(1, rel=1e-12)


def test_the_estimator_streams():
    samples = np.random.default_rng(0).normal(size=2 * 10**6)
    pc.Series.estimate_density(samples[:9], "rbio4.4", (-1, 2))
    tracemalloc.start()
    series = pc.Series.estimate_density(samples, "rbio4.4", (-1, 2))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < samples.nbytes / 2
    assert_allclose(series([0, 1]), np.exp([0, -0.5]) / np.sqrt(2 * np.pi), atol=0.005)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"samples": []}, "samples must have shape"),
        ({"samples": [0, np.nan]}, "finite"),
        ({"weights": [1, -1]}, "not negative"),
        ({"weights": [1]}, "one for each"),
        ({"samples": [[0, 0], [9e3, 9e3]]}, "outliers"),
        ({"wavelet": "bior2.2"}, "unbounded"),
    ],
)
def test_bad_samples(arguments, text):
    with pytest.raises(ValueError, match=text):
        pc.Series.estimate_density(
            **{"samples": [0, 1], "wavelet": "db2", "levels": (0, 0), **arguments}
        )
