"""The accurate path's bounds against true errors, and its decisions at zeros and ties."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from accurate_path import always_in_doubt, run, scaled, without_double_double
from contract import function
from numpy.testing import assert_array_equal
from oracle import Oracle, daubechies_mask, oracle
from slow import one_in

import pywt_continuous as pc
from pywt_continuous._backends.on_numpy import values as on_numpy
from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._kernels import compiled
from pywt_continuous._refinable import fixed_point
from pywt_continuous._refinable.rounding import enclosure, nearest_float

BITS = 1400
BUILDS = (
    compiled.BUILDS[: compiled.BUILDS.index(pc.numpy_kernel()) + 1] if compiled.AVAILABLE else ()
)


def four_point(w):
    return (-w, 0, 0.5 + w, 1, 0.5 + w, 0, -w)


# A wavelet's name, kind, nu and whether it is centred; or else the taps of a mask.
CASES = [
    ("db2", "phi", 0, False),
    ("db2", "psi", 0, True),
    ("db3", "psi", 1, True),
    ("db8", "phi", 0, False),
    ("bior4.4", "psi", 1, True),
    ("bior3.3", "psi", 0, True),
    ("haar", "psi", 0, False),
    four_point(0.07),
    four_point(1 / 16),
    (0.9375, 1, 0.0625),
]
EVERY_CASE = one_in(2, "case", CASES, ids=str)


@cache
def prepared(case):
    """The function, tables that are always in doubt, points, and the true values there."""
    if isinstance(case[0], str):
        f = function(*case[:2], centered=case[3]).derivative(case[2])
        reference = oracle(*case[:3], bits=BITS)
    else:
        f = pc.scaling_function(case)
        taps = list(fixed_point.mask_taps(recipe_of(f).function.mask, BITS))
        reference = Oracle(taps, taps, 0, BITS)
    (start, end), rng = f.support, np.random.default_rng(0)
    steps = rng.uniform(1, 2, 4) * 2.0 ** -np.array([4, 11, 23, 40])
    parts = [rng.uniform(start, end, 30), rng.uniform(start, end, 10).astype(np.float32)]
    parts += [np.arange(start, end, 0.5), start + steps, end - steps, [1e-30, -1e-30, 1e-100]]
    x = np.concatenate(parts)
    x = x[(x >= start) & (x < end)]
    true = [reference(Fraction(each) + recipe_of(f).centring) for each in x]
    # The oracle's own noise must not break a tie or hide a zero.
    return f, always_in_doubt(f), x, [Fraction(round(v * 2**1150), 2**1150) for v in true]


@pytest.mark.parametrize("build", ["generic", *BUILDS])
@EVERY_CASE
def test_the_double_double_bound_holds_with_room_and_is_of_use(case, build):
    _, tables, x, true = prepared(case)
    sharp = []
    for *parts, exponent, value in zip(*scaled(tables, x, build), true, strict=True):
        hi, lo, bound = (Fraction(each) * Fraction(2) ** int(exponent) for each in parts)
        # The bound lets each rounding be at its worst, which is at least 16 times its usual size.
        assert abs(hi + lo - value) <= bound / 16 + Fraction(1, 2**1150)
        sharp.append(bound < abs(value) / 2**70)
    assert np.mean(sharp[:30]) > 0.9


@EVERY_CASE
def test_the_multiprecision_bound_holds_in_c(c_kernel, case):
    """With so few limbs, the error shows in a float."""
    _, tables, x, true = prepared(case)
    evaluator = compiled.prepare(tables)
    for limbs in (3, 4, 5, 10):
        ends = np.array([compiled._ckernel.enclosure(evaluator, each, limbs) for each in x])
        nearest = np.array([float(value) for value in true])
        assert not np.any((nearest < ends[:, 0]) | (nearest > ends[:, 1]))
        assert np.isfinite(ends[:30]).all()
    assert np.mean(ends[:30, 0] == ends[:30, 1]) > 0.9


@EVERY_CASE
def test_the_multiprecision_bound_holds_in_python(case):
    f, _, x, true = prepared(case)
    recipe = recipe_of(f)
    for bits in (24, 192):
        for point, value in zip(x, true, strict=True):
            middle, error = enclosure(recipe.function, Fraction(point) + recipe.centring, bits)
            assert abs(middle - value) <= error


@EVERY_CASE
def test_c_and_python_give_the_nearest_float(c_kernel, case):
    _, tables, x, true = prepared(case)
    nearest = np.array([float(value) + 0.0 for value in true]).tobytes()
    assert run(tables, x).tobytes() == nearest
    assert run(without_double_double(tables), x).tobytes() == nearest
    assert np.array([compiled.decide_in_python(tables, each) for each in x]).tobytes() == nearest


@pytest.mark.parametrize("bits", [30, 400])
@pytest.mark.parametrize("p", [2, 8, 20])
def test_taps_and_values_at_integers_are_right_to_one_unit(p, bits):
    mask, taps = recipe_of(function(f"db{p}")).function.mask, daubechies_mask(p, 700)
    for ours, true in [
        (fixed_point.mask_taps(mask, bits), np.array(taps, object)),
        (fixed_point.at_zero(mask, bits), Oracle(taps, taps, 0, 700).at_integers),
    ]:
        assert np.abs((ours << 700 - bits) - true).max() <= 1 << 700 - bits


def test_a_bad_solution_is_not_trusted(monkeypatch):
    mask, solve = recipe_of(function("db3")).function.mask, fixed_point.end_values
    true, calls = fixed_point.at_zero(mask, 100), []

    def wrong_at_first(mask):
        calls.append(mask)
        return solve(mask) * (2 if len(calls) == 1 else 1)

    monkeypatch.setattr(fixed_point, "end_values", wrong_at_first)
    assert np.abs(fixed_point.at_zero.__wrapped__(mask, 100) - true).max() <= 1


@pytest.mark.parametrize(("dtype", "bits", "lowest"), [("f4", 24, -149), ("f8", 53, -1074)])
def test_ties_go_to_the_even_float(c_kernel, dtype, bits, lowest):
    """On [0, 1] the quadratic B-spline is x ** 2 / 2, which the processor rounds once."""
    f = pc.scaling_function([0.25, 0.75, 0.75, 0.25])
    first = int(2 ** (bits / 2)) + 1 | 1
    x = np.ldexp(first + 2 * np.arange(8.0), -first.bit_length()).astype(dtype)
    assert_array_equal(run(always_in_doubt(f, bits), x), x * x / 2)
    in_python = [
        nearest_float(recipe_of(f).function, Fraction(float(v)), bits, lowest) for v in x
    ]
    assert_array_equal(in_python, x * x / 2)


def test_a_tie_among_the_subnormal_numbers_and_a_value_beside_it(c_kernel):
    """On [0, 1] the cubic B-spline is x ** 3 / 6. The first x gives 4.5 subnormal units."""
    f = pc.scaling_function([0.125, 0.5, 0.75, 0.5, 0.125])
    for x in (3 * 2.0**-358, 2.0**-357, 3 * 2.0**-358 * (1 + 2.0**-52)):
        assert run(always_in_doubt(f), np.array([x])) == float(Fraction(x) ** 3 / 6)


def test_a_long_filter(c_kernel):
    tables = always_in_doubt(function("db22", "psi").derivative(3))
    x, true = 33.77755367434809, 6.54753559561884165e-07
    assert run(tables, np.array([x])) == run(without_double_double(tables), np.array([x])) == true


@pytest.fixture
def short_of_limbs(c_kernel, monkeypatch):
    """db2's phi, with too few limbs for C to tell that phi(1.5) is 0."""
    f, tables, *_ = prepared(CASES[0])
    products = tables.products()
    names = "long_start", "long_step", "long_at_zero"
    short = replace(products, **{name: getattr(products, name)[:, :12] for name in names})
    tables = replace(tables, make_products=lambda: short)
    monkeypatch.setattr(on_numpy, "tables_for", lambda *_: tables)
    return f


def test_python_decides_what_c_cannot(short_of_limbs):
    f, x = short_of_limbs, np.array([1.5, 0.5, 1.5, 1.5, 4, np.nan])
    expected = [0, 0.9330127018922193, 0, 0, 0, np.nan]
    assert_array_equal(f(x), expected)
    assert_array_equal([f(each) for each in x.tolist()], expected)
    assert_array_equal(f(x, out=x), expected)


@pytest.mark.parametrize("xp", ["jax"], indirect=True)
def test_jax_raises_where_c_cannot_decide(short_of_limbs, xp, monkeypatch):
    monkeypatch.setattr("pywt_continuous._backends.on_jax.values.tables_for", on_numpy.tables_for)
    with pytest.raises(Exception, match="cannot decide the last bit"):
        xp.run(short_of_limbs, np.array([0.5, 1.5]))
