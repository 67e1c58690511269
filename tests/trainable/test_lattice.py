"""Lattice families, against products of polynomial matrices, fixed wavelets and stored files."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

import pywt_continuous as pc

DATA = Path(__file__).parents[1] / "data"
STORED = json.loads((DATA / "lattice_version_1.json").read_text("utf-8"))
NAMES = [
    name
    for name in pywt.wavelist("db") + pywt.wavelist("sym") + pywt.wavelist("coif")
    if 4 <= pywt.Wavelet(name).dec_len <= 40
]


def lattice(name, moments=1):
    return pc.TrainableWavelet(name, moments=moments, parametrization="lattice")


def documented_filter(angles):
    even, odd = np.ones(1), np.zeros(1)
    for k, (c, s) in enumerate(zip(np.cos(angles), np.sin(angles), strict=True)):
        if k:
            even, odd = np.append(even, 0), np.append(0, odd)
        even, odd = c * even - s * odd, s * even + c * odd
    return np.column_stack([even, odd]).ravel()


@pytest.mark.parametrize("name", NAMES)
def test_initial_gives_the_starting_wavelet(name):
    family, bank = lattice(name), pc.continuous(name).filter_bank
    assert_allclose(documented_filter(family.initial), bank[2], rtol=0, atol=1e-14)
    assert_allclose(family.filter_bank(family.initial), bank, rtol=0, atol=1e-14)
    assert np.abs(family.initial[1:]).max() <= np.pi / 2


def test_one_moment_shares_the_excess_over_a_quarter_of_pi_among_the_angles():
    for theta in np.random.default_rng(0).uniform(-0.3, 0.5, (5, 6)):
        expected = documented_filter(theta - (theta.sum() - np.pi / 4) / 6)
        assert_allclose(lattice("db6").filter_bank(theta)[2], expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("name", "moments"), [("sym10", 2), ("coif3", 5), ("db20", 10)])
def test_a_small_step_keeps_the_constraints_and_moves_the_filter_little(name, moments, dtype):
    family, rng = lattice(name, moments), np.random.default_rng(1)
    start = family.filter_bank(family.initial)[2]
    for signs in rng.choice([-1, 1], (5, len(family.initial))):
        _, _, low, high = family.filter_bank((family.initial + 1e-3 * signs).astype(dtype))
        assert low.dtype == dtype
        assert np.abs(low - start).max() < 1e-3 * len(signs)
        products = np.correlate(low, low, "full")[len(low) - 1 :: 2] - np.eye(len(signs))[0]
        sums = np.linspace(-1, 1, len(low)) ** np.arange(moments)[:, None] @ high
        assert np.abs([*products, *sums]).max() < 100 * np.finfo(dtype).eps


@pytest.mark.parametrize("case", STORED, ids=lambda case: case["wavelet"])
def test_stored_parameters_keep_their_meaning(case):
    family = pc.TrainableWavelet(
        case["wavelet"], moments=case["moments"], parametrization=case["parametrization"]
    )
    assert_allclose(family.initial, case["initial"], rtol=0, atol=1e-12)
    assert_allclose(family.filter_bank(case["theta"])[2], case["rec_lo"], rtol=0, atol=1e-12)


def test_pickles_and_identity():
    family, taps = lattice("sym4", 2), pc.TrainableWavelet("sym4", moments=2)
    assert pickle.loads((DATA / "families_version_1.pickle").read_bytes()) == [taps, family]
    assert pickle.loads(pickle.dumps(family)) == eval(repr(family), vars(pc)) == family != taps


def test_values_and_gradients_in_torch():
    torch = pytest.importorskip("torch")
    family, x = lattice("db5", 3), np.array([2.3, 4.7, 5.51])
    theta = family.initial + 0.02 * np.random.default_rng(2).standard_normal(5)
    fixed = family.freeze(theta).continuous(accuracy="absolute").psi
    assert_allclose(family.psi(torch.tensor(theta), x), fixed(x), rtol=0, atol=1e-10)
    slopes = [family.psi(theta + h, x) - family.psi(theta - h, x) for h in 1e-6 * np.eye(5)]
    gradient = torch.func.jacrev(family.psi)(torch.tensor(theta), x)
    assert_allclose(gradient.T, np.array(slopes) / 2e-6, rtol=0, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.001, 0.01])
@pytest.mark.parametrize(
    ("name", "moments", "dtype"), [("sym10", 2, np.float32), ("coif4", 6, np.float64)]
)
def test_adam_trains(jax, name, moments, dtype, rate):
    from adam_sweep import train

    run = train(name, moments, rate, dtype)
    assert not run.failed
    assert run.jump < 1
    assert run.loss < 0.1
    assert run.frozen < (1e-5 if dtype == np.float32 else 1e-10)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (
            lambda: pc.TrainableWavelet("db4", parametrization="angles"),
            "one of 'taps', 'lattice'",
        ),
        (lambda: lattice("db4").phi(np.ones(8), 1), r"initial, \(4,\); got \(8,\)"),
        (lambda: lattice("db4").phi(np.full(4, np.inf), 1), "theta must be finite"),
        (lambda: lattice([0.6, 1.2002, 0.4, -0.2002]), "Give its taps to more digits"),
        (lambda: pc.TrainableWavelet("db4").phi(np.zeros(8), 1), "parametrization='lattice'"),
    ],
)
def test_bad_input(call, text):
    with pytest.raises(ValueError, match=text):
        call()
