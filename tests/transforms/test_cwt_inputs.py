"""cwt on fill values, durations, labels and learnt scales, with either kind of wavelet."""

import datetime

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from some_series import noise

import pywt_continuous as pc
from pywt_continuous._transforms import cwt

BOTH_KINDS = pytest.mark.parametrize("wavelet", ["db4", "morl"])


@pytest.mark.parametrize("library", ["numpy", "jit", "torch"])
@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-10), ("f4", 1e-4)])
@pytest.mark.parametrize("background", [1, 0])
def test_fill_values_stay_local(library, dtype, tolerance, background, request):
    data = (noise(4096) * background).astype(dtype)
    data[10], data[900:1000], data[1800] = 1e20, -9.9e9, np.nan
    true = pc.cwt(data.astype(float), 100, "db4", method="conv")[0]
    sizes = np.nanmax(
        np.lib.stride_tricks.sliding_window_view(np.pad(abs(data), 350), 701), axis=1
    )

    def transform(data):
        return pc.cwt(data, 100, "db4")[0]

    if library == "jit":
        transform = request.getfixturevalue("jax64").jit(transform)
    data = pytest.importorskip("torch").tensor(data) if library == "torch" else data
    found = np.asarray(transform(data))
    assert_array_equal(np.isnan(found), np.isnan(true))
    assert not np.any(abs(found - true) > tolerance * sizes)


@pytest.mark.parametrize("wavelet", ["db4", "mexh"])
@pytest.mark.parametrize("library", ["numpy", "torch"])
def test_huge_float32_does_not_overflow_the_fft(library, wavelet):
    data = (1e35 * (1 + noise(8192) / 9)).astype("f4")
    found = pc.cwt(pytest.importorskip(library).asarray(data), 40, wavelet, method="fft")[0]
    true = pc.cwt(data / np.float32(2.0**100), 40, wavelet, method="conv")[0] * np.float32(
        2.0**100
    )
    assert_allclose(found, true, rtol=0, atol=1e31)


@BOTH_KINDS
@pytest.mark.parametrize(
    "period",
    [
        np.timedelta64(500_000_000, "ns"),
        np.timedelta64(1, "500ms"),
        datetime.timedelta(seconds=0.5),
        np.array(0.5),
    ],
)
def test_a_duration_gives_hertz(wavelet, period):
    assert_array_equal(*(pc.cwt([1.0], [2, 3], wavelet, each)[1] for each in (period, 0.5)))


def test_a_large_scale_keeps_its_digits():
    true = pc.continuous("db4").psi(3.5) / 1e5
    assert pc.cwt(np.ones(1), [1e10], "db4")[0].item() == pytest.approx(true, rel=1e-5)
    assert np.isfinite(pc.cwt(noise(9), [1e9], "morl")[0]).all()


@BOTH_KINDS
@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"data": np.ma.masked_less(noise(9), 0)}, "data must not be masked"),
        ({"sampling_period": -1}, "sampling_period must be finite and positive"),
        ({"sampling_period": np.timedelta64(1, "M")}, "fixed length"),
        ({"scales": [1, np.nan]}, "finite positive"),
        ({"scales": 1e16}, "scales must be at most"),
    ],
)
def test_bad_input(wavelet, options, text):
    with pytest.raises(ValueError, match=text):
        pc.cwt(**{"data": noise(9), "scales": 2, "wavelet": wavelet, **options})


def test_refusals_that_belong_to_one_kind():
    with pytest.raises(ValueError, match="precision must keep"):
        pc.cwt(noise(9), 2, "db38", precision=20)
    with pytest.raises(ValueError, match="lies between two samples"):
        pc.cwt(noise(9), 0.01, "morl")


@pytest.mark.parametrize("wavelet", ["morl", "gaus3", "cmor1.5-1.0", "shan1.5-1.0", "cgau2"])
@pytest.mark.parametrize("dtype", ["f8", "f4", "c16"])
def test_our_kernels_are_pywavelets(wavelet, dtype, monkeypatch):
    monkeypatch.setattr(cwt, "_suits_pywt", lambda *_: False)
    data = (noise(2, 70) * (1 + 1j * (dtype == "c16"))).astype(complex)
    data = (data if dtype == "c16" else data.real).astype(dtype)
    for scales in (
        np.arange(1, 40),
        np.random.default_rng(0).uniform(0.2, 300, 40),
        np.geomspace(1, 99, 20, dtype="f4"),
    ):
        true, frequencies = pywt.cwt(data.astype(dtype), scales, wavelet, 0.1)
        found = pc.cwt(data, scales, wavelet, 0.1)
        assert_allclose(found[0], true, rtol=0, atol=1e3 * np.finfo(dtype).eps, strict=True)
        assert_allclose(found[1], frequencies, rtol=1e-6)


