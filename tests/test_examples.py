"""Run the programs in docs/examples, and check what they find."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy.integrate import simpson

import pywt_continuous as pc

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(f"{EXAMPLES / name}.py", run_name="__main__")


def test_every_example_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in EXAMPLES.glob("*.py"))


@pytest.mark.slow
def test_learn_wavelets(run, jax):
    found = run("learn_wavelets")
    assert_allclose(found["model"][1:], found["truth"][1:], atol=1e-3)


@pytest.mark.slow
def test_hidden_filter(run, jax):
    at_the_start, at_the_end = run("hidden_filter")["distances"]
    assert at_the_start > 0.01
    assert at_the_end < 1e-9


@pytest.mark.slow
def test_compress_ecg(run, jax):
    found, page = run("compress_ecg"), (EXAMPLES.parent / "trainable.md").read_text("utf-8")
    for name, (on_seen, on_unseen) in found["scores"].items():
        assert f"| {name} | {on_seen:.2f}% | {on_unseen:.2f}% |" in page
    assert Path("learnt.png").exists()


def test_galerkin_poisson(run):
    assert_allclose(run("galerkin_poisson")["orders"], 4, atol=0.1)


@pytest.mark.slow
def test_scalogram(run):
    found = run("scalogram")
    scale, shift = found["scales"][40], found["shifts"][200]
    psi, u = pc.continuous("db8", centered=True).psi.dyadic_grid(10)
    expected = np.sqrt(scale) * simpson(np.sin(1.3 / (scale * u + shift)) * psi, x=u)
    assert found["values"][40, 200] == pytest.approx(expected, abs=1e-4)
    assert {path.stem for path in Path().glob("*.png")} == {"scalogram", "cone"}


@pytest.mark.slow
def test_remove_component(run):
    assert run("remove_component")["error"] < 0.05
    assert Path("remove_component.png").exists()


@pytest.mark.slow
def test_bumps(run):
    found = run("bumps")
    kept, x = found["kept"], found["x"]
    assert kept.nbytes < 3500
    assert np.std(kept(x) - found["bumps"](x)) < 0.012
    assert found["like_the_paper"].coefficients.nbytes == pytest.approx(1400, rel=0.1)


@pytest.mark.slow
def test_large_field(run):
    found = run("large_field")
    assert found["peak"] < found["CAP"] < found["stored"] / 2
    assert found["error"] < 0.01


def test_zoom(run):
    found = run("zoom")
    assert found["series"].count / found["sizes"].size == pytest.approx(0.05, rel=0.01)
    assert found["part"].count < found["series"].count / 10
    assert found["psnr"] > 30


@pytest.mark.slow
def test_reproduce_paper(run):
    assert max(run("reproduce_paper")["gaps"]) < 0.4
    assert {path.stem for path in Path().glob("*.png")} == {"convergence", "db2", "ulp"}


@pytest.mark.slow
def test_denoise(run):
    ours, splines = run("denoise")["errors"].values()
    assert ours < 0.6 * splines
    assert Path("denoise.png").exists()


def test_boundary_value(run):
    errors = run("boundary_value")["errors"]
    assert errors[256] < 1e-7
    assert errors[128] / errors[256] == pytest.approx(16, rel=0.1)


def test_edge_functions(run):
    values = np.hstack(found := run("edge_functions")["bands"])
    gram = simpson(values[:, :, None] * values[:, None], dx=12 / (len(found[0]) - 1), axis=0)
    assert_allclose(gram, np.eye(24), atol=2e-3)


@pytest.mark.slow
def test_fit_photograph(run):
    pytest.importorskip("torch")
    found = run("fit_photograph")
    # The best that 128 by 128 numbers of this wavelet can do is to drop the two finest levels.
    coeffs = pywt.wavedec2(found["image"].numpy(), "sym4", level=2)
    best = pywt.waverec2([coeffs[0], *(tuple(0 * np.array(each)) for each in coeffs[1:])], "sym4")
    assert found["psnr"] > -10 * np.log10(np.mean((best - found["image"].numpy()) ** 2)) - 0.5


@pytest.mark.slow
def test_pinn(run):
    pytest.importorskip("torch")
    assert run("pinn")["error"] < 1e-4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_with_equinox(run):
    pytest.importorskip("equinox")
    assert run("with_equinox")["error"] < 5e-3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_with_flax(run):
    pytest.importorskip("flax")
    assert run("with_flax")["error"] < 5e-3
