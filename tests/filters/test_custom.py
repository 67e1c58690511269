"""Filters that users bring."""

import pickle

import mpmath
import numpy as np
import pytest
import pywt
from contract import sample
from numpy.testing import assert_allclose
from oracle import Oracle, daubechies_mask
from scipy.interpolate import BSpline

import pywt_continuous as pc

X = np.arange(0, 12, 1 / 64)


def four_taps(angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([1 - c + s, 1 + c + s, 1 + c - s, 1 - c - s]) / 2


def significant(taps, digits):
    return [float(f"{tap:.{digits - 1}e}") for tap in taps]


def sums_over_shifts(phi):
    return phi(np.array([0.1, 0.37, 0.5])[:, None] + np.arange(-1, 130)).sum(axis=1)


DISGUISES = {
    "sum 1": lambda taps: taps / np.sqrt(2),
    "sum 2": lambda taps: taps * np.sqrt(2),
    "negated": lambda taps: -taps,
    "padded": lambda taps: np.pad(taps, (3, 2)),
    "float32": lambda taps: taps.astype(np.float32),
    "8 decimals": lambda taps: taps.round(8),
    "8 decimals, zeros left out": lambda taps: np.trim_zeros(taps.round(8)),
    "truncated": lambda taps: np.trunc(taps * 1e9) / 1e9,
    "12 digits": lambda taps: significant(taps, 12),
    "typed, then rescaled": lambda taps: (taps * np.sqrt(2)).round(10) / np.sqrt(2),
    "bank": pywt.orthogonal_filter_bank,
    "wavelet": lambda taps: pywt.Wavelet("mine", pywt.orthogonal_filter_bank(taps)),
    "row": lambda taps: taps[None],
    "column": lambda taps: taps[:, None].tolist(),
    "bank of columns": lambda taps: [f[:, None] for f in pywt.orthogonal_filter_bank(taps)],
    "rounded bank": lambda taps: np.round(pywt.orthogonal_filter_bank(taps), 8),
}


@pytest.mark.parametrize("name", ["haar", "db2", "db4", "sym8", "coif3", "db20"])
@pytest.mark.parametrize("disguise", DISGUISES)
def test_built_in_taps_are_recognised(name, disguise):
    taps = DISGUISES[disguise](np.array(pywt.Wavelet(name).rec_lo))
    assert pc.continuous(taps) == pc.continuous(name)


def test_reversed_taps_give_the_mirror_image():
    mirrored = pc.continuous(np.round(pywt.Wavelet("db4").dec_lo, 9))
    phi, psi = pc.continuous("db4")
    assert_allclose(mirrored.phi(X), phi(7 - X), rtol=0, atol=5e-16)
    assert_allclose(mirrored.psi(X), -psi(7 - X), rtol=0, atol=5e-16)


def test_padding_in_a_bank_moves_the_support_as_in_wavefun():
    wavelet = pywt.Wavelet("padded", np.pad(pywt.Wavelet("db3").filter_bank, [(0, 0), (2, 2)]))
    pair = wavelet.continuous()
    assert pair.phi.support == (2, 7)
    for ours, theirs in zip(pair.wavefun(12), wavelet.wavefun(12), strict=True):
        assert_allclose(ours, theirs, atol=0.02)


def test_cdf_9_7_typed_to_12_digits_is_bior4_4():
    nine = [0.026748757411, -0.016864118443, -0.078223266529, 0.266864118443, 0.602949018236]
    seven = [-0.091271763114, -0.057543526229, 0.591271763114, 1.115087052457]
    dec_lo = np.array([0, *nine, *nine[-2::-1]])
    rec_lo = np.array([0, *seven, *seven[-2::-1], 0, 0])
    signs = (-1.0) ** np.arange(10)
    typed = pc.continuous([dec_lo, -signs * rec_lo, rec_lo, signs * dec_lo])
    assert typed == pc.continuous("bior4.4")
    assert typed.dual.phi == pc.continuous("bior4.4").dual.phi


@pytest.mark.parametrize("name", ["sym4", "bior2.2", "bior1.1", "rbio5.5"])
def test_unpickled_wavelet_equals_a_fresh_one(name):
    wavelet = pywt.Wavelet(name)
    copy = pickle.loads(pickle.dumps(wavelet)).continuous()
    assert copy == wavelet.continuous() == pc.continuous(wavelet.filter_bank)
    assert hash(copy) == hash(wavelet.continuous())


@pytest.mark.parametrize("name", ["db2", "haar", "bior4.4", "bior2.4", "rbio3.5"])
@pytest.mark.parametrize("gain", [1, -1, 3])
def test_a_custom_copy_follows_its_own_wavefun(name, gain):
    bank = np.array(pywt.Wavelet(name).filter_bank) * [[1], [1 / gain], [1], [gain]]
    wavelet = pywt.Wavelet("copy", bank)
    for ours, theirs in zip(wavelet.continuous().wavefun(12), wavelet.wavefun(12), strict=True):
        assert np.abs(ours - theirs).mean() < 0.05 * np.abs(theirs).mean()
    series = pc.Series.from_function(np.exp, (0, 1), wavelet, (-9, -2))
    assert series(0.5) == pytest.approx(np.exp(0.5), rel=1e-3)


@pytest.mark.parametrize("name", ["bior4.4", "bior2.4", "bior3.5", "rbio5.5", "bior1.3"])
@pytest.mark.parametrize("padding", ["none", "left", "right"])
def test_a_bank_is_aligned_if_only_one_way_reconstructs(name, padding):
    bank = [np.trim_zeros(taps) for taps in pywt.Wavelet(name).filter_bank]
    missing = [max(map(len, bank)) - len(taps) for taps in bank]
    widths = {
        "none": [0] * 4,
        "left": [(n, 0) for n in missing],
        "right": [(0, n) for n in missing],
    }
    bank = list(map(np.pad, bank, widths[padding]))
    assert pc.continuous(bank) == pc.continuous(name)
    expected = pc.Series.from_function(np.exp, (0, 1), name, (-6, -2))(0.5)
    for wavelet in [bank] if padding == "none" else [bank, pywt.Wavelet("padded", bank)]:
        series = pc.Series.from_function(np.exp, (0, 1), wavelet, (-6, -2))
        assert series(0.5) == pytest.approx(expected, rel=1e-12)


def test_a_bank_that_does_not_reconstruct_says_so_where_that_matters():
    bank = np.array(pywt.Wavelet("bior4.4").filter_bank) * [[1], [-1], [1], [1]]
    assert pc.continuous(bank).phi == pc.continuous("bior4.4").phi
    with pytest.raises(ValueError, match="does not reconstruct"):
        pc.Series.from_function(np.exp, (0, 1), bank, (-3, 0))
    with pytest.raises(ValueError, match="does not reconstruct"):
        pc.Series.from_samples(X, X, bank, (0, 0))
    with pytest.warns(UserWarning, match="does not reconstruct"):
        pc.Series.from_wavedec(pywt.wavedec(X, pywt.Wavelet("", bank)), bank)


@pytest.mark.parametrize("name", ["sym20", "bior4.4", "rbio3.7", "haar"])
def test_filter_bank_is_pywts_but_reconstructs_better(name):
    pair, signal = pc.continuous(f" {name} "), np.random.default_rng(0).uniform(-1, 1, 400)
    assert_allclose(pair.filter_bank, pywt.Wavelet(name).filter_bank, rtol=0, atol=3e-11)
    for side in (pair, pair.dual):
        wavelet = pywt.Wavelet("exact", side.filter_bank)
        assert_allclose(
            pywt.waverec(pywt.wavedec(signal, wavelet, level=3), wavelet),
            signal,
            rtol=0,
            atol=1e-14,
        )
        assert pc.continuous(side.filter_bank).phi == side.phi


def test_filter_bank_is_correctly_rounded():
    with mpmath.workprec(300):
        taps = [
            float(mpmath.ldexp(tap, -256) / mpmath.sqrt(2)) for tap in daubechies_mask(20, 256)
        ]
    assert pc.continuous("db20").filter_bank[2] == taps


def test_scaling_functions_of_masks_with_no_dual():
    spline = pc.scaling_function([0, 1, 4, 6, 4, 1, 0])
    assert spline.support == (0, 4)
    assert_allclose(spline(X[:256], 1), BSpline.basis_element(range(5))(X[:256], 1), atol=3e-16)
    four_point = pc.scaling_function([-1, 0, 9, 16, 9, 0, -1], accuracy="absolute")
    assert_allclose(four_point([2, 3, 3.5, 4.5]), [0, 1, 9 / 16, -1 / 16], atol=1e-16)
    assert (
        pickle.loads(pickle.dumps(four_point)) == four_point == eval(repr(four_point), vars(pc))
    )
    for taps, text in (
        ([1, 0, 0, 1], "Hölder"),
        ([1, 1, 1], "even and the odd"),
        ([0, 0], "sum"),
        (np.ones((4, 4)), "one low-pass"),
    ):
        with pytest.raises(ValueError, match=text):
            pc.scaling_function(taps)


def test_a_built_in_name_does_not_override_the_taps():
    wavelet = pywt.Wavelet("db2", pywt.Wavelet("db3").filter_bank)
    assert wavelet.continuous() == pc.continuous("db3")


@pytest.mark.slow
def test_80_tap_daubechies_filter():
    taps = [tap / 2**256 for tap in daubechies_mask(40, 256)]
    phi = pc.continuous(taps, accuracy="absolute").phi
    assert_allclose(sums_over_shifts(phi), 1, rtol=4e-15)
    # db38 has 9.64, and each order adds 0.216. Miscounted sum rules would show here.
    assert phi.holder_exponent == pytest.approx(10.07, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [8, 12])
def test_a_long_typed_filter_moves_no_further_than_its_rounding(decimals):
    taps = np.array([tap / 2**256 for tap in daubechies_mask(40, 256)])
    typed, true = (pc.continuous(each).phi for each in (taps.round(decimals), taps))
    start = np.flatnonzero(taps.round(decimals))[0]
    values = typed.dyadic_grid(1)[0]
    assert_allclose(
        values, true.dyadic_grid(1)[0][2 * start :][: len(values)], atol=20 * 0.1**decimals
    )


def test_noise_in_a_long_filter_does_not_cost_its_derivatives():
    taps = pywt.Wavelet("db20").rec_lo + 1e-10 * np.random.default_rng(0).standard_normal(40)
    with pytest.warns(UserWarning, match=r"moved by up to \d\.\de-10"):
        assert pc.continuous(taps).phi.max_derivative == 5


@pytest.mark.parametrize("kind", ["phi", "psi"])
def test_four_tap_family_matches_the_oracle(kind):
    low = [(fifths << 512) // 5 for fifths in (3, 6, 2, -1)]
    high = low if kind == "phi" else [low[3], -low[2], low[1], -low[0]]
    known = sample(Oracle(low, high, 0, 512), (0, 3), np.float64, 200)
    values = getattr(pc.continuous([0.6, 1.2, 0.4, -0.2]), kind)(known.x)
    # The floats differ from those fractions by an eps, which the function amplifies.
    assert known.error_over_peak(values) < 2e-15


@pytest.mark.parametrize("angle", [0.9, 1.2, 1.4])
@pytest.mark.parametrize("digits", [8, 12, 17])
def test_rounding_is_mended_silently(angle, digits):
    phi = pc.continuous(significant(four_taps(angle), digits), accuracy="absolute").phi
    assert_allclose(sums_over_shifts(phi), 1, rtol=1e-6)
    assert_allclose(phi(np.array([0.25, 1.25, 2.25])).sum(), 1, rtol=1e-15)
    assert phi(1.0) == pytest.approx(
        1 / (1 + four_taps(angle)[3] / four_taps(angle)[0]), rel=1e-6
    )


def test_larger_misses_warn_and_keep_the_derivatives():
    rng = np.random.default_rng(0)
    taps = np.array(pywt.Wavelet("db6").rec_lo) * (1 + 1e-8 * rng.standard_normal(12))
    with pytest.warns(UserWarning, match=r"moved by up to \d\.\de-(09|10)"):
        phi = pc.continuous(taps, accuracy=1e-9).phi
    assert_allclose(phi(X, 2), pc.continuous("db6").phi(X, 2), atol=1e-3)


def test_custom_biorthogonal_bank_follows_its_wavefun():
    """The four-point interpolating scheme, with a high-pass filter that is no flip."""
    low = np.array([-1, 0, 9, 16, 9, 0, -1, 0]) / 16 / np.sqrt(2)
    high = np.array([0, 0, 1, -3, 1, 1, 0, 0]) / 4
    wavelet = pywt.Wavelet("interpolating", [low[::-1], high[::-1], low, high])
    pair = wavelet.continuous()
    assert_allclose(pair.phi([2, 2.5, 3, 4.5]), [0, 9 / 16, 1, -1 / 16], atol=1e-16)
    for ours, theirs in zip(pair.wavefun(12), wavelet.wavefun(12), strict=True):
        assert_allclose(ours, theirs, atol=0.01)


@pytest.mark.parametrize(
    ("wavelet", "error", "text"),
    [
        (np.random.default_rng(1).normal(size=8), ValueError, "no continuous"),
        (np.random.default_rng(2).uniform(size=(4, 8)), ValueError, "even and the odd"),
        ([1, 0, 0, 1], ValueError, "Hölder exponent must be positive"),
        (four_taps(2.2), ValueError, "Hölder exponent must be positive"),
        ([1, 3, 3, 1], ValueError, "orthogonal to its even shifts.*scaling_function"),
        ([1.0, np.nan], ValueError, "finite"),
        ([1.0, -1.0], ValueError, "sum well away from zero"),
        ([0, 0], ValueError, "sum well away from zero"),
        ([1j, 1], ValueError, "complex"),
        ([1.0], ValueError, "2 to 256 taps; got 1"),
        (np.ones(10**6), ValueError, "2 to 256 taps; got 1000000"),
        (np.ones((3, 4)), ValueError, r"got shape \(3, 4\)"),
        ([[1, 1], [1, -1], [1, 1], [1]], ValueError, "ragged"),
        ([[1, 1], [0, 0], [1, 1], [0, 0]], ValueError, "high-pass filters must not be zero"),
        (None, TypeError, "got None"),
        (8, TypeError, "got 8"),
        ("db88", ValueError, "Did you mean 'db8'"),
        ("D4", ValueError, "Did you mean 'db2'[?]"),
        ("LA8", ValueError, "Did you mean 'sym4'[?]"),
        ("CDF 9/7", ValueError, "Did you mean 'bior4.4'[?]"),
        ("morlet", ValueError, "the continuous wavelet 'morl'"),
        ("Mexican hat", ValueError, "the continuous wavelet 'mexh'"),
        ("gaus9", ValueError, "the continuous wavelet 'gaus8'"),
    ],
)
def test_bad_wavelets(wavelet, error, text):
    with pytest.raises(error, match=text):
        pc.continuous(wavelet)
