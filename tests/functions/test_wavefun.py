"""Agreement with PyWavelets' cascade, in axis, sign and layout."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc

NAMES = [name for name in pywt.wavelist(kind="discrete") if name != "dmey"]
EPS = np.finfo(float).eps
# PyWavelets stores the taps of sym, bior4.4, bior5.5 and bior6.8 to about 12 digits.
MOST_TAP_ERROR = 1e-10


def cascade_of(first, low, level):
    """The weights of the shifts of phi(2 ** level * x), from the filter of the first step."""
    weights = first
    for _ in range(level - 1):
        spread = np.zeros(2 * len(weights) - 1)
        spread[::2] = weights
        weights = np.convolve(spread, low)
    return weights * 2 ** (level / 2)


def cascade_error(stored, exact, level):
    """A bound on the error of each weight, from the taps' errors and the cascade's rounding."""
    sizes, errors = np.abs(exact), np.abs(np.abs(stored) - np.abs(exact))
    assert errors.max() < MOST_TAP_ERROR
    # Each step sums half a filter's products. The rest covers the scaling and `exact`'s rounding.
    errors += (len(exact[0]) / 2 + 4) * EPS * sizes
    return cascade_of(*(sizes + errors), level) - cascade_of(*sizes, level)


def least_integral(phi):
    """How many times phi must be integrated to be bounded."""
    return 0 if phi.max_derivative >= 0 else int(-phi.holder_exponent + 1e-6) + 1


def on_grid(f, x, level):
    """A grid needs no tables, which would take minutes to build for every wavelet."""
    values, points = f.dyadic_grid(level + 1)
    return np.interp(x, points, values, left=0, right=0)


def assert_identity(wavelet, pair, level):
    """f(x) is the sum of cascade[k + 1] * phi(2 ** level * x - k), and so are their integrals."""
    *cascades, x = wavelet.wavefun(level)
    sides = [pair] if len(cascades) == 2 else [pair.dual, pair]
    banks = np.array([wavelet.filter_bank, pair.filter_bank])
    filters = [banks[:, 2:]] if len(cascades) == 2 else [banks[:, :2, ::-1], banks[:, 2:]]
    for k, cascade in enumerate(cascades):
        side, kind = sides[k // 2], k % 2
        order = least_integral(side.phi)
        phi, f = (g.antiderivative(order) if order else g for g in (side.phi, [*side][kind]))
        # An integral does not return to zero.
        count = len(x) if order else wavelet.rec_len
        at_integers = (
            phi(np.arange(count)) / 2 ** (level * order)
            if order
            else on_grid(phi, np.arange(count), 0)
        )
        true = f(x) if order else on_grid(f, x, level)
        error = np.convolve(cascade, at_integers)[1 : len(x) + 1] - true
        slack = cascade_error(*filters[k // 2][:, [kind, 0]], level)
        slack = np.pad(slack, (0, len(x)))[: len(x) - 1] + (count + 2) * EPS * np.abs(cascade[1:])
        bound = np.convolve(slack, np.abs(at_integers))[: len(x)] + EPS * np.abs(true).max()
        assert np.all(np.abs(error) <= bound), (k, np.abs(error).max())
        assert bound.max() < 1e-8 * np.abs(true).max()


@pytest.mark.parametrize("name", NAMES)
def test_the_cascade_convolved_with_phi_is_the_true_function(name):
    wavelet = pywt.Wavelet(name)
    for level in (1, 4):
        assert_identity(wavelet, wavelet.continuous(), level)


def test_dmey_meets_the_identity_with_its_corrected_taps():
    with pytest.warns(UserWarning, match="moved"):
        pair = pc.continuous("dmey")
    assert_identity(pywt.Wavelet("corrected", pair.filter_bank), pair, 4)


@pytest.mark.parametrize("name", ["haar", "bior1.1", "db3", "coif1", "bior2.4", "rbio4.4"])
@pytest.mark.parametrize("level", [1, 2, 5])
def test_wavefun_has_pywts_layout_and_true_values(name, level):
    theirs, pair = pywt.Wavelet(name).wavefun(level), pc.continuous(name)
    ours = pc.continuous(name, centered=True, accuracy=1e-2).wavefun(level)
    assert isinstance(ours, list)
    assert len(ours) == len(theirs)
    assert_array_equal(ours[-1], theirs[-1])
    functions = [*pair.dual, *pair][1 - len(ours) :]
    for values, f in zip(ours[:-1], functions, strict=True):
        assert_allclose(values, f(ours[-1]), rtol=0, atol=1e-15)


def test_dmey_moves_its_taps_and_says_so():
    taps = np.array(pywt.Wavelet("dmey").rec_lo)
    share = abs(taps[::2].sum() - taps[1::2].sum()) / np.count_nonzero(taps)
    with pytest.warns(UserWarning, match=f"dmey .* moved by up to {share:.1e}") as caught:
        pair = pywt.Wavelet("dmey").continuous()
    assert caught[0].filename == __file__
    phi, psi, x = pair.wavefun(6)
    assert_allclose(phi[:-1].reshape(-1, 64).sum(0), 1, rtol=2e-15)
    their_phi, their_psi, their_x = pywt.Wavelet("dmey").wavefun(6)
    assert_array_equal(x, their_x)
    # The cascade lags by about 30 steps of its grid at this length.
    assert_allclose(np.roll(phi, -29), their_phi, atol=0.02)
    assert_allclose(np.roll(psi, -29), their_psi, atol=0.02)


@pytest.mark.parametrize(
    ("name", "dual", "remedy"),
    [
        ("bior2.2", True, "reconstruction side works: use the pair, not its .dual"),
        ("bior3.1", True, "reconstruction side works: use the pair, not its .dual"),
        ("rbio3.3", False, "decomposition side works: use the pair's .dual"),
    ],
)
def test_unbounded_sides_say_which_side_works(name, dual, remedy):
    pair = pc.continuous(name).dual if dual else pc.continuous(name)
    for call in (pair.phi, pair.psi.exact, pair.phi.dyadic_grid):
        with pytest.raises(ValueError, match=f"unbounded.*{remedy}\\.$"):
            call(1)
    for either in (pair, pair.dual):
        with pytest.raises(ValueError, match=r"unbounded\. Use dyadic_grid"):
            either.wavefun()
    assert pair.phi.max_derivative == -1
    assert pair.dual.phi(np.arange(9.0) + 0.25).sum() == pytest.approx(1, abs=1e-15)
