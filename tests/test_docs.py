"""Run every example in the README, the manual and the docstrings."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pywt
from slow import one_in

import pywt_continuous as pc

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(page.read_text("utf-8") for page in PAGES)


def runnable(test):
    return [example for example in test.examples if doctest.SKIP not in example.options]


def with_bases(name):
    """A class's inherited methods are public too."""
    item = getattr(pc, name)
    return [each for each in getattr(item, "__mro__", [item]) if each is not object]


DOCSTRINGS = [
    test
    for name in pc.__all__
    for item in with_bases(name)
    for test in doctest.DocTestFinder().find(item, item.__name__, module=False, globs={})
    if runnable(test)
]


@pytest.fixture(autouse=True)
def _extras(tmp_path, monkeypatch):
    for module in ("jax", "matplotlib", "pandas"):
        pytest.importorskip(module)
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def check(test):
    assert doctest.DocTestRunner().run(test) == (0, len(runnable(test)))


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test):
    test.globs.update(np=np, pc=pc, pywt=pywt)
    check(test)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_page(page):
    session = "\n".join(blocks(page, "pycon"))
    check(doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0))


@pytest.mark.slow
def test_tutorial(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    page = ROOT / "docs" / "tutorial.md"
    program = "\n".join(blocks(page, "python"))
    # What older releases of matplotlib set off in pyparsing is a warning of both kinds.
    flags = ["-W", "error::UserWarning", "-W", "ignore::DeprecationWarning"]
    subprocess.run([sys.executable, *flags, "-c", program], check=True)
    shown = set(re.findall(r"\(figures/(.*)\)", page.read_text("utf-8")))
    assert {path.name for path in Path().glob("*.png")} == shown


def test_the_pytorch_layer():
    pytest.importorskip("torch")
    (program,), namespace = blocks(ROOT / "docs" / "array-libraries.md", "python"), {}
    exec(program, namespace)
    assert all(each.grad.abs().sum() > 0 for each in namespace["layer"].parameters())


def test_the_learnt_bandwidth():
    pytest.importorskip("torch")
    (program,), namespace = blocks(ROOT / "docs" / "transforms.md", "python"), {}
    exec(program, namespace)
    assert namespace["bandwidth"].item() == pytest.approx(3, abs=0.005)


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r":: pywt_continuous\.(\w+)", page)) == sorted([*pc.__all__, "nn"])


def test_readme_program():
    (program,) = blocks(ROOT / "README.md", "python")
    namespace = {}
    exec(program, namespace)
    assert np.std(namespace["values"]) == pytest.approx(15**-0.5, rel=0.01)


@pytest.mark.parametrize("options", [{}, {"refinements": 6}], ids=["default", "refinements"])
@pytest.mark.parametrize("name", ["db2", "db3", "db4", "db8", "db10"])
def test_both_methods_agree_with_wavefun_as_the_readme_says(name, options):
    *cascades, x = pywt.Wavelet(name).wavefun(level=6)
    pair = pc.continuous(name, **options)
    at_integers = pair.phi(np.arange(pair.phi.support[1] + 1))
    for cascade, f in zip(cascades, pair, strict=True):
        values = np.convolve(cascade, at_integers)[1 : len(x) + 1]
        assert np.abs(values - f(x)).max() < 1e-14


@one_in(6, "command", sorted(set(re.findall(r"python (-m pywt_continuous [^#\n`]*)", TEXT))))
def test_command(command):
    result = subprocess.run(
        [sys.executable, *shlex.split(command)], capture_output=True, check=True
    )
    assert result.stdout or list(Path().glob("*.png"))


def test_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)\)", PAGES[0].read_text("utf-8")))
    assert listed == {page.name for page in PAGES[1:]} - {"index.md"}
