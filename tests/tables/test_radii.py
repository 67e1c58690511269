"""Each step of building passes on the errors that it is given, and adds its own.

Real errors of building are near 2 ** -100, too small to show in a value. These inputs have large
ones, or simple answers.
"""

from fractions import Fraction

import numpy as np
import pytest
from accurate_path import always_in_doubt, run
from contract import function
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose

import pywt_continuous as pc
from pywt_continuous._lib.double_double import DoubleDouble, product_error
from pywt_continuous._tables.build import assemble
from pywt_continuous._tables.build.bounds import Bounded
from pywt_continuous._tables.build.cells import Basis, coarse_rows, kept_shifts, shift_sizes
from pywt_continuous._tables.build.peaks import _before, peaks_of, shift_peaks
from pywt_continuous._tables.build.planner import Step
from pywt_continuous._tables.build.rows import Rows
from pywt_continuous._tables.build.shapes import Change
from pywt_continuous._tables.build.stages import tabulate


def rows_of(entries, radius=0.0):
    entries = np.array(entries, float)
    return Rows(DoubleDouble.of_floats(entries), np.zeros(entries.shape[:-1]) + radius)


def fractions(numbers):
    exact = np.vectorize(Fraction, otypes=[object])
    return exact(numbers.hi) + exact(numbers.lo)


def assert_just_above(bound, true, slack=1.001):
    assert np.all(true <= bound)
    assert np.all(bound <= slack * np.asarray(true))


def test_a_substitution_keeps_the_old_radius_and_weighs_the_new():
    rng = np.random.default_rng(0)
    rows = rows_of(rng.normal(size=(3, 2, 4)), rng.random((3, 2)))
    maps = rows_of(rng.normal(size=(5, 4, 6)), rng.random((5, 4)))
    true = np.einsum("cfb,nb->cnf", np.abs(rows.entries.hi), maps.radius) + rows.radius[:, None]
    assert_just_above(rows.through(maps).radius, true.reshape(15, 2))


@pytest.mark.parametrize("slices", [2, 3])
def test_a_substitution_is_charged_for_each_entry_of_its_product(slices):
    rows, maps = rows_of([[[-3, 1]]]), rows_of([[[1, -7, 2], [-5, 1, 0]]])
    true = product_error(2, slices) * 3 * (5 + 7 + 2)
    assert_just_above(rows.through(maps, slices).radius, true)


def test_the_radius_of_rounded_weights():
    """lo is at most 2 ** -53 of hi, and its rounding at most 2 ** -53 of that."""
    radius = Rows.rounded(DoubleDouble.of_floats(np.array([[1.0, -4]]))).radius
    assert_just_above(radius, 5 * 2.0**-106, slack=4)


def test_the_radius_of_the_first_rows():
    """The weights of this mask are fractions that no float holds."""
    f = pc.scaling_function([1, 4, 5, 2])._recipe.function
    taps, (rows, _) = np.array([1, 4, 5, 2]) * Fraction(1, 6), coarse_rows(f, 1)
    kept, sizes = kept_shifts(f.mask), shift_sizes(f.mask)
    # On cell j of the half steps, shift i has the weight of tap j - i.
    on_shifts = np.r_[0, 0, taps, 0, 0][2 + np.subtract.outer(range(6), range(3))]
    constant = on_shifts[:, ~kept]
    true = np.c_[constant, (on_shifts[:, kept] - constant) * [Fraction(s) for s in sizes[kept]]]
    errors = np.abs(fractions(rows.entries)[:, 0, [0, -2, -1]] - true).sum(axis=1)
    assert errors.any()
    assert np.all(errors <= rows.radius[:, 0])
    assert np.all(rows.radius[:, 0] <= 2.0**-98 * np.abs(on_shifts).max(axis=1))


def two_functions(offset, factor, radius=0.0, doubt=0.0):
    """1 and g, where g(t / 2) = 1 + g(t) / 2 and g((1 + t) / 2) = offset + factor g(t)."""
    halves = rows_of([[[1, 0], [1, 0.5]], [[1, 0], [offset, factor]]], [[0, 0], [0, radius]])
    return Basis(halves, rows_of([[[1], [2]]], [0, doubt]), degree=0)


@pytest.mark.parametrize("digits", [5, 55, 100, 111, 1100])
@pytest.mark.parametrize(("factor", "doubt"), [(1.25, 0), (-1.25, 0.25)])
def test_peaks_that_grow_with_every_digit(factor, doubt, digits):
    """The peak is where every digit is 1."""
    peaks = peaks_of(two_functions(0, factor, doubt=doubt), digits)
    assert not peaks.hold_everywhere
    assert peaks.bounds[0] >= 1
    # The digits are rounded up to whole grids.
    assert_just_above(peaks.bounds[1], 2 / (1 - doubt) * abs(factor) ** digits, slack=10)


@pytest.mark.parametrize(("factor", "radius"), [(0.5, 0), (0.5, 0.0625), (0.875, 0)])
def test_peaks_that_hold_everywhere_are_above_the_limit(factor, radius):
    """As t approaches 1, g may approach the fixed point of g = 3 + (factor + radius) g."""
    peaks = peaks_of(two_functions(3, factor, radius), 1100)
    limit = 3 / (1 - factor - radius)
    assert_just_above(peaks.bounds[1], limit * (1 - 1e-9), slack=1.1)
    assert peaks.hold_everywhere


