"""cwt, its cone and transform, for continuous wavelets as functions and for callables."""

import itertools

import mpmath
import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special
from some_series import noise

import pywt_continuous as pc

FORMULAS = {
    "morl": lambda x: mpmath.exp(-x * x / 2) * mpmath.cos(5 * x),
    "cmor2.0-1.0": lambda x: (
        mpmath.exp(-x * x / 2) * mpmath.expjpi(2 * x) / mpmath.sqrt(2 * mpmath.pi)
    ),
    "shan1.5-1.0": lambda x: mpmath.sqrt(1.5) * mpmath.sincpi(1.5 * x) * mpmath.expjpi(2 * x),
}


def taps(scale, wavelet, reach, **options):
    """The weights of the samples from -reach to reach."""
    impulse = np.arange(-reach, reach + 1) == 0
    return pc.cwt(impulse, scale, wavelet, **options)[0][0, ::-1]


def morlet(xp, bandwidth):
    return lambda x: xp.exp(-x * x / bandwidth) * xp.cos(5 * x)


def morse(x, beta=6):
    """Its Fourier transform is omega^beta exp(-omega), on the positive frequencies."""
    return (1 - 1j * x) ** -(beta + 1.0)


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("scale", [0.21, 1, 3.7, 1000, 3e10])
def test_weights_are_integrals_over_the_sampling_periods(name, scale):
    found, offsets = taps(scale, pc.continuous(name), 700), [0, 1, -2, 5, 146, -540, 700]
    with mpmath.workdps(25):
        cells = [mpmath.linspace(k - 0.5, k + 0.5, 2 + int(3 / scale)) for k in offsets]
        true = [
            mpmath.quad(lambda t: FORMULAS[name](t / scale), cell, method="gauss-legendre")
            for cell in cells
        ]
    true = np.conj([complex(each) for each in true]) / scale**0.5
    assert_allclose(found[700 + np.array(offsets)], true, rtol=0, atol=1e-12 * abs(true).max())


@pytest.mark.parametrize("family", pywt.wavelist(kind="continuous"))
def test_a_tone_gives_the_fourier_transform_with_no_lag(family):
    name = {"cmor": "cmor1.5-0.9", "shan": "shan1.5-1.0", "fbsp": "fbsp4-2-1"}.get(family, family)
    wavelet, n = pc.continuous(name), np.arange(-20000, 20001)
    scale = 12.3
    omega = (-1 if "cgau" in name else 1) * 2 * np.pi * wavelet.psi.peak_frequency / scale
    found, frequencies = pc.cwt(np.exp(1j * omega * n), scale, wavelet, 0.5)
    # Holding each sample for a period gives the tone images at omega + 2 pi k.
    images = omega + 2 * np.pi * np.arange(-2, 3)
    true = scale**0.5 * np.sinc(images / 2 / np.pi) @ wavelet.psi.fourier(scale * images).conj()
    # The data's ends cut off the slow tails.
    assert found[0, 20000] == pytest.approx(true, 2e-4 if family == "shan" else 1e-10)
    assert frequencies == pytest.approx(2 * wavelet.psi.peak_frequency / scale, 1e-14)


def test_a_large_scale_neither_aliases_nor_gains_power():
    wave = np.cos(2 * np.pi * np.arange(30000) / 3.90625)
    assert abs(pc.cwt(wave, 1000, pc.continuous("mexh"))[0][0, 15000]) < 1e-10
    power = np.sum(taps(1000, pc.continuous("morl"), 10000) ** 2)
    assert power == pytest.approx(np.pi**0.5 / 2, 1e-5)


