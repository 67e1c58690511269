"""float32 as one dot product: its bounds against the oracle, and its values in each kernel."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from accurate_path import always_in_doubt, run
from contract import function
from misses import in_singles
from numpy.testing import assert_array_equal
from oracle import oracle
from slow import one_in
from some_masks import four_point, function_of

from pywt_continuous._kernels import compiled, generic
from pywt_continuous._kernels.library import POWERS, Library
from pywt_continuous._tables.build.singles import by_parts, subdivision
from pywt_continuous._tables.cache import tables_for

BUILDS = compiled.BUILDS[: compiled._ckernel.best_build() + 1] if compiled.AVAILABLE else []
# The name, the kind, the order of derivative, and whether psi is centred.
CASES = [
    ("db4", "psi", 1, True), ("db2", "phi", 0, False), ("db6", "psi", 2, True),
    ("db8", "psi", 0, True), ("db3", "phi", 1, False), ("bior4.4", "phi", 0, False),
    ("db17", "phi", 5, False), ("coif2", "psi", 0, False),
    ("sym17", "psi", 5, False), ("db20", "phi", 5, False),
]  # fmt: skip


def of_case(name, kind, nu, centered, **options):
    return function(name, kind, centered=centered, **options).derivative(nu)


def hard_points(support, count):
    """Random ones, tiny ones of both signs, the edges of binades and cells, and the far tail."""
    rng, (start, end) = np.random.default_rng(0), support
    tiny = rng.choice([-1, 1], count) * 2 ** rng.uniform(-149, -4, count)
    edges = np.outer([-1, 1], np.outer(2.0 ** np.arange(-36, 6, 3), [1, 1 + 2**-12])).ravel()
    near = [np.nextafter(edges.astype("f4"), np.float32(side)) for side in (-99, 99)]
    tail = end - 2 ** rng.uniform(-16, 0, count // 2)
    x = np.concatenate([rng.uniform(start, end, count), tiny, edges, *near, tail, [0, 1e-45]])
    x = x.astype(np.float32)
    return x[(x > start) & (x < end)]


def by_the_format(binades, x):
    """The dot product at one float in exact arithmetic, and its bound."""
    size, exponent = abs(Fraction(x)), int(np.frexp(x)[1]) - 1 if x else -150
    outward = max(exponent - binades.innermost, 0)
    whole = int(size / Fraction(2) ** (exponent - 23)) - 2**23 if x else 0
    row, (cell, window) = binades.negative + outward, divmod(whole, 2048)
    if x < 0:
        row, cell, window = binades.negative - 1 - outward, 4095 - cell, 2048 - window
    terms = zip(binades.weights[row, cell:], binades.windows[window], strict=False)
    value, bound = (
        sum(Fraction(a) * Fraction(w) for a, w in terms),
        binades.bounds[row, cell // 16],
    )
    if outward:
        return value, bound
    factor, error = binades.zoom[int(x < 0), binades.innermost - exponent]
    return value * Fraction(factor) + Fraction(binades.at_zero), bound * abs(factor) + error


@one_in(4, "case", CASES)
def test_every_bound_holds_and_leaves_few_doubts(case):
    f, true = of_case(*case), oracle(*case[:3])
    binades, shares, doubts = tables_for(f._recipe, 24).binades, [], []
    for x in hard_points(f.support, 30).tolist():
        value, bound = by_the_format(binades, x)
        shares.append(abs(value - true(Fraction(x) + f._recipe.centring)) / bound)
        doubts.append(bound > 2.0**-30 * abs(value))
    assert 1e-3 < max(shares) <= 1
    assert sum(doubts[:30]) <= 2


@pytest.mark.parametrize("name", ["db2", "db8"])
def test_the_rounding_in_a_kernel_is_charged_for(name):
    binades = tables_for(function(name)._recipe, 24).binades
    sizes = np.abs(binades.windows).max(axis=0)
    for weights, bounds in zip(binades.weights, binades.bounds, strict=True):
        terms = np.correlate(np.abs(weights), sizes)[:4096].reshape(-1, 16).max(axis=1)
        assert np.all(bounds >= (binades.width + 4) * 2.0**-53 * terms)


@pytest.mark.parametrize(("name", "nu"), [("db2", 0), ("db6", 2), ("db9", 3)])
def test_subdividing_in_floats_stays_within_its_radius(name, nu):
    mask = function(name)._recipe.derivative(nu).function.mask
    width, bits = len(mask) - 1, subdivision.BITS
    whole = np.random.default_rng(0).integers(-(2**62), 2**62, 2 * width + 1).astype(object)
    fixed = subdivision.Fixed(whole << bits - 62, 0, bits)
    found = subdivision.on_subcells(mask, fixed.balls(), 2 * width, 1, 8)
    for _ in range(8):
        fixed = fixed.subdivided(subdivision.mask_taps(mask, bits))
    by_entry = zip(fixed.values[-len(found.radius) :], found.mid.hi, found.mid.lo, strict=True)
    errors = [abs(Fraction(n, 2**bits) - Fraction(a) - Fraction(b)) for n, a, b in by_entry]
    assert 1e-6 < np.max(errors / found.radius) <= 1


@pytest.mark.parametrize(("name", "nu"), [("db2", 0), ("db4", 1), ("sym5", 0)])
def test_the_peaks_of_the_shifts_are_near_their_largest_values(name, nu):
    mask = function(name)._recipe.derivative(nu).function.mask
    seen = np.abs(subdivision.shifts_on_a_grid(mask, 15).mid.hi).max(axis=0)
    assert np.all(seen <= (peaks := subdivision.peaks_of_shifts(mask, 150)))
    assert peaks.sum() < 1.2 * seen.sum()


OTHERS = {
    "an antiderivative": lambda: function("db3").antiderivative(),
    "a centred antiderivative": lambda: function("db2", "psi", centered=True).antiderivative(2),
    "a user's mask": lambda: function_of(four_point(0.07)),
    "a symmetric psi": lambda: function("rbio2.4", "psi", centered=True),
    "an odd psi": lambda: function("rbio3.5", "psi", centered=True),
}
FUNCTIONS = {repr(case): lambda case=case: of_case(*case) for case in CASES} | OTHERS


@cache
def points_and_nearest(label):
    f = FUNCTIONS[label]()
    x = hard_points(f.support, 2000)
    return f, x, run(always_in_doubt(f, 24), x)


@pytest.mark.parametrize("build", [*BUILDS, "numpy"])
@one_in(3, "label", FUNCTIONS)
def test_the_default_is_the_nearest_float(c_kernel, label, build):
    f, x, nearest = points_and_nearest(label)
    tables = tables_for(f._recipe, 24)
    assert tables.binades
    if build == "numpy":
        with np.errstate(all="ignore"):
            values = generic.evaluate(Library(np), tables, (), x, marks_doubt=True)
        assert np.isnan(values[:2000]).mean() < 0.02
        values = np.where(np.isnan(values), nearest, values)
    else:
        values = run(tables, x, build)
    assert_array_equal(values.view(np.uint32), nearest.view(np.uint32))


@pytest.mark.parametrize("build", BUILDS)
def test_a_value_within_its_bound_of_a_midpoint_is_in_doubt(build):
    tables = tables_for(function("db4", "psi", centered=True)._recipe, 24)
    for x in np.float32([1.3, -0.7, 1e-12, -1e-12]):
        value = float(by_the_format(tables.binades, float(x))[0])
        room = abs(np.spacing(np.float32(value))) / 2 - abs(value - float(np.float32(value)))
        for share, is_sure in ((0.99, True), (1.01, False)):
            error = share * float(room)
            zoom = tables.binades.zoom * [1, 0] + [0, error]
            bounds = np.full_like(tables.binades.bounds, error * (abs(x) > 0.1))
            changed = replace(tables, binades=replace(tables.binades, bounds=bounds, zoom=zoom))
            evaluator, points = compiled.prepare(changed, build, with_products=False), x[None]
            assert compiled._ckernel.evaluate(evaluator, (points.copy(), points)) == is_sure
            in_numpy = generic.evaluate(Library(np), changed, (), points, marks_doubt=True)
            assert np.isnan(in_numpy) != is_sure


@one_in(3, "label", FUNCTIONS)
def test_float32_alone_keeps_its_bound(c_kernel, label):
    f, x, nearest = points_and_nearest(label)
    tables = tables_for(f._recipe, 24)
    errors = np.abs(in_singles(tables, x) - f(x.astype(float)))
    peak = np.abs(f.dyadic_grid(10)[0]).max()
    # The manual's exception, for a centred psi that is barely continuous.
    is_excepted = (np.abs(x) < 2.0**-31) & (x != 0) & (f.holder_exponent < 0.2 and x.min() < 0)
    assert errors[~is_excepted].max() / peak <= tables.by_parts().error <= 2.0**-22
    assert np.mean(errors[:2000] <= np.spacing(np.abs(nearest[:2000]))) > 0.8


def test_the_leading_parts_add_without_rounding():
    rng = np.random.default_rng(0)
    differences, sums = rng.uniform(0.5, 1, (1, 60)), rng.uniform(0.5, 1, (30, 50))
    products, rounders = by_parts._split(differences, sums)
    terms, rounder = (products[0][0][:, :50] * products[0][1]), np.float32(rounders[0])
    assert_array_equal(terms.astype(np.float32), terms)
    on_grid = (terms.astype(np.float32) + rounder) - rounder
    assert_array_equal(on_grid.cumsum(axis=1), on_grid.cumsum(axis=1, dtype=float))
    assert np.abs(on_grid - terms).max() < 2.0**-16
    total = sum(d[:, :50] * s for d, s in products)
    np.testing.assert_allclose(total, differences[:, :50] * sums, rtol=1e-15)


def test_a_float_is_taken_apart_without_its_bits():
    powers = np.exp2(np.arange(-149, 12)).astype("f4")
    x = np.concatenate([powers, 1.4142 * powers, np.nextafter(powers[1:], np.float32(0))])
    exponent, fraction = Library(np).exponent_and_fraction(x, POWERS)
    assert_array_equal(np.ldexp(1 + fraction / 2**23, exponent), x)
    assert np.all((fraction >= 0) & (fraction < 2**23))


@pytest.mark.parametrize("accuracy", ["absolute", 1e-5])
def test_a_loose_tolerance_on_a_rough_function_needs_no_check(c_kernel, accuracy):
    _, x, nearest = points_and_nearest(repr(CASES[4]))
    loose = of_case(*CASES[4], accuracy=accuracy)
    assert tables_for(loose._recipe, 24).binades
    assert not tables_for(loose._recipe, 24).check
    assert np.all(np.abs(loose(x) - nearest) <= np.spacing(np.abs(nearest).max()))


def test_binades_that_could_be_overrun_are_refused(c_kernel):
    tables = tables_for(function("db4")._recipe, 24)
    binades = tables.binades
    for changes in (
        {"weights": binades.weights[:, 1:].copy()},
        {"windows": binades.windows[1:]},
        {"bounds": binades.bounds[1:]},
        {"negative": 99},
        {"innermost": 1},
        {"zoom": binades.zoom[:, 1:]},
    ):
        with pytest.raises(ValueError, match=r"binades|header|zoom"):
            compiled.prepare(replace(tables, binades=replace(binades, **changes)))