def test_results_keep_the_types_that_pywavelets_gave(jax):
    dask, xr = pytest.importorskip("dask.array"), pytest.importorskip("xarray")
    for convert in (jax.numpy.asarray, dask.from_array, xr.DataArray):
        assert type(pc.cwt(convert(noise(9)), 2, "morl")[0]) is np.ndarray


@pytest.mark.parametrize("wavelet", ["db4", "cmor1.5-1.0"])
def test_xarray_keeps_its_labels_and_stays_lazy(wavelet):
    dask, xr = pytest.importorskip("dask"), pytest.importorskip("xarray")
    coords, scales = {"time": np.arange(32) / 4, "place": ["a", "b"]}, np.geomspace(1, 32, 15)
    data = xr.DataArray(noise(32, 2), coords, name="level").chunk(time=8, place=1)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        coefficients, _ = pc.cwt(data, scales, wavelet, dim="time")
        back = pc.icwt(
            coefficients.transpose("time", ...), coefficients["scale"], wavelet, dim="time"
        )
    true = pc.cwt(noise(32, 2), scales, wavelet, axis=0)[0]
    xr.testing.assert_allclose(coefficients, xr.DataArray(true, {"scale": scales, **coords}))
    xr.testing.assert_allclose(back, data)
    assert (back.name, back.dtype, coefficients.dtype) == ("level", float, true.dtype)
    for call, text in (
        (lambda: pc.cwt(data, 2, wavelet, dim="x"), "dim must be one of"),
        (lambda: pc.cwt(data, 2, wavelet, axis=0, dim="time"), "takes the place of axis"),
        (lambda: pc.cwt(coefficients, 2, wavelet, dim="time"), "Rename it"),
        (lambda: pc.icwt(coefficients, scales[::-1], wavelet, dim="time"), "those that label"),
    ):
        with pytest.raises(ValueError, match=text):
            call()


