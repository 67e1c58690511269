"""Series, against the inverse transform that they replace."""

import tracemalloc

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from some_series import noise

import pywt_continuous as pc


def by_definition(samples, wavelet, x, nu=None, wrap=False):
    """The sum of samples[n] * phi(x - n + m) along each axis, at scattered points."""
    phi, total = pc.continuous(wavelet).phi, samples[..., None]
    for axis, size in enumerate(samples.shape):
        n = np.arange(-40, size + 40) if wrap else np.arange(size)
        weights = phi(x[axis] - n[:, None] + phi.moment(1), nu[axis] if nu else 0)
        total = np.einsum("n...p,np->...p", total[n % size] * np.ones(len(x[0])), weights)
    return total


def inside(shape, margin, count=40):
    """Points with few digits: a rough derivative would amplify the rounding of x - n."""
    rng = np.random.default_rng(1)
    points = (rng.uniform(margin, size - 1 - margin, count) for size in shape)
    return [np.round(each * 2**30) / 2**30 for each in points]


def one_axis(wavelet="db4", size=101, mode="symmetric", **options):
    coeffs = pywt.wavedec(noise(size), wavelet, mode, level=3)
    return coeffs, pc.Series.from_wavedec(coeffs, wavelet, mode, **options)


@pytest.mark.parametrize("mode", pywt.Modes.modes)
@pytest.mark.parametrize("size", [96, 101, 106])
@pytest.mark.parametrize("wavelet", ["haar", "db4", "bior2.2", "bior1.3", "rbio4.4"])
def test_one_axis(wavelet, size, mode):
    coeffs, series = one_axis(wavelet, size, mode)
    samples, wrap = pywt.waverec(coeffs, wavelet, mode), mode == "periodization"
    x = inside(samples.shape, 0 if wrap else 10)
    for nu in (0, 1):
        expected = by_definition(samples, wavelet, x, [nu], wrap)
        assert_allclose(series(*x, nu=nu), expected, rtol=0, atol=1e-7 if nu else 1e-10)


@pytest.mark.parametrize("mode", ["zero", "periodization", ("periodization", "smooth")])
@pytest.mark.parametrize("wavelet", ["db4", "bior2.2"])
def test_two_axes(wavelet, mode):
    coeffs = pywt.wavedec2(noise(57, 62), wavelet, mode, level=3)
    series, x = pc.Series.from_wavedec(coeffs, wavelet, mode), inside((57, 62), 8)
    for nu in ((0, 0), (1, 0), (1, 1)):
        expected = by_definition(pywt.waverec2(coeffs, wavelet, mode), wavelet, x, nu)
        assert_allclose(series(*x, nu=nu), expected, rtol=0, atol=1e-7 if any(nu) else 1e-12)
    assert series(x[0][:3, None], x[1][:5]).shape == (3, 5)


def test_three_axes_with_missing_details():
    coeffs = pywt.wavedecn(noise(13, 14, 16), "db2", level=2)
    del coeffs[1]["ada"]
    x = inside((13, 14, 16), 3)
    expected = by_definition(pywt.waverecn(coeffs, "db2"), "db2", x)
    assert_allclose(pc.Series.from_wavedec(coeffs, "db2")(*x), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "change", [lambda c: [None, *c[1:]], lambda c: [*c[:-1], None], lambda c: c[:1]]
)
def test_lists_that_waverec_takes(change):
    coeffs = change(pywt.wavedec(noise(200), "db4", level=2))
    samples = pywt.waverec(coeffs, "db4")
    x = inside(samples.shape, 8)
    assert_allclose(
        pc.Series.from_wavedec(coeffs, "db4")(*x), by_definition(samples, "db4", x), atol=1e-12
    )


def test_a_bank_scaled_or_signed_in_its_own_way():
    bank = np.array(pywt.Wavelet("bior2.2").filter_bank) * np.array([[0.5], [-3], [2], [-1 / 3]])
    wavelet = pywt.Wavelet("scaled", bank)
    series, x = one_axis(wavelet)[1], inside([101], 6)
    assert_allclose(series(*x), by_definition(noise(101), "bior2.2", x), atol=1e-12)


def test_coefficients_stay_the_users_whatever_the_banks_scale(tmp_path):
    wavelet = pywt.Wavelet("means", [[0.5, 0.5], [-0.5, 0.5], [1, 1], [1, -1]])
    coeffs = pywt.wavedec([12.0, 8, 1, 3], wavelet)
    pc.Series.from_wavedec(coeffs, wavelet).save(tmp_path / "series")
    series = pc.Series.load(tmp_path / "series")
    assert_array_equal(series.coefficients, np.concatenate(coeffs))
    for value in (1.2, 2):
        expected = pywt.waverec([pywt.threshold(c, value, "hard") for c in coeffs], wavelet)
        assert_allclose(series.threshold(value)(np.arange(4)), expected)
    assert_allclose(pc.Series(wavelet, **series.terms())(np.arange(4)), [12, 8, 1, 3])