def test_a_wide_wavelet_is_not_cut_off():
    power = np.sum(abs(taps(200, pc.continuous("cmor200-1"), 20000)) ** 2)
    assert power == pytest.approx((400 * np.pi) ** -0.5, 1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_a_callable_with_jumps_and_kinks(seed):
    rng = np.random.default_rng(seed)
    jump, kink, start, end = *rng.uniform(-1, 1, 2), -rng.uniform(1, 3), rng.uniform(1, 3)
    scale = 10 ** rng.uniform(-0.5, 4)

    def integral(x):
        x = np.clip(x, start, end)
        return abs(x - jump) + (x - kink) * abs(x - kink) / 2

    def psi(x):
        return np.sign(x - jump) + abs(x - kink)

    edges = (np.arange(-5000, 5002) - 0.5) / scale + (start + end) / 2
    true = np.diff(integral(edges)) * scale**0.5
    found = taps(scale, psi, 5000, support=(start, end))
    assert_allclose(found, true, rtol=0, atol=1e-10 * abs(true).max())


def test_every_way_to_give_a_function_agrees():
    data, scales = noise(300), [0.7, 3, 41.5]

    def coefficients(wavelet, **options):
        return pc.cwt(data, scales, wavelet, **options)[0]

    morl, db4 = pc.continuous("morl"), pc.continuous("db4")
    assert_array_equal(coefficients(morl.psi, support=morl.psi.support), coefficients(morl))
    assert_array_equal(coefficients(db4.psi), coefficients("db4"))
    for wavelet, support, same in [
        (morlet(np, 2), (-9, 9), morl),
        (morl, (-30, 30), morl),
        (db4.psi, (-1, 8), "db4"),
        (lambda x: np.sign(0.5 - x), (0, 1), "haar"),
        (pc.Series("bior2.2", 0, [0], -1.0, "d"), None, "bior2.2"),
    ]:
        assert_allclose(coefficients(wavelet, support=support), coefficients(same), 0, 1e-11)


@pytest.mark.parametrize(
    ("psi", "support", "omega"),
    [
        (morse, (-100, 100), 6),
        (lambda x: morse(-x), (-50, 3000), 6),
        (lambda x: (1 - x * x) * np.exp(-x * x / 2), (-9, 9), 2**0.5),
        (lambda x: np.exp(-x * x / 2 + 900j * x), (-9, 9), 900),
        (lambda x: np.exp(-x * x), (-9, 9), 0),
    ],
)
def test_a_callables_frequency_is_the_peak_of_its_spectrum(psi, support, omega):
    found = pc.cwt([1.0], [1, 4], psi, support=support)[1]
    assert_allclose(2 * np.pi * found, [omega, omega / 4], rtol=1e-9, atol=1e-12)


def loss(xp, data, scales, bandwidth):
    found, frequencies = pc.cwt(data, scales, morlet(xp, bandwidth), support=(-9, 9))
    return (found**2).sum() + 100 * frequencies.sum()


def differences(function, point, step=1e-5):
    moves = step * np.eye(len(point))
    return [(function(point + move) - function(point - move)) / (2 * step) for move in moves]


# At the scale 128 / 9, the ends of periods lie on the ends of pieces.
POINT = np.array([2.5, 128 / 9, 0.4])


@pytest.fixture
def slopes():
    return differences(lambda p: loss(np, noise(80), p[:2], p[2]), POINT)


def test_torch_learns_scales_and_a_bandwidth(slopes):
    torch = pytest.importorskip("torch")
    point = torch.tensor(POINT, requires_grad=True)
    loss(torch, torch.tensor(noise(80)), point[:2], point[2]).backward()
    assert_allclose(point.grad, slopes, rtol=1e-7)


@pytest.mark.slow
def test_jax_learns_scales_and_a_bandwidth(jax64, slopes):
    slope = jax64.jit(jax64.grad(lambda p: loss(jax64.numpy, noise(80), p[:2], p[2])))
    assert_allclose(slope(POINT), slopes, rtol=1e-7)


@pytest.mark.slow
def test_jax_learns_a_bandwidth_alone_in_float32(jax, slopes):
    slope = jax.jit(jax.grad(lambda b: loss(jax.numpy, noise(80), POINT[:2], b)))
    assert_allclose(slope(0.4), slopes[2], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cgau2", "shan1.5-1.0"])
def test_closed_forms_have_gradients_in_the_scales(name, jax64):
    def power(scales):
        return (abs(pc.cwt(noise(600), scales, pc.continuous(name))[0]) ** 2).sum()

    torch, true = pytest.importorskip("torch"), differences(power, np.array([2.5]))
    scales = torch.tensor([2.5], dtype=torch.float64, requires_grad=True)
    power(scales).backward()
    assert_allclose(scales.grad, true, rtol=1e-6)
    assert_allclose(jax64.jit(jax64.grad(power))(np.array([2.5])), true, rtol=1e-6)


def test_a_traced_callable_that_its_pieces_miss_gives_nan(jax64):
    def transform(kink, precision):
        return pc.cwt(noise(9), 2, lambda x: abs(x - kink), support=(-1, 1), precision=precision)

    traced = jax64.jit(transform, static_argnums=1)
    assert np.isnan(traced(0.3, 9)[0]).all()
    assert_allclose(traced(0.3, 15)[0], transform(0.3, 9)[0], atol=1e-10)


def test_torch_batches_a_callable_in_the_precision_of_the_data():
    torch = pytest.importorskip("torch")

    def transform(beta):
        return pc.cwt(noise(30), torch.tensor([2.5]), lambda x: morse(x, beta), support=(-9, 9))

    found = torch.vmap(transform)(torch.tensor([6.0, 3.0], dtype=torch.float64))
    for ours, true in zip(found, pc.cwt(noise(30), 2.5, morse, support=(-9, 9)), strict=True):
        assert_allclose(ours[0], true, rtol=0, atol=1e-12)


def test_a_scale_whose_reciprocal_overflows():
    assert abs(pc.cwt(noise(9), 1e-310, pc.continuous("shan1-0.5"))[0]).max() < 1e-150


def test_a_rough_callable_warns():
    psi = pc.continuous("db2").psi
    with pytest.warns(RuntimeWarning, match="too rough"):
        found = pc.cwt(noise(50), 5, psi.__call__, support=(0, 3))[0]
    assert_allclose(found, pc.cwt(noise(50), 5, "db2")[0], atol=1e-4)


@pytest.mark.parametrize(
    ("wavelet", "support", "error", "words"),
    [
        (morse, None, TypeError, "support must be given"),
        ("morl", (-8, 8), TypeError, "support applies to"),
        (morse, (-np.inf, np.inf), ValueError, "support must be"),
        (morse, (1, 1), ValueError, "low < high"),
        (np.sum, (0, 1), ValueError, "one number for each point"),
        (np.zeros_like, (0, 1), ValueError, "must not be 0"),
        (lambda x: np.where(x > 0.5, np.nan, x), (0, 1), ValueError, "must be finite; got nan"),
        (pc.continuous("morl").psi.antiderivative(), None, ValueError, "must decay"),
        (pc.continuous("db2").phi.antiderivative(), None, ValueError, "does not vanish"),
    ],
)
def test_bad_wavelets(wavelet, support, error, words):
    with pytest.raises(error, match=words):
        pc.cwt(noise(9), 2, wavelet, support=support)
    with pytest.raises(error, match=words):
        pc.transform(np.sin, 2, 0, wavelet, support=support)


def test_lazy_data_stay_lazy():
    lazy = pytest.importorskip("dask.array").from_array(noise(4, 50), chunks=(2, 25))
    found = pc.cwt(lazy, [2, 5], morse, support=(-50, 50))[0]
    assert_array_equal(found.compute(), pc.cwt(noise(4, 50), [2, 5], morse, support=(-50, 50))[0])


@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_the_inverse_does_not_depend_on_a_callables_units(size):
    given = {"scales": np.geomspace(0.5, 64, 20), "support": (-9, 9)}
    given["wavelet"] = lambda x: size * x * np.exp(-x * x)
    assert_allclose(pc.icwt(pc.cwt(noise(64), **given)[0], **given), noise(64), atol=1e-9)


def test_long_tails_are_not_taken_for_noise():
    assert np.sum(abs(taps(200, pc.continuous("fbsp2-1.0-0.5"), 20000)) ** 2) == pytest.approx(
        4 / 3, 1e-4
    )


def test_the_cone_leaves_out_a_hundredth_of_the_energy():
    def widths(wavelet, **options):
        cone = pc.cone_of_influence(10**4, [300], wavelet, **options)[0]
        return np.array([cone[:5000].sum(), cone[5000:].sum()]) / 300

    gaussian = -special.ndtri(0.01) / 2**0.5
    assert_allclose(widths(pc.continuous("cmor2-1")), gaussian, atol=1 / 300)
    shifted = widths(lambda x: np.exp(-x * x / 2), support=(-8, 10))
    assert_allclose(shifted, [gaussian + 1, gaussian - 1], atol=1 / 300)
    inside = integrate.quad(
        lambda x: np.sinc(x) ** 2, *widths(pc.continuous("shan1-1")) * [-1, 1]
    )
    assert inside[0] == pytest.approx(0.98, abs=1e-4)


@pytest.mark.parametrize(
    "name", ["mexh", "cgau3", "cmor200-1", "shan1.5-1.0", "fbsp2-1-1.5", "fbsp20-2-1"]
)
def test_transform_of_a_wave_is_the_fourier_transform(name):
    wavelet, scales = pc.continuous(name), np.array([-2.0, 0, 2.0, 2.1])
    omega = np.pi * wavelet.psi.peak_frequency * 1.02
    true = abs(scales) ** 0.5 * np.exp(0.3j * omega) * wavelet.psi.fourier(omega * scales).conj()
    found = pc.transform(lambda x: np.exp(1j * omega * x), scales, 0.3, wavelet)
    assert_allclose(found, true, rtol=0, atol=1e-7)


def test_transform_finds_a_pulse_far_out_in_a_slow_tail():
    psi = pc.continuous("shan1-0.5").psi
    x = 300.3 + np.arange(-200, 201) / 25
    true = np.sum(np.exp(-((x - 300.3) ** 2)) * psi(x).conj()) / 25
    assert pc.transform(lambda x: np.exp(-((x - 300.3) ** 2)), 1, 0, psi) == pytest.approx(true)


def test_transform_with_a_callable_that_jumps_at_its_ends():
    for scale, shift in itertools.product([0.5, -3], [0, 1]):
        true = abs(scale) ** 0.5 * np.exp(shift) * (np.exp(2 * scale - 2j) - 1) / (scale - 1j)
        found = pc.transform(np.exp, scale, shift, lambda u: np.exp(1j * u), support=(0, 2))
        assert found == pytest.approx(true, 1e-9)


@pytest.mark.filterwarnings("error")
class TestNames:
    @pytest.mark.parametrize(
        ("name", "scales", "words"),
        [
            ("morl", [4, 1000], r"error of \d{3}% in the coefficients of scale 1000\. .*'morl'"),
            ("cmor200-1", [4], "coefficients of scale 4"),
            ("fbsp100-1-1", [4], "cannot be checked"),
            ("mexh", [4], "give the frequency 0.25 / scale in place of 0.225"),
            ("shan1.5-1.0", [4], "frequency 0.275 / scale in place of 1 / scale"),
        ],
    )
    def test_spoilt_values_are_kept_with_a_warning(self, name, scales, words):
        for _ in range(2):
            with pytest.warns(UserWarning, match=words):
                found = pc.cwt(noise(20000), scales, name, method="fft")
        for ours, theirs in zip(
            found, pywt.cwt(noise(20000), scales, name, method="fft"), strict=True
        ):
            assert_array_equal(ours, theirs)

    @pytest.mark.parametrize("name", ["morl", "cmor1.5-1.0"])
    @pytest.mark.parametrize(("dtype", "lag"), [("f4", -0.5), ("f8", 0.5)])
    def test_sound_values_are_the_true_ones_half_a_sample_off(self, name, dtype, lag):
        pc.cwt(noise(500).astype(dtype), np.geomspace(2, 20, 30), name, precision=12)
        n = np.arange(30000)
        late = pc.cwt(np.cos(n / 2).astype(dtype), [12, 1000], name, precision=18)[0]
        true = pc.cwt(np.cos((n - lag) / 2), 12, pc.continuous(name))[0]
        assert_allclose(late[0, 200:-200], true[0, 200:-200], atol=0.02 * abs(true).max())

    def test_the_error_that_is_reported_is_that_of_white_noise(self):
        data = noise(10**5)
        with pytest.warns(UserWarning, match="error of") as caught:
            given = pc.cwt(data, 300, "morl", precision=12, method="fft")[0]
        true = pc.cwt(data, 300, pc.continuous("morl"))[0]
        reported = float(str(caught[0].message).split("error of ")[1].split("%")[0]) / 100
        assert reported == pytest.approx(np.std(given - true) / np.std(true), rel=0.1)
