"""The lifted taps of the built-in wavelets, and smoothness computed from them."""

from decimal import Decimal

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from oracle import daubechies_mask
from slow import one_in

import pywt_continuous as pc
from pywt_continuous._filters.builtin.catalog import builtin_bank, exact_names
from pywt_continuous._filters.builtin.cofactors import derive, shipped
from pywt_continuous._filters.builtin.regenerate import distinct_names
from pywt_continuous._lib.precise import precise, precision


def test_every_discrete_wavelet_but_dmey_is_lifted():
    assert set(pywt.wavelist(kind="discrete")) - set(exact_names()) == {"dmey"}
    assert list(shipped()) == distinct_names()


@one_in(8, "name", distinct_names())
def test_shipped_data_regenerates(name):
    assert derive(name) == shipped()[name]


@pytest.mark.parametrize("name", exact_names())
def test_lifted_taps_are_pywts_and_reconstruct_perfectly(name):
    bank, wavelet = builtin_bank(name), pywt.Wavelet(name)
    tolerance = 3e-11 if name.startswith(("sym", "bior", "rbio")) else 4e-16
    for side, stored in ((bank.rec, wavelet.rec_lo), (bank.dec, wavelet.dec_lo[::-1])):
        assert_allclose(side.rounded(bank.length)[0] / np.sqrt(2), stored, rtol=0, atol=tolerance)
    with precision(80):
        product = np.convolve(bank.rec.low.taps(), bank.dec.low.taps()[::-1])
        product[len(product) // 2] -= 2
        assert np.abs(product[1::2]).max() < 1e-66


@pytest.mark.parametrize("order", [1, 5, 17])
def test_coiflets_moments_vanish(order):
    with precision(80):
        taps = builtin_bank(f"coif{order}").rec.low.taps()
        offsets = precise(range(-2 * order, 4 * order)) / (4 * order)
        assert max(abs(taps @ offsets**n) for n in range(1, 2 * order)) < 1e-66


@pytest.mark.parametrize("p", [2, 7, 20])
def test_daubechies_taps_match_the_roots_beyond_the_shipped_digits(p):
    with precision(220):
        taps = builtin_bank(f"db{p}").rec.low.taps()
        from_roots = precise(daubechies_mask(p, 768)) / Decimal(2) ** 768
        assert np.abs(taps - from_roots).max() < 1e-205


@pytest.mark.parametrize(
    ("name", "exponent", "highest"),
    [
        # The first three are Daubechies and Lagarias's.
        ("db2", 2 - np.log2(1 + np.sqrt(3)), 0),
        ("db3", 1.0878, 1),
        ("db4", 1.6179, 1),
        ("rbio1.3", 1.0, 0),
        ("rbio3.1", -1.0, -1),
        ("haar", 0.0, np.inf),
        ("bior3.7", 2.0, np.inf),
    ],
)
def test_holder_exponents(name, exponent, highest):
    for f in pc.continuous(name):
        assert f.holder_exponent == pytest.approx(exponent, abs=1e-4)
        assert f.max_derivative == highest


@pytest.mark.parametrize("name", ["db5", "sym4", "coif2"])
def test_holder_exponent_is_the_decay_rate_of_differences(name):
    phi = pc.continuous(name).phi
    coarse, fine = (np.abs(np.diff(phi.dyadic_grid(level)[0], 3)).max() for level in (8, 14))
    assert np.log2(coarse / fine) / 6 == pytest.approx(phi.holder_exponent, abs=0.03)


@pytest.mark.parametrize(
    ("name", "nu", "text"),
    [
        ("db2", 1, r"exponent is 0\.55\..* has it is db3"),
        ("db5", 2, r"exponent is 1\.969\..* has it is db6"),
        ("sym8", 3, "has it is sym9"),
        ("coif2", 40, "No wavelet of its family"),
    ],
)
def test_missing_derivatives_name_the_remedy(name, nu, text):
    psi = pc.continuous(name).psi
    for call in (lambda: psi(1.0, nu), lambda: psi.derivative(nu), lambda: psi.exact(1, nu)):
        with pytest.raises(ValueError, match=text):
            call()
