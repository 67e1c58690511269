"""Extreme arguments give their value or a clear error, and long calls can be stopped."""

import os
import re
import signal
import threading
import tracemalloc
from pathlib import Path

import mpmath
import numpy as np
import pytest

import pywt_continuous as pc
from pywt_continuous._lib import limits

PHI = pc.continuous("db2").phi


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: PHI.exact(0.5, dps=10**9), "dps must be from 1 to 100000"),
        (lambda: PHI.exact(mpmath.mpf("1e-100000000")), "at most 1048576 bits"),
        (
            lambda: PHI.antiderivative(2).exact(mpmath.mpf("1e100000000000")),
            "at most 1048576 bits",
        ),
        (lambda: pc.continuous([1] + [0] * 254 + [1]), "Hölder exponent must be positive"),
        (lambda: pc.Series("db2", 0, [0], 1.0, spacing=10**400), "spacing must be finite"),
        (lambda: pc.Series("db6", 0, [0], 1.0, spacing=1e-200)(0, nu=2), "range of float64"),
    ],
)
def test_refusals(call, text):
    with pytest.raises(ValueError, match=text):
        call()


def test_values():
    huge = mpmath.mpf("1e100000000000")
    assert [PHI.exact(huge), PHI.exact(-huge), PHI.antiderivative().exact(huge)] == [0, 0, 1]
    assert pc.Series("bior2.2", -5, [0], 1.0)(0.05, nu=1000) == 0
    assert pc.basis_matrix(pc.continuous("bior2.2").phi, [0.05], -5, nu=1000)[0].nnz == 0


def test_one_term_on_six_axes():
    series = pc.Series("db20", 0, np.zeros((1, 6), int), 1.0, accuracy=1e-9)
    expected = series.wavelet.psi(19.5) ** 6
    series(*[19.5] * 6)
    tracemalloc.start()
    value, peak = series(*[19.5] * 6), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert value == pytest.approx(expected, rel=1e-7)
    assert peak < 1e6


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_a_call_part_way(c_kernel, workers):
    x, out = np.full(4 * 10**7, 0.3), np.zeros(4 * 10**7)
    PHI(0.3)

    def interrupt_once_begun():
        while not out[0]:
            pass
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    watcher = threading.Thread(target=interrupt_once_begun)
    watcher.start()
    with pytest.raises(KeyboardInterrupt):
        PHI(x, out=out, workers=workers)
    watcher.join()
    assert not out.all()


@pytest.mark.parametrize("ndim", [1, 3])
@pytest.mark.parametrize("bands", ["one", "several"])
@pytest.mark.parametrize("order", ["sorted", "shuffled", "clustered", "tied"])
def test_many_terms_are_sorted_and_merged(ndim, bands, order):
    rng, count = np.random.default_rng(0), 5000
    flat = {
        "sorted": np.arange(count),
        "shuffled": rng.integers(0, 2 * count, count),
        "clustered": rng.permutation(np.r_[: count - 1, 10**8]),
        "tied": rng.integers(0, 3, count),
    }[order]
    shifts = np.column_stack(np.unravel_index(flat, (10**9, 7, 5)[:ndim])) - 3
    choices = rng.integers(0, 1 if bands == "one" else 2, (2, count))
    levels, kinds = 2 - 3 * choices[0], np.array(["d" * ndim, "d" * (ndim - 1) + "a"])[choices[1]]
    coefficients = rng.standard_normal((count, 2))

    series = pc.Series("db2", levels, shifts, coefficients, kinds)

    sums = {}
    for level, kind, shift, value in zip(levels, kinds, shifts, coefficients, strict=True):
        term = (-level, kind, *shift)
        sums[term] = sums.get(term, 0) + value
    got = series.terms()
    assert list(zip(-got["levels"], got["kinds"], *got["shifts"].T, strict=True)) == sorted(sums)
    assert np.array_equal(got["coefficients"], [sums[term] for term in sorted(sums)])
    widths = 2.0 ** levels[:, None]
    ends = (widths * shifts).min(axis=0), (widths * (shifts + 3)).max(axis=0)
    assert np.array_equal(np.reshape(series.support, (ndim, 2)).T, ends)


def test_long_series_are_added_and_integrated():
    shifts = np.random.default_rng(0).integers(0, 1000, (5000, 2))
    first, second = (pc.Series("haar", 0, half, 1.0, "aa") for half in np.split(shifts, 2))
    assert (first + second).integrate((0, 0), (1000, 1000)) == pytest.approx(len(shifts))


# How each row of the manual's table begins, and the limit that it states.
ROWS = {
    "taps in a filter": "MAX_TAPS",
    "taps of a `TrainableWavelet`": "MAX_TRAINABLE_TAPS",
    "a table or grid": "MAX_GRID_BYTES",
    "integrations": "MAX_ANTIDERIVATIVE",
    "the order of a `moment`": "MAX_MOMENT",
    "digits from `exact` |": "MAX_DIGITS",
    "the numerator": "MAX_POINT_BITS",
    "axes": "MAX_AXES",
    "the magnitude of a series' level": "MAX_LEVEL",
    "the magnitude of a shift": "MAX_SHIFT",
    "coefficients at the finest level": "MAX_FITTED_COEFFICIENTS",
    "coefficients on all the levels": "MAX_PYRAMID_COEFFICIENTS",
    "columns": "MAX_COLUMNS",
    "entries": "MAX_SPARSE_ENTRIES",
    "digits from `exact` for one": "MAX_EDGE_DIGITS",
    "a scale": "MAX_SCALE",
}


def test_each_row_of_the_manual_gives_the_value_of_its_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text("utf-8")
    stated = {}
    for row, power, digits in re.findall(r"^\| (.* \|) (?:about )?(2\^)?([\d,]+)", page, re.M):
        (name,) = (name for start, name in ROWS.items() if row.startswith(start))
        number = int(digits.replace(",", ""))
        stated[name] = 2**number if power else number
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