@pytest.mark.parametrize("mode", ["periodization", "per", pywt.Modes.periodization])
def test_periodization_wraps_with_no_detail_levels(mode):
    x = inside([16], 0)
    expected = by_definition(noise(16), "db8", x, wrap=True)
    assert_allclose(pc.Series.from_wavedec([noise(16)], "db8", mode)(*x), expected, atol=1e-13)


def test_other_transforms_are_named():
    signal, image = noise(64), noise(16, 16)
    packet, coeffs = pywt.WaveletPacket(signal, "db2"), pywt.wavedec(signal, "db2")
    for bad, text in (
        (pywt.swt(signal, "db2", 1), "swt"),
        (pywt.swt(signal, "db2", 3, trim_approx=True), "swt"),
        (pywt.swt2(image, "db2", 1), "swt"),
        (pywt.swtn(image, "db2", 1), "swt"),
        (packet, "packet"),
        (packet.get_level(1), "packet"),
        ([node.data for node in packet.get_level(2)], "packet"),
        (pywt.coeffs_to_array(coeffs), "array_to_coeffs"),
        (pywt.ravel_coeffs(coeffs), "unravel_coeffs"),
        (np.concatenate(coeffs).tolist(), "flat array"),
    ):
        with pytest.raises((TypeError, ValueError), match=text):
            pc.Series.from_wavedec(bad, "db2")
    for bad in (
        pywt.swt(signal, "db2", 1, trim_approx=True),
        pywt.swt2(image, "db2", 1, trim_approx=True, norm=True),
    ):
        with pytest.warns(UserWarning, match="output of swt"):
            pc.Series.from_wavedec(bad, "db2")


def test_series_that_differ_are_not_confused_under_jit(jax):
    variants = [
        ([0, 1, 3], {}),
        ([0, 2, 3], {}),
        ([0, 1, 3], {"spacing": 2}),
        ([0, 1, 3], {"origin": 1}),
    ]
    call, x = jax.jit(lambda s, x: s(x)), np.arange(0.25, 8, dtype="f4")
    for shifts, options in variants:
        series = pc.Series("haar", 0, shifts, [1.0, 2, 3], **options)
        assert_array_equal(call(series, x), series(x))


def test_a_ramp_with_spacing_and_origin():
    x = 1000 + 0.25 * np.arange(200)
    series = pc.Series.from_wavedec(
        pywt.wavedec(x, "db3", "smooth"), "db3", "smooth", spacing=0.25, origin=1000
    )
    points = 1000 + inside([50], 2)[0]
    assert_allclose(series(points), points, rtol=1e-14)
    assert_allclose(series(points, nu=1), 1, rtol=1e-10)
    assert_allclose(pc.Series("db3", **series.terms())(points), points, rtol=1e-14)


def test_types_and_special_values():
    series = one_axis()[1]
    assert_array_equal(series([np.nan, np.inf, -np.inf, 1e300]), [np.nan, 0, 0, 0])
    assert series(np.float32([3])).dtype == np.float32
    assert type(series(3)) is np.float64
    assert series(np.zeros((0, 2)), nu=1).shape == (0, 2)
    assert series(np.ma.array([1, 2], mask=[0, 1])).mask.tolist() == [False, True]
    assert not series.coefficients.flags.writeable


def test_accuracy_option():
    x = np.linspace(0, 100, 999)
    error = np.abs(one_axis(accuracy=1e-4)[1](x) - one_axis()[1](x)).max()
    assert 0 < error < 1e-3


def test_thresholding_and_what_is_kept():
    coeffs, series = one_axis()
    kept = [pywt.threshold(c, 1.0, "hard") for c in coeffs]
    small, x = series.threshold(1.0), inside([101], 8)
    assert_allclose(small(*x), by_definition(pywt.waverec(kept, "db4"), "db4", x), atol=1e-12)
    flat = np.concatenate(kept)
    assert (small.count, small.nbytes) == (np.count_nonzero(flat), 10 * small.count)
    root = np.sqrt(len(flat))
    assert small.sparsity == pytest.approx(
        (root - abs(flat).sum() / np.linalg.norm(flat)) / (root - 1)
    )
    assert (series.threshold(99)(50.0), series.threshold(99).sparsity) == (0, 1)


def test_truncation_and_progressive_evaluation():
    coeffs, series = one_axis()
    x = inside([101], 8)
    steps = list(series.progressive(*x))
    assert [level for level, _ in steps] == [3, 2, 1]
    for level, values in steps:
        coarse = [c * (k <= 4 - level) for k, c in enumerate(coeffs)]
        expected = by_definition(pywt.waverec(coarse, "db4"), "db4", x)
        assert_allclose([values, series.truncate(level)(*x)], [expected] * 2, atol=1e-12)


