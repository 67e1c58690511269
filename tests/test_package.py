"""Importing the package, and its shape."""

import gc
import importlib
import inspect
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import pywt
from public_names import PROPERTIES, PUBLIC, parameters

import pywt_continuous as pc
from pywt_continuous._entry.hooks import pywt_hook

FROM_PAPERS = {
    "IntervalBasis",
    "Series.estimate_density",
    "Series.from_samples",
    "Series.threshold",
    "TrainableWavelet",
    "TrainableWavelet.smoothness",
    "WaveletFunction.exact",
    "cone_of_influence",
    "connection_coefficients",
    "continuous",
    "ulp_plot",
}


def test_public_names():
    assert set(pc.__all__) == {
        "ClosedFormFunction",
        "ClosedFormWavelet",
        "Function",
        "IntervalBasis",
        "Series",
        "TrainableWavelet",
        "WaveletFunction",
        "WaveletPair",
        "basis_matrix",
        "cone_of_influence",
        "connection_coefficients",
        "continuous",
        "cwt",
        "icwt",
        "numpy_kernel",
        "scaling_function",
        "transform",
        "ulp_plot",
    }
    # The submodule nn becomes an attribute once it is imported.
    assert {name for name in vars(pc) if not name.startswith("_")} - {"nn"} == set(pc.__all__)
    assert pc.__version__ == version("pywt_continuous")


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_sections(name):
    item = PUBLIC[name]
    summary, *rest = re.split(r"\n\n([A-Z][\w ]+)\n-+\n", inspect.getdoc(item))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    assert summary.splitlines()[0].endswith(".")
    assert "See Also" in sections
    assert ("References" in sections) or name not in FROM_PAPERS
    if not inspect.isclass(item) and inspect.signature(item).return_annotation is not None:
        assert {"Returns", "Yields"} & set(sections)
    # An entry counts only if an indented description follows it.
    entries = re.findall(r"^\*?(\w[\w, ]*?)(?: : .*)?\n ", sections.get("Parameters", ""), re.M)
    assert sorted(key for each in entries for key in each.split(", ")) == sorted(parameters(name))


def test_every_property_has_a_summary():
    assert [n for n, item in PROPERTIES.items() if not (item.__doc__ or "").strip()] == []


def test_import_is_light_and_reaches_existing_wavelets():
    program = """
import sys, pywt
wavelet, before = pywt.Wavelet("db8"), set(sys.modules)
import pywt_continuous
from pywt_continuous._tables.cache import _cache
phi, psi = wavelet.continuous()
assert _cache.nbytes == 0
psi(0.25)
heavy = {"jax", "torch", "dask", "matplotlib", "scipy.linalg", "scipy.sparse", "scipy.special"}
assert not heavy & (set(sys.modules) - before)
"""
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)


def test_git_ignores_no_source_file():
    """An ignored module would pass every other test here, and be missing from a clone."""
    root = Path(__file__).parents[1]
    if not (root / ".git").exists():
        pytest.skip("not a checkout")
    patterns = [f"pywt_continuous/*.{ending}" for ending in ("py", "pyi", "c", "h", "json")]
    command = ["git", "ls-files", "--ignored", "--cached", "--others", "--exclude-standard"]
    assert subprocess.check_output([*command, *patterns, "tests/*.py"], cwd=root) == b""


def test_reloading_is_harmless(jax):
    importlib.reload(pc)
    assert jax.jit(lambda f: f(0.25))(pc.continuous("haar").psi) == 1


def test_a_failed_hook_only_warns(monkeypatch):
    monkeypatch.setattr(gc, "get_referents", lambda _: [])
    with pytest.warns(RuntimeWarning, match=r"Call pywt_continuous\.continuous"):
        pywt_hook.install()


def test_a_continuous_wavelet_has_the_method_too():
    assert pywt.ContinuousWavelet("morl").continuous().psi(0) == 1


@pytest.mark.slow
def test_a_users_mypy_sees_arrays_and_options(tmp_path):
    """The program marks each line that must be rejected; an unused mark is an error too."""
    program = Path(__file__).with_name("support") / "typed_program.py"
    # Reading the libraries that the program does not use would take a minute.
    config = tmp_path / "mypy.ini"
    config.write_text(
        "[mypy]\n[mypy-torch.*,matplotlib.*,jax.experimental.*]\nfollow_imports=skip"
    )
    options = [
        f"--config-file={config}",
        f"--cache-dir={tmp_path}",
        "--strict",
        "--follow-imports=silent",
    ]
    result = subprocess.run(
        [sys.executable, "-m", "mypy", *options, program],
        cwd=Path(pc.__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
