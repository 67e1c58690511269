"""The promises hold for users' masks. tests/sweep.py runs many more."""

import json
from decimal import Decimal
from fractions import Fraction
from math import comb
from pathlib import Path

import misses
import numpy as np
from contract import function
from numpy.testing import assert_allclose
from oracle import Oracle
from slow import one_in
from some_masks import function_of, seeded

import pywt_continuous as pc
from pywt_continuous._lib.precise import precision

HARD_CASES = json.loads((Path(__file__).parents[1] / "data" / "hard_cases.json").read_text())


@one_in(12, "seed", range(24))
def test_seeded_masks(c_kernel, seed):
    taps, nu = seeded(seed)
    assert not misses.broken(misses.of_a_mask(taps, nu, seed, 3000))


@one_in(4, "seed", [0, 1, 3, 4, 6, 7, 9, 10])
def test_seeded_masks_against_the_oracle(seed):
    f = function_of(seeded(seed)[0], accuracy="rounded")
    with precision(200):
        low = [int(tap * 2**512) for tap in f._recipe.function.mask.taps()]
    x = misses.points(f.support, 40, np.random.default_rng(seed))
    assert f(x).tolist() == Oracle(low, low, 0, 512).floats(x)[0].tolist()


@one_in(4, "case", HARD_CASES, ids=lambda case: case["why"])
def test_hard_cases(numpy_kernel, case):
    def made(accuracy):
        if "cofactor" in case:
            # The points are hard for this exact mask, and not for its rounding to floats.
            factor = [comb(case["sum_rules"], k) for k in range(case["sum_rules"] + 1)]
            taps = np.convolve(factor, list(map(Fraction, case["cofactor"])))
            return function_of(taps, accuracy=accuracy)
        return function(case["wavelet"], case["kind"], accuracy=accuracy)

    x, nu = np.array([float.fromhex(each) for each in case["x"]]), case["nu"]
    true = [Decimal(each) for each in case["true"]]
    assert made("rounded")(x, nu).tolist() == [float(each) for each in true]
    for value, exact in zip(made("relative")(x, nu), true, strict=True):
        assert abs(Decimal(value) - exact) <= np.spacing(abs(float(exact)))


def test_a_window_of_the_coarsest_interpolator_is_the_function(numpy_kernel):
    """This psi ends on a half, in the middle of the interpolator's last cell."""
    low = pc.continuous("db2").filter_bank[2]
    high = np.array([1, -2, 1, 0])
    psi = pc.continuous([low[::-1], high[::-1], low, high], refinements=0).psi
    assert psi.support[1] % 1 == 0.5
    x = np.random.default_rng(0).uniform(0, 4, 200)
    matrix, shifts = pc.basis_matrix(psi, x)
    assert_allclose(matrix.toarray(), psi(x[:, None] - shifts), rtol=0, atol=1e-14)