def test_a_thousand_coefficients_for_2_to_the_40_samples():
    rng = np.random.default_rng(2)
    levels = rng.integers(1, 41, 1000)
    shifts, values = rng.integers(0, 2 ** (40 - levels)), rng.standard_normal(1000)
    psi = pc.continuous("db4").psi
    x = (shifts[:200] + 3.25) * 2.0 ** levels[:200]
    expected = psi(x[:, None] / 2.0**levels - shifts) @ (values * 2.0 ** (-levels / 2))
    # Tables are shared by all series, so they are built before the count begins.
    pc.Series("db4", [1, 1], [0, 2**39], 1.0)(0.0), pc.Series("db4", 1, [0], 1.0)(0.0)
    tracemalloc.start()
    series = pc.Series("db4", levels, shifts, values)
    result, peak = series(x), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(result, expected, rtol=1e-11, atol=1e-18)
    assert series.nbytes <= 16_000
    assert peak < 3e6


def test_gradients_in_x_and_in_the_coefficients(jax64):
    jax = jax64
    coeffs, series = one_axis("db3", 40, accuracy=1e-9)
    x = np.array([7.3, 20.1, -np.inf])
    assert_allclose(jax.jit(series)(x), series(x), atol=1e-7)
    assert_allclose(jax.vmap(jax.grad(series))(x), series(x, nu=1), atol=1e-7)
    basis = [series.with_coefficients(row)(7.3) for row in np.eye(series.count)]
    assert_allclose(jax.grad(lambda s: s(7.3))(series).coefficients, basis, atol=1e-8)
    traced = jax.grad(lambda c: pc.Series.from_wavedec(c, "db3", accuracy=1e-9)(7.3))(coeffs)
    assert_allclose(np.concatenate(traced), basis, atol=1e-8)


def test_two_axes_in_32_bit_jax(jax):
    coeffs = pywt.wavedec2(noise(20, 24), "bior2.2", level=1)
    series = pc.Series.from_wavedec(coeffs, "bior2.2").threshold(0.5)
    x = [each.astype("f4") for each in inside((20, 24), -3)]
    assert_allclose(series(*map(jax.numpy.asarray, x)), series(*x), atol=2e-5, strict=True)
    with pytest.raises(ValueError, match="jax_enable_x64"):
        pc.Series("haar", 1, [2**30], 1.0)(jax.numpy.ones(1))


def test_inconsistent_coefficients_name_the_level():
    coeffs, flat = pywt.wavedec2(noise(64, 64), "db2", level=3), one_axis()[0]
    coeffs[2] = (coeffs[2][0][:-1], *coeffs[2][1:])
    for bad, wavelet, text in (
        (coeffs, "db2", "level 2"),
        ([*flat[:-1], flat[-1][:-3]], "db4", "level 1"),
        ([flat[0][:-1], *flat[1:]], "db4", "level 3"),
        (flat, "db8", "level 2"),
        ([*flat[:-1], flat[-1] * np.nan], "db4", "level 1 must be finite"),
        (
            pywt.wavedec(noise(3, 64), "db2", level=2),
            "db2",
            "level 2 must be details along every",
        ),
    ):
        with pytest.raises(ValueError, match=text):
            pc.Series.from_wavedec(bad, wavelet)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda s: s(1, 1), TypeError, "one coordinate for each of 1 axes"),
        (lambda s: s(1j), TypeError, "real numbers"),
        (lambda s: s(1, nu=2), ValueError, "Hölder"),
        (lambda s: s(1, nu=(0, 1)), ValueError, "an order for each"),
        (lambda s: s.threshold(-1), ValueError, "at least 0"),
        (lambda s: s.with_coefficients([1]), ValueError, "must have shape"),
        (lambda s: s.from_wavedec(noise(8), "db2"), TypeError, "the list that wavedec"),
        (lambda s: s.from_wavedec([noise(8)], "db2", "wrap"), ValueError, "mode must be one of"),
        (lambda s: s.from_wavedec([noise(8)], "db2", spacing=0), ValueError, "positive"),
        (lambda s: pc.Series("db2", 1, [0.5], 1), TypeError, "shifts must hold 64-bit"),
        (lambda s: pc.Series("db2", [1, 2], [0], 1), ValueError, "levels must have one entry"),
        (lambda s: pc.Series("db2", 1, [0], 1, "x"), ValueError, "kinds must have"),
        (lambda s: pc.Series("db2", 1, [[0, 0], [2**40] * 2], 1), ValueError, "Split"),
    ],
)
def test_bad_input(call, error, text):
    with pytest.raises(error, match=text):
        call(one_axis()[1])
