"""The ULP plot."""

import numpy as np
import pytest
from contract import function, truth

import pywt_continuous as pc

figure = pytest.importorskip("matplotlib.figure")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_points_are_the_oracles_errors(dtype):
    known, f = (truth("db4", "psi", 0, False, dtype, 200), function("db4", "psi", refinements=12))
    order = np.argsort(known.x[:200])
    x, hi, lo = known.x[order], known.hi[order], known.lo[order]
    errors = (f(x) - hi - lo) / np.spacing(np.abs(hi).astype(dtype))
    clip = np.median(np.abs(errors)) * 1.01
    small, large = pc.ulp_plot(f, x[::-1], clip=clip, ax=figure.Figure().subplots()).lines
    assert small.get_ydata() == pytest.approx(errors[np.abs(errors) <= clip], rel=1e-4)
    assert large.get_xdata().tolist() == x[np.abs(errors) > clip].tolist()


@pytest.mark.parametrize("arguments", [{"function": np.sin}, {"x": [np.nan]}, {"dtype": int}])
def test_bad_arguments(arguments):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(arguments))} must"):
        pc.ulp_plot(**{"function": function("haar"), **arguments})


def test_shading_legend_and_progress():
    """The hat's slope is 1 and its value is small, so a step of x is 8 ULP of the value."""
    reports, ax = [], figure.Figure().subplots()
    pc.ulp_plot(
        function("bior2.2"), [1.15, 1.2], clip=9, ax=ax, progress=lambda *r: reports.append(r)
    )
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {-4, 4}
    assert len(ax.get_legend().get_texts()) == 3
    assert reports == [(1, 2), (2, 2)]
