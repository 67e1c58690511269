"""Sparse series that are evaluated tile by tile, and data that are read a part at a time."""

import pickle
import tracemalloc

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc
from pywt_continuous._series.values import evaluation, tiles

SHAPES = [(3000,), (150, 131), (30, 33, 28)]


def sparse(shape, wavelet="db3", mode="symmetric", channels=(), unit=1, **options):
    rng, axes = np.random.default_rng(0), tuple(range(len(shape)))
    data = rng.normal(size=shape + channels) * unit
    level = min(6 - len(shape) * 3 // 2, pywt.dwt_max_level(min(shape), wavelet))
    coeffs = pywt.wavedecn(data, wavelet, mode, level, axes)
    return pc.Series.from_wavedec(coeffs, wavelet, mode, axes=axes, threshold=1.8, **options)


def term_by_term(series, *x, nu=0):
    x = np.broadcast_arrays(*x)
    values = series.design_matrix(*(each.ravel() for each in x), nu=nu) @ series.coefficients
    return values.reshape(x[0].shape + values.shape[1:])


def close(found, true):
    assert found.shape == true.shape
    assert_allclose(found, true, rtol=0, atol=1e-13 * np.abs(true).max())


def peak_of(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def small_tiles(monkeypatch):
    """Limits so low that a small series is cropped, folded, halved and searched."""
    monkeypatch.setattr(evaluation, "_LARGE_FOR_TILES", 0)
    monkeypatch.setattr(evaluation, "_SPARSE", 1)
    for name, value in {"_KEPT": 64, "_IN_A_TILE": 4000, "_MOST_SEARCHED": 300}.items():
        monkeypatch.setattr(tiles, name, value)
    monkeypatch.setattr(tiles, "_OVERHEAD", 20)
    calls, write = [], tiles.Tiles._write
    monkeypatch.setattr(tiles.Tiles, "_write", lambda *own: calls.append(write(*own)))
    yield
    assert calls


@pytest.mark.usefixtures("small_tiles")
@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize(
    "options",
    [
        # Levels round a position differently, so the derivative must be Lipschitz, as db6's is.
        {"wavelet": "db6", "origin": -7.3, "spacing": 0.9},
        {"wavelet": "haar"},
        {"wavelet": "bior2.2", "mode": "periodization", "channels": (2,), "unit": 1 - 0.5j},
    ],
    ids=["placed", "jumps", "complex channels"],
)
def test_tiles_give_the_sum_of_the_terms(shape, options):
    series, rng, ndim = sparse(shape, **options), np.random.default_rng(1), len(shape)
    side, nu = round(1500 ** (1 / ndim)), (1, 0, 0)[:ndim] if "origin" in options else 0
    scattered = [rng.uniform(-20, n + 20, 1500) for n in shape]
    whole = np.ix_(*(rng.permutation(n)[:side] * 1.0 for n in shape))
    zoomed = np.ix_(*(n / 3 + np.arange(side) / 16 for n in shape))
    for x in scattered, whole, zoomed, zoomed[::-1], [9.5] * ndim:
        close(np.asarray(series(*x, nu=nu)), term_by_term(series, *x, nu=nu))
    close(series(*scattered, workers=2), term_by_term(series, *scattered))


@pytest.mark.usefixtures("small_tiles")
def test_tiles_on_a_periodic_axis():
    series = sparse((128, 96), mode="periodization", periodic=[True, False])
    x = np.ix_(np.linspace(-200, 300, 70), np.linspace(-5, 100, 50))
    close(series(*x), term_by_term(series, *x))


@pytest.mark.usefixtures("small_tiles")
def test_a_stray_point_leaves_the_others_alone():
    series = sparse((150, 131))
    x, y = np.random.default_rng(2).uniform(0, 130, (2, 2000))
    true = term_by_term(series, x, y)
    x[:4], true[:4] = [np.nan, np.inf, -np.inf, 1e300], [np.nan, 0, 0, 0]
    assert_allclose(series(x, y), true, rtol=0, atol=1e-13)
    assert series(x[4:].astype("f4"), y[4:].astype("f4")).dtype == np.float32
    assert np.isnan(series(np.nan, y)).all()


def test_a_dense_series_keeps_its_merged_levels(monkeypatch):
    monkeypatch.delattr(tiles.Tiles, "__call__")
    series = pc.Series.from_wavedec(pywt.wavedec2(pywt.data.camera(), "db4"), "db4")
    x = np.linspace(0, 511, 9)
    close(series(x, x), term_by_term(series, x, x))


def test_a_view_takes_the_same_memory_however_large_the_series():
    peaks, rng, view = [], np.random.default_rng(3), np.arange(200.0)
    for side in 100, 600, 2400:
        count = side**2 // 40
        shifts, levels = rng.integers(0, side, (count, 2)), rng.integers(1, 3, count)
        series = pc.Series("db2", levels, shifts, rng.normal(size=count), kinds="dd")
        peaks.append(peak_of(lambda series=series: series(view[:, None], view))[1])
    assert peaks[2] < 1.5 * peaks[1] < 10e6


def stored_as(kind, array, path):
    if kind == "dask":
        return pytest.importorskip("dask.array").from_array(array, chunks=11)
    np.save(path, array)
    return np.load(path, mmap_mode="r")


@pytest.mark.parametrize("kind", ["memmap", "dask"])
@pytest.mark.parametrize("mode", ["symmetric", "periodization"])
def test_threshold_on_reading_keeps_what_the_method_keeps(kind, mode, tmp_path):
    data = np.random.default_rng(4).normal(size=(2, 45, 38))
    coeffs = pywt.wavedecn(data, "db2", mode, 2, axes=(2, 1))
    stored = [stored_as(kind, coeffs[0], tmp_path / "a.npy")] + [
        {key: stored_as(kind, each, tmp_path / f"{key}{k}.npy") for key, each in level.items()}
        for k, level in enumerate(coeffs[1:])
    ]
    found = pc.Series.from_wavedec(stored, "db2", mode, axes=(2, 1), threshold=1.0)
    true = pc.Series.from_wavedec(coeffs, "db2", mode, axes=(2, 1)).threshold(1.0)
    for name in "levels", "shifts", "kinds", "coefficients":
        assert_array_equal(found.terms()[name], true.terms()[name])


def test_mapped_coefficients_are_not_copied(tmp_path):
    band = np.lib.format.open_memmap(tmp_path / "d.npy", "w+", float, (4000, 4000))
    band[::97, ::89] = 3.0
    coeffs = [None, {"dd": band}]
    series, peak = peak_of(lambda: pc.Series.from_wavedec(coeffs, "haar", threshold=1))
    assert series.count == 42 * 45
    assert peak < band.nbytes / 4
    band[1999, 5] = np.nan
    with pytest.raises(ValueError, match="finite"):
        pc.Series.from_wavedec(coeffs, "haar", threshold=1)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_a_region_has_the_values_of_the_whole(shape, tmp_path):
    series, path = sparse(shape, channels=(2,), origin=3.0, spacing=0.5), tmp_path / "s.npz"
    series.save(path)
    part, x = pc.Series.load(path, region=(6, 8.5)), [np.linspace(6, 8.5, 11)] * len(shape)
    assert 0 < part.count < series.count / 3
    close(part(*np.ix_(*x)), series(*np.ix_(*x)))
    coarse = pc.Series.load(path, level=2, region=[(6, 8.5)] * len(shape))
    close(coarse(*x), series.truncate(2)(*x))
    assert pc.Series.load(path, region=(-np.inf, np.inf)).count == series.count
    assert pc.Series.load(path, region=(-900, -800)).count == 0
    path.unlink()
    close(pickle.loads(pickle.dumps(part))(*x), series(*x))


def test_a_region_of_dates_and_of_a_periodic_axis(tmp_path):
    start, hour, path = np.datetime64("2026-01-01"), np.timedelta64(1, "h"), tmp_path / "s.npz"
    for series, x in (
        (sparse((900,), origin=start, spacing=hour), start + np.arange(300, 340) * hour),
        (sparse((256,), mode="periodization", periodic=True), np.arange(500.0, 530)),
    ):
        series.save(path)
        close(pc.Series.load(path, region=(x[0], x[-1]))(x), series(x))


def test_a_region_of_a_damaged_file_is_refused(tmp_path):
    series, path = sparse((3000,)), tmp_path / "s.npz"
    series.save(path)
    data, value = path.read_bytes(), series(1500.0)
    assert pc.Series.load(path, region=(1499, 1501))(1500.0) == pytest.approx(value)
    kept = pc.Series.load(path, region=(1400, 1600)).coefficients[-1]
    path.write_bytes(data.replace(kept.tobytes(), (2 * kept).tobytes()))
    with pytest.raises(ValueError, match="CRC"):
        pc.Series.load(path, region=(1400, 1600))


def test_dask_holds_the_series_once_for_all_chunks():
    da, cloudpickle = map(pytest.importorskip, ["dask.array", "cloudpickle"])
    series, x = sparse((40000,)), np.linspace(0, 40000, 200)
    lazy = series(da.from_array(x, chunks=10))
    tasks = [len(cloudpickle.dumps(task)) for task in dict(lazy.dask).values()]
    assert sum(size > series.nbytes for size in tasks) == 1
    close(lazy.compute(), series(x))


@pytest.mark.usefixtures("small_tiles")
def test_only_a_call_that_meets_an_overflow_warns():
    series = sparse((3000,), spacing=1e-3)
    huge = series.coefficients.copy()
    huge[-1] = 1e308
    series, x = series.with_coefficients(huge), np.linspace(0, 3, 3000)
    with pytest.warns(RuntimeWarning, match="overflow"):
        series(x, nu=1)
    close(series(x[:99], nu=1), sparse((3000,), spacing=1e-3)(x[:99], nu=1))
