"""Importing the package, and its shape."""

import ast
import gc
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import pywt

import pywt_continuous as pc
from pywt_continuous import _plugin

# A module may import only from its own layer and from those after it.
LAYERS = [
    ["__init__", "__main__", "_cli", "_plugin", "_pytrees"],
    ["_plots", "_compare"],
    ["_series", "_transform", "_cwt", "_connection"],
    ["_basis", "_windows", "_callables"],
    ["_pair", "_function"],
    ["_fourier", "_description", "_multiprecision", "_torch_graph"],
    ["_dispatch", "_containers", "_checks", "_handles"],
    ["_kernels"],
    ["_tables"],
    ["_refinable"],
    ["_filters"],
]


def test_public_names():
    assert set(pc.__all__) == {
        "Series",
        "WaveletFunction",
        "WaveletPair",
        "basis_matrix",
        "connection_coefficients",
        "continuous",
        "cwt",
        "numpy_kernel",
        "transform",
        "ulp_plot",
    }
    assert {name for name in vars(pc) if not name.startswith("_")} == set(pc.__all__)
    assert pc.__version__ == version("pywt_continuous")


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


def test_a_failed_hook_only_warns(monkeypatch):
    monkeypatch.setattr(gc, "get_referents", lambda _: [])
    with pytest.warns(RuntimeWarning, match=r"Call pywt_continuous\.continuous"):
        _plugin.install()


def test_a_continuous_wavelet_says_why_it_has_no_pair():
    with pytest.raises(ValueError, match="no filter bank"):
        pywt.ContinuousWavelet("morl").continuous()


def test_imports_run_one_way():
    root = Path(pc.__file__).parent
    depth = {name: k for k, layer in enumerate(LAYERS) for name in layer}
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for target in [node.module] if node.module else [n.name for n in node.names]:
                    assert depth[target.split(".")[0]] >= depth[parts[0]], (path, target)