@pytest.mark.slow
@pytest.mark.parametrize("wavelet", ["morl", "cmor1.5-1.0"])
def test_the_gradient_in_a_continuous_wavelets_scales_is_the_smooth_one(jax64, wavelet):
    data, scales = np.sin(np.arange(400) / 3.3), np.array([12.3, 17.1])
    psi, x = pywt.ContinuousWavelet(wavelet).wavefun(16)

    def integral(scale, centre):
        return scale**0.5 * np.trapezoid(np.sin((centre + scale * x) / 3.3) * psi.conj(), x)

    def middle(scales):
        return pc.cwt(data, scales, wavelet, precision=16)[0][:, 200]

    values, slopes = jax64.jit(lambda s: jax64.jvp(middle, (s,), (np.ones(2),)))(scales)
    assert_allclose(values, middle(scales), atol=1e-12)
    for scale, value, slope in zip(scales, np.array(values), np.array(slopes), strict=True):
        # PyWavelets' centre moves by up to a sample with the rounding of its kernel's length.
        centre = min(np.linspace(199, 201, 201), key=lambda c: abs(integral(scale, c) - value))
        assert value == pytest.approx(integral(scale, centre), rel=0.01)
        true = (integral(scale + 1e-4, centre) - integral(scale - 1e-4, centre)) / 2e-4
        assert slope == pytest.approx(true, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("library", ["jit", "torch", "torch.func"])
@pytest.mark.parametrize(
    ("wavelet", "method"), [("db4", "auto"), ("db4", "conv"), ("cmor1.5-1.0", "auto")]
)
def test_gaps_and_fill_values_stay_local_with_learnt_scales(library, wavelet, method, request):
    """Far from them, the values and the gradient are those of data that have none."""
    data, scales = np.tile(noise(300).astype("f4"), (3, 1)), np.array([2.3], "f4")
    data[1, 10], data[2, 40] = 1e37, np.nan

    def loss(scales, row):
        values = pc.cwt(row, scales, wavelet, method=method)[0]
        return (abs(values[:, 100:]) ** 2).sum(), values

    if library == "jit":
        jax = request.getfixturevalue("jax")
        slope = jax.jit(jax.grad(loss, has_aux=True))
    else:
        torch = pytest.importorskip("torch")
        scales = torch.tensor(scales, requires_grad=library == "torch")

        def eager(scales, row):
            total, values = loss(scales, row)
            return torch.autograd.grad(total, scales)[0], values.detach()

        slope = eager if library == "torch" else torch.func.grad(loss, has_aux=True)
    results = [slope(scales, row) for row in data]
    slopes, values = (np.array([each[k].tolist() for each in results]) for k in (0, 1))
    assert_allclose(slopes[1:], slopes[[0, 0]], rtol=1e-3, equal_nan=False)
    true = pc.cwt(data[0], np.float32(2.3), wavelet)[0][0, 100:]
    assert_allclose(values[:, 0, 100:], [true] * 3, rtol=0, atol=1e-4)
    # db4 reaches 8 samples. A continuous wavelet's grid reaches 19, and has one to spare.
    reach = 8 if wavelet == "db4" else 20
    assert_array_equal(np.isnan(values[2, 0]), abs(np.arange(300) - 40) <= reach)


def test_a_gap_stays_within_a_short_kernels_reach_in_jax(jax):
    data = np.where(np.arange(60) == 30, np.nan, 1)
    found = pc.cwt(jax.numpy.asarray(data), 2.5, "db4")[0]
    assert_array_equal(np.isnan(found[0]), abs(np.arange(60) - 30) <= 9)


@pytest.mark.filterwarnings("ignore")
def test_a_trace_takes_scales_and_holds_for_one_length():
    torch = pytest.importorskip("torch")
    data, scales = torch.tensor(noise(3, 200)), torch.tensor([2.0])
    traced = torch.jit.trace(lambda *both: pc.cwt(*both, "db4")[0], (data[:2, :50], scales))
    true = pc.cwt(noise(3, 200)[:, :50], 6, "db4")[0]
    assert_allclose(traced(data[:, :50], 3 * scales), true, atol=1e-12)
    traced = torch.jit.trace(lambda data: pc.cwt(data, 20, "db4")[0], data[:, :50])
    with pytest.raises(RuntimeError, match="shape"):
        traced(data)


def test_jax_is_told_what_cannot_be_traced(jax):
    data = jax.ShapeDtypeStruct(jax.export.symbolic_shape("n"), "f4")
    with pytest.raises(ValueError, match="data must have a static length"):
        jax.export.export(jax.jit(lambda data: pc.cwt(data, 2, "db4")[0]))(data)
    with pytest.raises(TypeError, match="Join them with their library's stack"):
        jax.jit(lambda scale: pc.cwt(noise(9), [scale, 2 * scale], "db4")[0])(2.0)


def test_torch_is_told_what_cannot_be_traced():
    torch = pytest.importorskip("torch")

    class Model(torch.nn.Module):
        def forward(self, data):
            return pc.cwt(data, 2, "db4")[0]

    with pytest.raises(ValueError, match="data must have a static length"):
        torch.export.export(Model(), (torch.ones(9),), dynamic_shapes=[[torch.export.Dim("n")]])
    with pytest.raises(TypeError, match="Join them with their library's stack"):
        pc.cwt(noise(9), [torch.tensor(2.0, requires_grad=True)], "db4")


@pytest.mark.parametrize("library", ["jax.numpy", "torch"])
def test_scales_may_be_bfloat16(library):
    xp = pytest.importorskip(library)
    found = pc.cwt(noise(9), xp.asarray([2.5], dtype=xp.bfloat16), "db4")[0]
    assert_array_equal(found, pc.cwt(noise(9), 2.5, "db4")[0])


@pytest.mark.parametrize("library", ["jax.numpy", "torch"])
def test_other_arguments_that_numpy_reads_may_be_bfloat16(library):
    xp = pytest.importorskip(library)
    scales = xp.asarray([1, 4], dtype=xp.bfloat16)
    assert pc.transform(lambda x: x, scales, 0.0, "haar") == pytest.approx([-0.25, -2])


def test_a_dataset_is_told_to_pick_a_variable():
    data = pytest.importorskip("xarray").Dataset({"level": ("time", noise(9))})
    with pytest.raises(TypeError, match=r"Pick one of its variables, \['level'\]"):
        pc.cwt(data, 2, "db4", dim="time")
