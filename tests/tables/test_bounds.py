"""Each derived bound, against the true error that it bounds."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from accurate_path import always_in_doubt, run, unrounded
from contract import function
from misses import points
from oracle import oracle
from slow import one_in
from some_masks import four_point, function_of

import pywt_continuous as pc
from pywt_continuous._kernels import compiled, generic
from pywt_continuous._kernels.library import Library
from pywt_continuous._lib.double_double import DoubleDouble, product_error
from pywt_continuous._tables.build import assemble, rows
from pywt_continuous._tables.build.peaks import Peaks, peaks_of, shift_peaks
from pywt_continuous._tables.build.shapes import orthonormal
from pywt_continuous._tables.build.singles import dot_product
from pywt_continuous._tables.cache import tables_for
from pywt_continuous._tables.format import SPARE_ROWS

CASES = {
    "db2": lambda **options: function("db2", **options),
    "db3'": lambda **options: function("db3", **options).derivative(),
    "db4 psi": lambda **options: function("db4", "psi", **options),
    "db8": lambda **options: function("db8", **options),
    "db8'": lambda **options: function("db8", **options).derivative(),
    "db15": lambda **options: function("db15", **options),
    "bior3.3": lambda **options: function("bior3.3", **options),
    "four-point": lambda **options: function_of(four_point(0.07), **options),
}
EVERY_CASE = one_in(2, "case", CASES)
BUILDS = compiled.BUILDS[: compiled._ckernel.best_build() + 1] if compiled.AVAILABLE else []


def fractions(numbers):
    exact = np.vectorize(Fraction, otypes=[object])
    return exact(numbers.hi) + exact(numbers.lo)


@pytest.mark.parametrize("slices", [2, 3])
@pytest.mark.parametrize("terms", [1, 3, 40])
def test_a_product_in_double_double(terms, slices):
    rng = np.random.default_rng(terms)

    def factor(*shape):
        hi = rng.uniform(0.5, 1, shape) * 2.0 ** -rng.choice([0, 0, 0, 20, 60], shape)
        return DoubleDouble(hi, np.spacing(hi) * rng.uniform(-0.5, 0.5, shape))

    a, b = factor(30, terms), factor(terms, 30)
    errors = np.abs(fractions(a.times(b, slices)) - fractions(a) @ fractions(b)).astype(float)
    ratios = errors / np.outer(a.hi.max(1), b.hi.max(0)) / product_error(terms, slices)
    assert 1e-4 < ratios.max() <= 1


@EVERY_CASE
def test_peaks_are_above_the_true_ones_and_near_them(case):
    f = CASES[case]()
    mask = f._recipe.function.mask
    basis = orthonormal(mask).basis
    values = basis.at_zero.entries.hi[0]
    for _ in range(14):
        values = np.hstack(list(basis.halves.entries.hi @ values))
    # The first shape is well above float64's noise, unless this is a spline.
    true, bounds = np.abs(values[:9]).max(axis=1), peaks_of(basis, 64).bounds[:9]
    assert np.all(true <= bounds + 1e-9)
    assert mask.is_spline or bounds[8] < true[8] * (2 if f.holder_exponent > 0.5 else 3)
    if "'" not in case and "psi" not in case:
        on_cells = np.abs(f.dyadic_grid(12)[0][:-1]).reshape(-1, 2**12).max(axis=1)
        assert np.all(on_cells <= shift_peaks(mask, 64))


def stages_of(f, monkeypatch):
    stages, tabulate = [], assemble.tabulate
    monkeypatch.setattr(
        assemble, "tabulate", lambda *a: stages.append(tabulate(*a)) or stages[-1]
    )
    assemble.build(f._recipe, 53)
    return stages[-1]


def unrounded_stages(stages, t):
    """The outputs in exact arithmetic, and the bound on what the stages leave out."""
    if not stages:
        return np.zeros(0, object), np.zeros(0)
    stage, (cell, t) = stages[0], divmod(t * 2 ** stages[0].step.digits, 1)
    inputs, errors = unrounded_stages(stages[1:], t)
    assert np.all(np.abs(inputs.astype(float)) <= stage.input_peaks + errors)
    powers = [(t - Fraction(1, 2)) ** k for k in range(stage.step.degree + 1)]
    row = stage.numbers[cell]
    left_out = stage.left_out[cell] + np.abs(row.hi[:, len(powers) :]) @ errors
    return fractions(row) @ np.array([*powers, *inputs], object), left_out


def worst_share_of_left_out(name, accuracy, monkeypatch):
    f = function(name, accuracy=accuracy)
    stages, start, ratios = stages_of(f, monkeypatch), f.support[0], []
    for x in points((start + 0.125, f.support[1]), 300, np.random.default_rng(0)):
        (value,), (bound,) = unrounded_stages(stages, Fraction(x) - Fraction(start))
        ratios.append(abs(value - oracle(name)(x)) / bound)
    return max(ratios)


@one_in(
    5,
    ("name", "accuracy", "tightness"),
    [
        # Only the error of building is left out of these.
        ("db2", "relative", 1e-9),
        ("bior3.3", "relative", 1e-9),
        ("db8", "relative", 0.3),
        ("db4", 1e-6, 0.55),
        ("db2", 1e-3, 0.55),
    ],
)
def test_what_the_stages_leave_out(name, accuracy, tightness, monkeypatch):
    assert tightness < worst_share_of_left_out(name, accuracy, monkeypatch) <= 1


@pytest.mark.parametrize("name", ["db2", "bior3.3"])
def test_the_error_of_building_is_carried_to_the_end(name, monkeypatch):
    """The true products are too good to show it, so these are made worse, and said to be."""
    times, error = DoubleDouble.times, 2.0**-66

    def worse(a, b, slices):
        sizes = np.abs(a.hi).max(-1, keepdims=True) * np.abs(b.hi).max(-2, keepdims=True)
        return times(a, b, slices) - DoubleDouble.of_floats(sizes * error * (slices == 2))

    monkeypatch.setattr(DoubleDouble, "__matmul__", lambda a, b: times(a, b, 2))
    monkeypatch.setattr(DoubleDouble, "times", worse)
    monkeypatch.setattr(
        rows, "product_error", lambda n, slices: product_error(n, slices) + error * (slices == 2)
    )
    assert 0.01 < worst_share_of_left_out(name, "relative", monkeypatch) <= 1


def errors_of_the_fast_path(f, tables, x, build):
    """A kernel shows the error of head + rest once the true value is taken off the head."""
    first, (hi, lo, _) = tables.stages[0], unrounded(f, x)
    cells = np.floor((x.astype(float) - tables.start) * 2**first.digits).astype(int)
    nearest, columns = hi.astype(x.dtype), first.rows[:-SPARE_ROWS].swapaxes(1, 2).astype(float)
    bounds = columns[cells, 0, 1].copy()
    head = (cells, 1, first.lead) if first.exact else (cells, 0, 0)
    shifted = (columns[head] - nearest).astype(x.dtype)
    # Where the head is far from the value, that subtraction rounds.
    removed = columns[head] - shifted
    columns[head], columns[:, 0, 1] = shifted, 0
    rows = first.rows.copy()
    rows[:-SPARE_ROWS] = columns.swapaxes(1, 2)
    stages = (replace(first, rows=rows), *tables.stages[1:])
    tables = replace(tables, stages=stages, end_zoom=None)
    if build == "generic":
        left = generic.evaluate(Library(np), tables, generic.arrays_of(tables, np.asarray), x)
    else:
        left = run(tables, x, build)
    is_exact = removed == nearest
    return np.abs(left - ((hi - nearest) + lo))[is_exact], bounds[is_exact]


@pytest.mark.parametrize("build", [*BUILDS, "generic"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@EVERY_CASE
def test_each_cells_bound_holds_in_every_kernel(case, dtype, build, monkeypatch):
    f, rng, worst = CASES[case](), np.random.default_rng(1), 0
    tables = tables_for(f._recipe, np.finfo(dtype).nmant + 1)
    if tables.binades:
        monkeypatch.setattr(dot_product, "is_cheaper", lambda *_: False)
        tables = assemble.build(f._recipe, 24)
    if case == "db3'" and tables.binades:
        pytest.skip("only the dot product serves so rough a float32, and it has no stages")
    for _ in range(3):
        x = points((tables.start + 0.125, f.support[1]), 8000, rng, dtype)
        x = x[np.unique(np.floor(x * 2 ** tables.stages[0].digits), return_index=True)[1]]
        with np.errstate(under="ignore"):
            errors, bounds = errors_of_the_fast_path(f, tables, x, build)
        assert len(errors) > len(x) / 2
        # A bound of 0 says that the value rounds to 0.
        assert not errors[bounds == 0].astype(dtype).any()
        worst = max(worst, (errors[bounds > 0] / bounds[bounds > 0]).max())
        # A bound is of no use if it leaves many values in doubt.
        assert np.mean(bounds > np.finfo(dtype).eps * np.abs(f(x)).max()) == 0
    assert 0.02 < worst <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [("db24", "phi"), ("coif7", "psi")])
def test_cells_that_underflow_hold_zeros_and_no_others_do(name, kind):
    f = function(name, kind, accuracy="rounded")
    tables, end = tables_for(f._recipe, 24), f.support[1]
    x = points((end - 6, end), 8000, np.random.default_rng(3), np.float32)
    nearest = run(always_in_doubt(f, 24), x)
    assert np.sum(np.abs(nearest) == np.finfo(np.float32).smallest_subnormal) > 10
    np.testing.assert_array_equal(f(x).view(np.uint32), nearest.view(np.uint32))
    first = tables.stages[0]
    cells = np.floor((x[nearest == 0] - tables.start) * 2**first.digits).astype(int)
    assert np.mean(~first.rows[cells].any(axis=(1, 2))) > 0.8


@pytest.mark.parametrize("accuracy", [1e-2, 1e-5, 1e-9, 1e-13, 4.4e-16])
@EVERY_CASE
def test_the_bound_on_a_whole_table(case, accuracy):
    f, reference = CASES[case](accuracy=accuracy), CASES[case]()
    x = points(f.support, 20_000, np.random.default_rng(2))
    hi, lo, _ = unrounded(reference, x)
    error = np.abs(f(x) - hi - lo).max() / np.abs(hi).max()
    assert error <= 1.05 * tables_for(f._recipe, 53).error <= 1.05 * accuracy


@pytest.mark.parametrize("accuracy", ["absolute", 1e-12])
@pytest.mark.parametrize("name", ["db2", "db5"])
def test_the_bound_holds_beside_the_zero_of_a_centred_axis(name, accuracy):
    """Floats there have more digits than any stage reads."""
    psi = pc.continuous(name, accuracy=accuracy, centered=True).psi
    x = np.outer([-1, 1], 1.3 * 10.0 ** -np.arange(1, 40, 3)).ravel()
    true = [float(oracle(name, "psi")(Fraction(each) - int(psi.support[0]))) for each in x]
    assert np.abs(psi(x) - true).max() <= (5e-16 if accuracy == "absolute" else accuracy)


def test_without_a_useful_bound_no_value_is_guessed(monkeypatch, numpy_kernel):
    monkeypatch.setattr(
        assemble, "peaks_of", lambda basis, _: Peaks(np.full(len(basis), np.inf), False)
    )
    # Masks of their own keep these tables out of the other tests.
    taps = four_point(0.0612 if compiled.AVAILABLE else 0.0613)
    x = np.array([0.3125, 2.28125, 4.125])
    true = [float(function_of(taps).exact(each)) for each in x]
    for accuracy in ("relative", "rounded", "absolute", 1e-3):
        assert function_of(taps, accuracy=accuracy)(x).tolist() == true
    matrix, shifts = pc.basis_matrix(function_of(taps), x)
    assert matrix.toarray()[:, shifts == 0].ravel().tolist() == true
    strict = pytest.importorskip("array_api_strict")
    with pytest.raises(ValueError, match="too rough"):
        function_of(taps)(strict.asarray(x))
