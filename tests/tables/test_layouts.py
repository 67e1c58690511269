"""The polynomials of the plain basis, the limit on grids, and the rows of a window."""

import numpy as np
import pytest
from contract import function
from numpy.polynomial.legendre import legvander
from numpy.testing import assert_allclose, assert_array_equal

from pywt_continuous._lib.limits import MAX_GRID_BYTES
from pywt_continuous._tables.build.cells import MAX_DEGREE, POLYNOMIALS, plain_basis
from pywt_continuous._tables.build.grid import check_size
from pywt_continuous._tables.build.packing import pack
from pywt_continuous._tables.build.planner import Step
from pywt_continuous._tables.build.window import as_window
from pywt_continuous._tables.format import SPARE_ROWS, Tables


def test_the_polynomials_are_legendres_on_both_halves():
    basis, t = plain_basis(function("db2")._recipe.function.mask), np.linspace(0, 1, 11)
    for digit, half in enumerate(basis.halves.entries.hi[:, :POLYNOMIALS, :POLYNOMIALS]):
        on_the_half = legvander(2 * t - 1, MAX_DEGREE) @ half.T
        assert_allclose(on_the_half, legvander(digit + t - 1, MAX_DEGREE), rtol=0, atol=1e-14)
    assert_array_equal(basis.at_zero.entries.hi[0, :POLYNOMIALS].T, legvander(-1, MAX_DEGREE))


def test_the_level_that_a_refusal_offers_is_accepted():
    check_size("level", 10, MAX_GRID_BYTES / 2**10)
    with pytest.raises(ValueError, match="Use at most 10"):
        check_size("level", 11, MAX_GRID_BYTES / 2**10)


def numbered_cells(start, length, digits):
    """Cell k holds a head of k + 1, a rest of 1/2 and a slope of 7."""
    count = int(length * 2**digits)
    columns = np.array([[[k + 1, 0.5, 7]] for k in range(count)])
    stage = pack(columns, Step(digits, 1, 0), 53, lead=1)
    return Tables((stage,), 53, start, length, False, np.zeros(0))


@pytest.mark.parametrize(
    ("start", "length", "digits", "cells"),
    [
        (0, 3, 0, [[3, 2, 1, 0]]),
        (-1, 2, 1, [[3, 1, 0, 0], [4, 2, 0, 0]]),
        (0.5, 2, 1, [[4, 2, 0, 0], [0, 3, 1, 0]]),
    ],
)
def test_a_window_has_each_cell_at_its_shift(start, length, digits, cells):
    window, cells = as_window(numbered_cells(start, length, digits)), np.array(cells)
    (stage,) = window.stages
    assert window.is_window
    assert (stage.degree, stage.inputs, stage.lead) == (1, 0, 0)
    assert_array_equal(stage.rows[:-SPARE_ROWS, 0], np.where(cells, cells + 0.5, 0))
    assert_array_equal(stage.rows[:-SPARE_ROWS, 1], np.where(cells, 7, 0))


def test_a_stage_counts_its_inputs_without_its_lead():
    assert pack(np.ones((1, 1, 9)), Step(0, 2, 3), 53, lead=3).inputs == 3


def test_cells_that_straddle_the_shifts_make_no_window():
    assert not as_window(numbered_cells(0.5, 2, 0)).is_window
