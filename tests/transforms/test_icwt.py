"""The inverse of cwt, and its cone of influence."""

import tracemalloc

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from slow import one_in
from some_series import noise

import pywt_continuous as pc
from pywt_continuous._lib import blocks
from pywt_continuous._transforms import inversion, normal_equations

pytestmark = pytest.mark.filterwarnings("ignore:PyWavelets' ")
WAVELETS = ["haar", "db4", "sym8", "bior2.2", "mexh", "morl", "cmor1.5-1.0", "cgau2"]
EACH_WAVELET = pytest.mark.parametrize("wavelet", WAVELETS)
ECG, N = pywt.data.ecg().astype(float), np.arange(1024)
SCALES = np.geomspace(1, 1024, 50)
# The default of PyWavelets 1.9. Earlier releases sample more coarsely, which blurs the bands.
FINE = {"precision": 12}


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


@EACH_WAVELET
@one_in(3, "scales", [SCALES, np.arange(1, 129)], ids=["geometric", "even"])
def test_untouched_coefficients_give_the_signal(wavelet, scales):
    transform = pc.cwt if wavelet in WAVELETS[:4] else pywt.cwt
    found = pc.icwt(transform(ECG, scales, wavelet)[0], scales, wavelet)
    assert_allclose(found, ECG, rtol=0, atol=1e-9 * abs(ECG).max(), strict=True)


@pytest.mark.parametrize("seed", range(24))
def test_any_batch_axis_type_and_size(seed):
    rng, wavelet = np.random.default_rng(seed), WAVELETS[seed % len(WAVELETS)]
    length, shape = int(rng.integers(1, 90)), rng.integers(1, 4, rng.integers(0, 3)).tolist()
    axis = int(rng.integers(0, len(shape) + 1))
    data = noise(*shape[:axis], length, *shape[axis:], seed=seed) * 10.0 ** rng.integers(-25, 25)
    is_complex = seed % 3 == 0 and not wavelet.startswith("c")
    data = (data + 1j * np.roll(data, 1) if is_complex else data).astype(
        [["f8", "c16"], ["f4", "c8"]][seed % 5 == 0][is_complex]
    )
    scales, axis = (
        rng.permutation(np.geomspace(0.7, 2 * length, 30)),
        axis - data.ndim * (seed % 2),
    )
    found = pc.icwt(pc.cwt(data, scales, wavelet, axis=axis)[0], scales, wavelet, axis)
    tolerance = 1e4 * np.finfo(data.dtype).eps * abs(data).max()
    assert_allclose(found, data, rtol=0, atol=tolerance, strict=True)


