"""Files and pickles, including those that earlier releases wrote."""

import io
import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc

DATA = Path(__file__).parents[1] / "data"
X = np.linspace(-1, 9, 50)


@pytest.fixture
def series():
    coeffs = pywt.wavedec(np.random.default_rng(0).standard_normal(64), "bior2.2", level=3)
    return pc.Series.from_wavedec(coeffs, "bior2.2", spacing=0.125, origin=0.5).threshold(0.3)


@pytest.fixture
def path(series, tmp_path):
    series.save(tmp_path / "series.npz")
    return tmp_path / "series.npz"


def rewrite(path, **changes):
    with np.load(path, allow_pickle=False) as file:
        arrays = dict(file)
    np.savez(path, **arrays | changes)


def test_round_trip(series, path):
    for copy in (pc.Series.load(path), pickle.loads(pickle.dumps(series))):
        assert_array_equal(copy(X), series(X))
        assert (copy.wavelet, copy.sparsity) == (series.wavelet, series.sparsity)
    assert list(path.parent.iterdir()) == [path]


def test_round_trip_of_a_custom_wavelet_in_float32(tmp_path):
    taps = [0.6, 1.2, 0.4, -0.2]
    series = pc.Series(taps, [0, -1], [[0, 1], [3, 4]], np.float32([1, 2]), accuracy=1e-4)
    series.save(str(tmp_path / "no suffix"))
    copy = pc.Series.load(tmp_path / "no suffix")
    assert (copy.wavelet, copy.coefficients.dtype) == (series.wavelet, np.float32)
    assert_array_equal(copy(X, X), series(X, X))


def test_format_version_1_still_opens():
    """It holds the plane x + 2y, sampled from (1, -2) in steps of (0.5, 0.25)."""
    series = pc.Series.load(DATA / "series_version_1.npz")
    assert_allclose(series([3.3, 5.0], [-1.0, -0.3]), [1.3, 4.4], rtol=1e-12)


def test_format_version_2_still_opens():
    """Its two channels are (1 + 2j) and -1 times the hours since its origin, plus y."""
    series = pc.Series.load(DATA / "series_version_2.npz")
    assert_allclose(series(np.datetime64("2026-01-01T05:30"), 2.0), [7.5 + 15j, -7.5], rtol=1e-12)


def test_version_1_is_written_wherever_it_is_enough(series, path):
    for coefficients, version in ((series.coefficients, 1), (1j * series.coefficients, 2)):
        series.with_coefficients(coefficients).save(path)
        with np.load(path) as file:
            assert file["version"] == version


def test_an_old_pickle_imports_the_package_by_itself():
    program = "import pickle, sys; assert pickle.load(sys.stdin.buffer)[2](1) == 3"
    stored = (DATA / "objects_version_1.pickle").read_bytes()
    subprocess.run([sys.executable, "-c", program], input=stored, check=True)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_pickles_still_open(version):
    stored = (DATA / f"objects_version_{version}.pickle").read_bytes()
    pair, function, series = pickle.loads(stored)
    assert pair == pc.continuous([0.6, 1.2, 0.4, -0.2], refinements=4)
    assert (
        function == pc.continuous("bior4.4", accuracy=1e-3, centered=True).dual.psi.derivative()
    )
    assert series([1, 3]).tolist() == [3, -3]


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_new_pickles_name_only_the_public_classes(series, protocol):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    pair = pc.continuous([0.6, 1.2, 0.4, -0.2], accuracy=1e-3)
    stored = pickle.dumps([{pair: pair.psi}, series], protocol)
    assert Recorder(io.BytesIO(stored)).load()[0] == {pair: pair.psi}
    classes = "WaveletPair", "WaveletFunction", "Series"
    assert named - {("_codecs", "encode")} == {("pywt_continuous", name) for name in classes}


def test_coarse_levels_load_without_the_fine_ones(series, path):
    damaged = path.read_bytes().replace(series.coefficients[-1:].tobytes(), bytes(8))
    path.write_bytes(damaged)
    assert_array_equal(pc.Series.load(path, level=2)(X), series.truncate(2)(X))
    with pytest.raises(ValueError, match="damaged"):
        pc.Series.load(path)


def test_saving_keeps_the_files_permissions(series, path):
    path.chmod(0o640)
    series.save(path)
    assert path.stat().st_mode & 0o777 == 0o640


def test_every_bit_of_a_large_arrays_header(tmp_path):
    path = tmp_path / "large.npz"
    pc.Series("haar", 0, np.arange(3000), 1.0).save(path)
    whole = path.read_bytes()
    start = whole.rindex(b"\x93NUMPY")
    for bit in range(8 * 80):
        damaged = bytearray(whole)
        damaged[start + bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            pc.Series.load(path)


def test_a_failed_save_leaves_the_old_file(series, path, monkeypatch):
    def fail(file, **arrays):
        file.write(b"half")
        raise OSError("disk full")

    before = path.read_bytes()
    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(OSError, match="disk full"):
        series.save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_any_damage_is_reported_or_harmless(series, path):
    whole, rng = path.read_bytes(), np.random.default_rng(1)
    for length in range(0, len(whole), 97):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            pc.Series.load(path)
    for position in rng.integers(len(whole), size=400):
        damaged = bytearray(whole)
        damaged[position] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            loaded = pc.Series.load(path)
        except ValueError:
            continue
        assert_array_equal(loaded(X), series(X))


def test_foreign_and_newer_files(path):
    rewrite(path, version=99)
    with pytest.raises(ValueError, match=r"format version 99.*Upgrade"):
        pc.Series.load(path)
    np.savez(path, data=np.ones(3))
    with pytest.raises(ValueError, match="of another kind"):
        pc.Series.load(path)


@pytest.mark.parametrize(
    "changes",
    [
        {"keys_0": np.array([object()])},
        {"values_1": np.ones(500)},
        {"header": np.uint8([91] * 9999)},
    ],
)
def test_members_that_do_not_fit(path, changes):
    rewrite(path, **changes)
    with pytest.raises(ValueError, match="damaged"):
        pc.Series.load(path)


@pytest.mark.parametrize(
    "change", [{"shape": [10**30]}, {"level": 10**9}, {"corner": [1, 2]}, {"shape": [1]}]
)
def test_absurd_bands(path, change):
    with np.load(path) as file:
        header = json.loads(file["header"].tobytes())
    header["bands"][0] |= change
    rewrite(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    with pytest.raises(ValueError, match="damaged"):
        pc.Series.load(path)


def test_absurd_sizes_are_refused_before_allocation(path):
    member = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        member, {"descr": "<i8", "fortran_order": False, "shape": (2**50,)}
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("version.npy", member.getvalue())
    with pytest.raises(ValueError, match="declares shape"):
        pc.Series.load(path)
    np.savez_compressed(path, version=np.zeros(10**6))
    with pytest.raises(ValueError, match="declares more data than it holds"):
        pc.Series.load(path)
