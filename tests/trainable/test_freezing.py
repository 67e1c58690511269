"""A frozen wavelet is the filter that was trained, and a phi that is not continuous says so."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from slow import one_in

import pywt_continuous as pc


@one_in(
    3,
    ("name", "parametrization", "moments"),
    [("sym10", "taps", 2), ("sym10", "lattice", 2), ("coif5", "lattice", 10)],
)
def test_a_float32_theta_freezes_to_its_own_filter(name, parametrization, moments):
    family = pc.TrainableWavelet(name, moments=moments, parametrization=parametrization)
    frozen = 0
    for signs in np.random.default_rng(0).choice([-1, 1], (8, len(family.initial))):
        theta = np.float32(family.initial + 1e-3 * signs)
        try:
            wavelet = family.freeze(theta)
        except ValueError:
            assert parametrization == "taps"
            continue
        frozen += 1
        assert_allclose(wavelet.filter_bank, family.filter_bank(theta), rtol=0, atol=1e-5)
        assert pc.continuous(wavelet.filter_bank) == wavelet.continuous()
        assert wavelet.continuous().psi.moment(moments - 1) == 0
    assert frozen > 4


def test_freeze_raises_if_a_copy_would_gain_a_moment():
    """float32 cannot tell these nine moments from sym10's ten."""
    family = pc.TrainableWavelet("sym10", moments=9, parametrization="lattice")
    signs = np.random.default_rng(0).choice([-1, 1], 10)
    with pytest.raises(ValueError, match="Train in float64"):
        family.freeze(np.float32(family.initial + 1e-3 * signs))


@pytest.mark.parametrize("parametrization", ["taps", "lattice"])
@pytest.mark.parametrize("size", [1e-11, 1e-7, 1e-3])
def test_a_frozen_filter_is_exact_under_any_name(parametrization, size):
    family = pc.TrainableWavelet("db4", parametrization=parametrization)
    theta = family.initial + size * np.random.default_rng(1).standard_normal(len(family.initial))
    wavelet = family.freeze(theta)
    copy = pywt.Wavelet("mine", wavelet.filter_bank).continuous()
    assert copy == wavelet.continuous()
    assert_allclose(copy.filter_bank, wavelet.filter_bank, rtol=0, atol=1e-15)


@pytest.mark.parametrize("theta", [None, "db4", [1j] * 8])
def test_freeze_names_a_bad_theta(theta):
    with pytest.raises(TypeError, match="theta must"):
        pc.TrainableWavelet("db4").freeze(theta)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("taps", [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 1]])
def test_haars_taps_raise(taps, dtype):
    with pytest.raises(ValueError, match="not continuous"):
        pc.TrainableWavelet("db2").psi(np.array(taps, dtype), 1.5)


@pytest.mark.filterwarnings("ignore:.*no continuous phi")
def test_haars_taps_at_the_end_leave_nothing_open():
    values = pc.TrainableWavelet("db2").phi([0, 0, 1, 1], [1, 1.5, 2, 2.5, 3])
    assert_allclose(values, [0, 0, 1, 1, 0], rtol=0, atol=1e-13)


@pytest.mark.slow
def test_haars_taps_give_nan_under_jit(jax):
    assert np.isnan(jax.jit(pc.TrainableWavelet("db2").psi)(np.float32([0, 1, 1, 0]), 1.5))


def test_another_discontinuous_phi_warns_and_solves_the_two_scale_equation():
    c, s, x = np.cos(2.2), np.sin(2.2), np.arange(1, 24) / 8
    mask, phi = (
        np.array([1 - c + s, 1 + c + s, 1 + c - s, 1 - c - s]) / 2,
        pc.TrainableWavelet("db2").phi,
    )
    with pytest.warns(UserWarning, match="no continuous phi"):
        values = phi(mask, np.vstack([x, 2 * x - np.arange(4)[:, None]]))
    assert_allclose(values[0], mask @ values[1:], rtol=0, atol=1e-8)