@pytest.mark.parametrize("length", [1, 2, 9, 100])
def test_the_bank_is_its_matrix(length, monkeypatch):
    monkeypatch.setattr(blocks, "_ENTRIES", 30)
    kernels = [
        noise(2 * min(reach, length - 1) + 1, seed=reach) for reach in (0, 40, 1, 4, 5, 24, 999)
    ]
    rows = [[np.correlate(np.pad(e, len(k) // 2), k) for k in kernels] for e in np.eye(length)]
    matrix, bank = (
        np.reshape(rows, (length, -1)),
        normal_equations.CorrelationMatrix(kernels, length),
    )
    values = noise(2, len(kernels), length)
    assert_allclose(bank.forward(np.eye(length)), rows, atol=1e-12)
    assert_allclose(bank.transposed(values), values.reshape(2, -1) @ matrix.T, atol=1e-11)
    assert_allclose(bank.normal(np.eye(length)), matrix @ matrix.T, atol=1e-11)


def test_damping_is_ridge_regression():
    """With one scale, the weight only makes the peak response 1."""
    matrix, values = pc.cwt(np.eye(40), 3, "db2")[0][0].T, noise(1, 40)
    weight = 1 / abs(np.fft.rfft(matrix[20], 2**16)).max() ** 2
    true = np.linalg.solve(
        weight * matrix.T @ matrix + 0.01 * np.eye(40), weight * matrix.T @ values[0]
    )
    assert_allclose(pc.icwt(values, 3, "db2", damping=0.01), true, atol=1e-4)


@pytest.mark.parametrize("wavelet", ["sym8", "morl", "cmor1.5-1.0"])
def test_scales_that_miss_a_band_warn_and_give_the_rest(wavelet):
    seen, missed = (
        np.hanning(1024) ** 2 * np.sin(2 * np.pi * N / period) for period in (20, 300)
    )
    coefficients, _ = pc.cwt(seen + missed, scales := np.arange(8, 33), wavelet, **FINE)
    with pytest.warns(
        UserWarning, match=r"leave out the frequencies from 0 to 0\.0\d+ and 0\.\d+ to 0\.[45]"
    ):
        found = pc.icwt(coefficients, scales, wavelet, **FINE)
    # The ends determine a little of the slow wave, so the two bands are judged apart.
    errors = abs(np.fft.rfft((found - seen) * np.hanning(1024))) / abs(np.fft.rfft(seen)).max()
    assert errors[30:].max() < 1e-4
    assert rms(found - seen - missed) > 0.9 * rms(missed)
    assert rms(pc.cwt(found, scales, wavelet, **FINE)[0] - coefficients) < 1e-3 * rms(
        coefficients
    )


@pytest.mark.parametrize("wavelet", WAVELETS[1:])
@one_in(3, "scales", [SCALES, np.geomspace(1, 128, 40)], ids=["all", "to 128"])
def test_zeroing_a_band_removes_its_tone(wavelet, scales):
    slow, fast = np.sin(2 * np.pi * N / 90), np.sin(2 * np.pi * N / 6)
    coefficients, frequencies = pc.cwt(slow + fast, scales, wavelet, **FINE)
    found = pc.icwt(coefficients * (frequencies < 1 / 23)[:, None], scales, wavelet, **FINE)
    assert abs(found @ fast / (fast @ fast)) < 0.1
    assert found @ slow / (slow @ slow) > 0.85


@pytest.mark.slow
@EACH_WAVELET
def test_thresholding_lowers_the_noise(wavelet):
    clean = pywt.data.demo_signal("doppler", 1024)
    sigma, sizes = clean.std() / 4, np.linalg.norm(pc.cwt(N == 512, SCALES, wavelet)[0], axis=1)
    coefficients, _ = pc.cwt(clean + sigma * noise(1024), SCALES, wavelet)
    kept = coefficients * (abs(coefficients) > 3 * sigma * sizes[:, None])
    assert rms(pc.icwt(kept, SCALES, wavelet) - clean) < 0.6 * sigma


@pytest.mark.slow
def test_the_default_damping_keeps_edits_out_of_weak_frequencies():
    tone, scales = np.sin(N / 9), np.arange(1, 129)
    coefficients, frequencies = pc.cwt(tone + np.sin(N), scales, "morl")
    coefficients[frequencies > 1 / 20] = 0
    damped, plain = (
        rms(pc.icwt(coefficients, scales, "morl", damping=d) - tone) for d in (None, 0)
    )
    assert damped < 0.05 < plain / 3


def test_a_baseline_that_edits_leave_open_is_reported():
    coefficients, _ = pc.cwt(ECG, scales := np.geomspace(1, 128, 40), "db4")
    with pytest.warns(UserWarning, match="depends on the damping: the scales barely see"):
        pc.icwt(pywt.threshold(coefficients, 30, "hard"), scales, "db4")


@pytest.mark.slow
@pytest.mark.parametrize("wavelet", ["cmor1.5-1.0", "cgau2"])
@pytest.mark.parametrize(
    ("length", "period", "dtype"),
    [(256, 20, "c16"), (256, -20, "c16"), (256, 200, "c8"), (12, 5, "c16")],
)
@pytest.mark.filterwarnings("ignore:The result depends on the damping")
def test_a_complex_signal_is_reported_with_a_complex_wavelet(wavelet, length, period, dtype):
    signal, scales = np.exp(2j * np.pi * N[:length] / period).astype(dtype), SCALES[:42]

    def round_trip(values, **options):
        return pc.icwt(pc.cwt(values, scales, wavelet)[0], scales, wavelet, **options)

    for damping in (None, 1e-3):
        with pytest.warns(UserWarning, match="real and imaginary parts separately"):
            round_trip(signal, damping=damping)
    assert_allclose(round_trip(signal.real) + 1j * round_trip(signal.imag), signal, atol=1e-4)


@one_in(3, "wavelet", ["db4", "cmor1.5-1.0"])
@pytest.mark.parametrize("baseline", [300, 8, N / 5], ids=["300", "8", "trend"])
def test_steps_at_the_ends_that_spoil_an_edit_are_reported(wavelet, baseline):
    slow, fast = np.sin(2 * np.pi * N / 100), np.sin(2 * np.pi * N / 8)

    def smoothed(signal):
        coefficients, frequencies = pc.cwt(signal, SCALES, wavelet, **FINE)
        return pc.icwt(coefficients * (frequencies < 1 / 28)[:, None], SCALES, wavelet, **FINE)

    with pytest.warns(UserWarning, match="Subtract the mean or trend"):
        assert abs(smoothed(baseline + slow + fast) - baseline - slow).max() > 2
    assert rms(smoothed(slow + fast) - slow) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("wavelet", ["db4", "cmor1.5-1.0"])
def test_ordinary_edits_raise_no_alarm(wavelet):
    signals = np.array([np.cos(N[:256] / 20) + np.sin(N[:256]) / 5, noise(256).cumsum()])
    c, f = pc.cwt(signals - signals.mean(axis=1, keepdims=True), scales := SCALES[:42], wavelet)
    f = f[:, None, None]
    gains = f < 0.03, f > 0.03, abs(c) > 1, (f < 0.03) | (N[:256] > 99), 1 / (1 + 30 * f)
    pc.icwt(np.concatenate([c * gain for gain in gains], axis=1), scales, wavelet)


def test_widened_float32_is_not_an_edit():
    signal, scales = (noise(512) + 3).astype("f4"), np.arange(1, 33)
    widened = pc.cwt(signal, scales, "morl")[0].astype(float)
    assert_allclose(pc.icwt(widened, scales, "morl"), signal, rtol=0, atol=1e-4)


@pytest.mark.parametrize("wavelet", ["morl", "cgau2"])
@pytest.mark.parametrize(("made", "stated", "length"), [(10, 12, 200), (12, 10, 12)])
def test_another_precision_is_reported(wavelet, made, stated, length):
    signal, scales = noise(length), np.geomspace(1, length, 16)
    coefficients, _ = pc.cwt(signal, scales, wavelet, precision=made)
    with pytest.warns(UserWarning, match=f"Pass precision={made} to icwt.$"):
        assert rms(pc.icwt(coefficients, scales, wavelet, precision=stated) - signal) > 1e-4
    assert_allclose(pc.icwt(coefficients, scales, wavelet, precision=made), signal, atol=1e-12)


def test_another_origin_is_found_in_one_edited_row_of_a_batch():
    scales, signal = np.geomspace(1, 256, 24), noise(256) + 1j * noise(256, seed=1)
    right = pc.cwt(signal.real, scales, "cgau2", **FINE)[0]
    wrong = pc.cwt(signal, scales, "cgau2", precision=10)[0] * (scales > 2)[:, None]
    batch = np.stack([right, 0 * right, 1e-200 * wrong], axis=1)
    with pytest.warns(UserWarning, match="of a complex signal.*Pass precision=10"):
        pc.icwt(batch, scales, "cgau2", damping=1e-3, **FINE)


@pytest.mark.parametrize(
    ("wavelet", "made", "cast"), [("gaus1", "f4", "f8"), ("shan1.5-1.0", "f8", "c8")]
)
def test_another_float_type_is_reported(wavelet, made, cast):
    signal, scales = noise(200).astype(made), np.geomspace(1, 200, 16)
    coefficients, _ = pc.cwt(signal, scales, wavelet, **FINE)
    changed = coefficients.astype(cast)
    with pytest.warns(UserWarning, match=f"Cast them back to {signal.dtype}"):
        assert rms(pc.icwt(changed, scales, wavelet, **FINE) - signal) > 1e-4
    found = pc.icwt(changed.astype(coefficients.dtype), scales, wavelet, **FINE)
    assert_allclose(found, signal, atol=1e-5)


@pytest.mark.parametrize(("name", "length"), [("mexh", 200), ("cmor1.5-1.0", 12)])
def test_a_name_and_its_function_are_told_apart(name, length):
    signal, scales, true = noise(length), np.geomspace(1, length, 16), pc.continuous(name)
    for made, stated, text in ((name, true, "'"), (true, name, r"pc\.continuous")):
        coefficients, _ = pc.cwt(signal, scales, made)
        with pytest.warns(UserWarning, match=f"Pass {text}[^ ]* to icwt.$"):
            pc.icwt(coefficients, scales, stated, damping=1e-3)
        assert_allclose(pc.icwt(coefficients, scales, made), signal, atol=1e-11)


@pytest.mark.parametrize("library", ["numpy", pytest.param("torch", marks=pytest.mark.slow)])
def test_a_callable_is_inverted(library):
    xp, scales = pytest.importorskip(library), np.geomspace(1, 100, 16)

    def psi(x):
        return x * xp.exp(-x * x + 3j * x)

    coefficients, _ = pc.cwt(xp.asarray(noise(100)), scales, psi, support=(-6, 6))
    assert_allclose(pc.icwt(coefficients, scales, psi, support=(-6, 6)), noise(100), atol=1e-11)


def test_the_sketch_saves_iterations_and_changes_no_result(monkeypatch):
    normal, counts = normal_equations.CorrelationMatrix.normal, []

    def counted(bank, x):
        counts[-1] += bank.count == len(scales)
        return normal(bank, x)

    scales = np.geomspace(1, 256, 24)
    coefficients, _ = pc.cwt(noise(256), scales, "db4")
    edited = coefficients * (scales > 3)[:, None]
    monkeypatch.setattr(normal_equations.CorrelationMatrix, "normal", counted)
    results = []
    for mixed in (inversion.mixed, lambda mixing, kernels: [np.ones(1)] * len(mixing)):
        monkeypatch.setattr(inversion, "mixed", mixed)
        counts.append(0)
        results.append(
            [pc.icwt(each, scales, "db4", damping=0) for each in (edited, coefficients)]
        )
    assert_allclose(*results, rtol=0, atol=1e-11)
    assert counts[0] <= counts[1] - 10


def test_a_band_with_no_width_is_one_frequency():
    assert inversion._bands(np.array([0, 0.498, 0.5]), np.array([1, 1, 0])) == "near 0.5"


def test_each_signal_has_its_own_damping(monkeypatch):
    coefficients, _ = pc.cwt(noise(3, 64), scales := np.geomspace(1, 64, 20), "db2")
    coefficients[:8, 1], coefficients[:, 2] = 0, 0
    together = pc.icwt(coefficients, scales, "db2")
    monkeypatch.setattr(blocks, "_ENTRIES", 1)
    assert_allclose(pc.icwt(coefficients, scales, "db2"), together, atol=1e-12)
    assert_allclose(together[::2], noise(3, 64)[::2] * [[1], [0]], atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("wavelet", ["db4", "cmor1.5-1.0"])
def test_the_gradient_of_a_round_trip_is_the_identity(jax64, wavelet):
    scales = np.geomspace(1, 12, 9)

    def round_trip(x):
        return pc.icwt(pc.cwt(x, scales, wavelet)[0], scales, wavelet)

    for jacobian in (jax64.jacrev, jax64.jacfwd):
        assert_allclose(jax64.jit(jacobian(round_trip))(noise(12)), np.eye(12), atol=1e-9)


@pytest.mark.slow
def test_gradients_in_torch():
    torch, scales = pytest.importorskip("torch"), np.geomspace(1, 8, 4)
    values = torch.tensor(noise(4, 8) + 1j * noise(4, 8, seed=1), requires_grad=True)
    for wavelet in ("db2", "cgau1"):
        for check in (torch.autograd.gradcheck, torch.autograd.gradgradcheck):
            assert check(lambda c, w=wavelet: pc.icwt(c, scales, w) ** 2, values, fast_mode=True)


def test_progress_memory_and_ctrl_c():
    scales, reports = np.geomspace(1, 2**13, 60), []
    coefficients, _ = pc.cwt(noise(2**13), scales, "db4")
    tracemalloc.start()
    pc.icwt(coefficients, scales, "db4", progress=lambda *counts: reports.append(counts))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * coefficients.nbytes
    assert reports == sorted(set(reports))
    assert reports[0] < reports[-1] == (100, 100)

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pc.icwt(coefficients, scales, "db4", progress=interrupt)


def test_a_solve_that_does_not_converge_warns(monkeypatch):
    monkeypatch.setattr(inversion, "_ITERATIONS", 2)
    with pytest.warns(RuntimeWarning, match="did not converge: after 2 iterations"):
        pc.icwt(pc.cwt(ECG, SCALES, "db4")[0], SCALES, "db4", damping=1e-3)


ONES = np.ones((3, 8))


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: pc.icwt(ONES, [1, 2], "db4"), "each of 2 scales"),
        (lambda: pc.icwt(ONES[0], 1, "db4"), "first axis"),
        (lambda: pc.icwt(ONES * np.nan, [1, 2, 8], "db4"), "must be finite; got nan"),
        (lambda: pc.icwt(ONES, [1, 2, 8], "cgau1"), "must be complex"),
        (lambda: pc.icwt(ONES, [1, 2, 8], "db4", 1), "axis must be from -1 to 0"),
        (lambda: pc.icwt(ONES, [1, 2, 8], "db4", damping=-1), "damping must be"),
        (lambda: pc.icwt(ONES, [1, 2, 8], "db4", dim="time"), "dim applies to"),
        (lambda: pc.cone_of_influence(0, 1, "db4"), "length must be from 1"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises((TypeError, ValueError), match=text):
        call()


@pytest.mark.parametrize("wavelet", ["haar", "db2", "db4", "bior2.4"])
def test_the_cone_is_exact_for_a_compact_wavelet(wavelet):
    scales = np.r_[0.1, 1, 2, 3, np.random.default_rng(0).uniform(0.3, 30, 40)]
    surrounded = np.pad(np.zeros(60), 200, constant_values=np.nan)
    spoiled = np.isnan(pc.cwt(surrounded, scales, wavelet)[0][:, 200:-200])
    assert_array_equal(pc.cone_of_influence(60, scales, wavelet), spoiled, strict=True)
    outside = np.where(np.isnan(surrounded), noise(460), 0)
    assert_array_equal(
        pc.cwt(outside, scales, wavelet, method="conv")[0][:, 200:-200] != 0, spoiled
    )


@pytest.mark.parametrize("wavelet", ["morl", "mexh", "cmor1.5-1.0"])
def test_the_cone_of_a_continuous_wavelet_holds_its_energy(wavelet):
    energy = abs(pc.cwt(np.eye(1200), 40, wavelet, method="fft")[0][0]) ** 2
    beyond = energy[:400].sum(axis=0)[400:600] / energy[:, 600].sum()
    cone = pc.cone_of_influence(400, 40, wavelet)[0]
    assert abs(cone[:200].sum() - (beyond > 0.01).sum()) <= 1
    assert abs(cone[:200].sum() - cone[200:].sum()) <= 1
