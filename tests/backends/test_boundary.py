"""Only the back ends and the import hooks know which array libraries there are."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
from slow import one_in

import pywt_continuous as pc

PACKAGE = Path(pc.__file__).parent
LIBRARY = re.compile(r"(?i)(?<![a-z])(jax|jnp|torch|tracer|dynamo)(?![a-z])")


def mentions(source):
    """Imports, names and one-word strings. Prose for users may name a library."""
    for node in ast.walk(ast.parse(source)):
        fields = "id", "attr", "name", "module", "arg", "value"
        for text in (getattr(node, field, None) for field in fields):
            if isinstance(text, str) and " " not in text and LIBRARY.search(text):
                yield text


@pytest.mark.parametrize(
    "source",
    [
        "import torch",
        "from .on_jax import f",
        "is_tracer(x)",
        "sys.modules['jax']",
        "a.is_torch",
        "from . import dynamo",
    ],
)
def test_the_check_sees(source):
    assert list(mentions(source))


def test_no_other_module_names_a_library():
    found = {
        str(path.relative_to(PACKAGE)): names
        for path in PACKAGE.rglob("*.py")
        if "_backends" not in path.parts and path.name not in ("import_hooks.py", "nn.py")
        if (names := list(mentions(path.read_text("utf-8"))))
    }
    assert not found


LATE = """
import atexit, threading, numpy as np, pywt_continuous as pc
{imports}
f, new = pc.continuous("db4").phi, iter(pc.continuous("db3"))
def job():
    {job}
    print("done")
atexit.register(job)
threading.Thread(target=lambda: (threading.main_thread().join(), job())).start()
"""


@one_in(
    3,
    ("library", "job"),
    [
        ("numpy", "x = np.linspace(0, 7, 10**5); assert (f(x, workers=2) == f(x)).all()"),
        ("jax", "g = next(new); assert jax.jit(g)(1.5) == g(np.float32(1.5))"),
        (
            "torch",
            "w = torch.zeros(1, requires_grad=True); f.fourier(w).imag.backward(); "
            "assert abs(w.grad + f.moment(1)) < 1e-6",
        ),
    ],
    ids=["numpy", "jax", "torch"],
)
def test_calls_work_while_python_exits(library, job):
    pytest.importorskip(library)
    # JAX's own exit handler must come first, and so run last.
    imports = f"import {library}" + "; jax.jit(jax.numpy.sin)(1.0)" * (library == "jax")
    program = LATE.format(imports=imports, job=job)
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout.split() == ["done", "done"], result.stderr