def test_a_change_of_basis_converts_each_radius_to_the_new_peaks():
    """The new functions are 1 and h = (g - 5) / 4, so the old peak is up to 9 times the new."""
    basis = two_functions(3, 0.5, radius=1e-3, doubt=1e-4)
    functions = DoubleDouble.of_floats(np.array([[1.0, 0], [-5, 1]]))
    change = Change.to(basis, functions, np.array([1.0, 4]), 0)
    assert_allclose(change.old.entries.hi[0], [[1, 0], [5, 4]], atol=1e-30)
    assert_just_above(change.basis.halves.radius[1, 1], 9 * 1e-3 / 4)
    assert_just_above(change.basis.at_zero.radius[0, 1], 9 * 1e-4 / 4)
    rows = rows_of([[[1, -2]]], 1e-2)
    assert_just_above(change.of(rows).radius, 9e-2)
    on_halves = change.of_subcells(rows, basis.halves, 1, 3).radius[:, 0]
    assert_just_above(on_halves, 9 * np.array([1e-2, 1e-2 + 2e-3]))


@pytest.mark.parametrize("size", [3, 6, 14])
def test_the_radius_of_a_change_covers_the_error_of_its_inverse(size):
    """Hilbert's matrix of size 14 has no useful inverse in float64."""
    functions = DoubleDouble.of_floats(1 / (1.0 + np.add.outer(range(size), range(size))))
    basis = Basis(rows_of([np.eye(size)] * 2), rows_of(np.ones((1, size, 1))), 0)
    with np.errstate(invalid="ignore"):
        change = Change.to(basis, functions, np.ones(size), 0)
    residual = fractions(change.old.entries[0]) @ fractions(functions) - np.eye(size, dtype=int)
    ratio = np.abs(change.old.entries.hi[0]).sum(axis=1).max()
    assert np.all(np.abs(residual).sum(axis=1) * ratio <= change.old.radius[0])
    assert np.isfinite(change.ratio) == (size < 14)


def test_the_peaks_of_the_basis_before_a_change():
    change = Change(two_functions(0, 1), rows_of([[[1, 0], [-5, 4]]], [0, 0.5]), 9)
    assert_just_above(_before(change, np.array([1.0, 3])), [1, 5 + 4 * 3 + 0.5 * 3])


def test_a_stage_is_charged_for_what_it_drops_and_for_its_radius():
    """Of three polynomials and two shapes, it keeps two and one."""
    peaks, weights = np.array([1, 1, 1, 3.9, 6]), [2, -3, -0.5, 0.25, -0.125]
    basis = Basis(rows_of([np.eye(5)] * 2, 1e-3), rows_of(np.ones((1, 5, 1)), 1e-2), degree=2)
    plan = [Step(0, 1, 1), Step(1, 0, 0, is_final=True)]
    first, last = tabulate(rows_of([[weights]], 0.25), basis, peaks, plan)
    assert_just_above(first.left_out, 0.5 + 0.125 * 6 + 0.25 * 6)
    powers = Legendre(weights[:2], domain=[-0.5, 0.5]).convert(kind=np.polynomial.Polynomial)
    assert_allclose(first.numbers.hi[0, 0, :2], powers.coef)
    # The shape is scaled, with room for its errors below 1.
    scale = first.numbers.hi[0, 0, 2] / 0.25
    assert first.input_peaks * scale == 3.9
    assert 0.25 < first.input_peaks < 0.95
    assert_just_above(last.left_out, (1e-3 + 1e-2) * 6 / scale)


def test_a_stage_is_charged_for_the_change_to_powers():
    """The polynomials are 1 and 2u, and |u| is at most 1/2."""
    basis = Basis(rows_of([np.eye(2)] * 2), rows_of(np.ones((1, 2, 1))), degree=1)
    (stage,) = tabulate(rows_of([[[1, -3]]]), basis, np.ones(2), [Step(0, 1, 0)])
    assert_just_above(stage.left_out, product_error(2, 2) * 3 * (1 + 2 / 2))


@pytest.mark.parametrize(("size", "error"), [(0, 0), (1, 0), (0, 1)])
def test_a_tables_error_counts_the_cells_the_zoom_and_the_last_sum(size, error, monkeypatch):
    def cell_bounds(stages, *_):
        ones = np.ones(len(stages[0].columns))
        return Bounded(size * ones, error * 2.0**-53 * ones, 2.0**-53)

    monkeypatch.setattr(assemble, "cell_bounds", cell_bounds)
    # The quadratic B-spline peaks at 3/4.
    tables = assemble.build(function("bior3.3", accuracy=1e-9)._recipe, 53)
    assert_just_above(tables.error * 2**53, (4 * size + error) / 0.75 + 1, slack=1.01)


@pytest.mark.parametrize("digits", [55, 1100])
def test_a_radius_multiplies_the_peaks_that_grow_within_a_grid(digits):
    peaks = peaks_of(two_functions(0, 1.25, radius=2.0**-10), digits)
    assert peaks.bounds[1] >= 2 * (1.25 + 2.0**-10) ** digits


@pytest.mark.slow
@pytest.mark.parametrize(("name", "nu"), [("db38", 7), ("coif17", 9)])
def test_nearly_dependent_shifts_do_not_make_the_peaks_grow(name, nu):
    mask = function(name)._recipe.derivative(nu).function.mask
    assert shift_peaks(mask, 1100).max() < 2.0**15


@pytest.mark.slow
def test_c_decides_a_rough_long_filter_beside_zero(c_kernel):
    f, x = function("coif17", "psi", centered=True).derivative(9), np.float32([-9.5e-43])
    assert run(always_in_doubt(f, 24), x) == np.float32(float(f.exact(float(x[0]))))
