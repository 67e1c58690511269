"""A thread that flushes subnormal numbers to zero gets the same values as any other."""

import subprocess
import sys

import numpy as np
import pytest

from pywt_continuous._lib import underflow

# Each run is a new process, so that every table and cache is first filled while flushing.
PROGRAM = """
import sys, warnings
import numpy as np, pywt_continuous as pc
from pywt_continuous._kernels import compiled
from pywt_continuous._lib.underflow import is_flushing

compiled.AVAILABLE &= sys.argv[2] == "c"
tail, rough = (pc.continuous(name, accuracy="rounded").phi for name in ("db20", "db2"))
singles = np.float32([37.344288, 37.4, 37.5])
tiny = np.float32([1e-44, 1e-40]), np.array([5e-324, 1e-310])
many = np.resize(singles, 2**16 if compiled.AVAILABLE else 9)

def values():
    found = [tail(singles[0]), tail(singles), tail(many, workers=2)[-3:], *map(rough, tiny)]
    found += [rough(tiny[1][0]), rough(tiny[1].astype(">f8")), float(rough.exact(tiny[1][0]))]
    print(*(np.asarray(each).tobytes().hex() for each in found))

def while_flushing():
    print(is_flushing())
    if not is_flushing():
        return np.float32(0)
    values()
    assert is_flushing()
    return np.float32(0)

if sys.argv[1] == "torch":
    import torch
    torch.set_flush_denormal(True)
    while_flushing()
    torch.set_flush_denormal(False)
else:
    import jax
    jax.jit(lambda: jax.pure_callback(while_flushing, np.float32(0)))().block_until_ready()
values()
true = [np.float32(float(tail.exact(x))) for x in singles]
assert list(tail(singles)) == true and true[0] == np.float32(-2.1794862e-38)
assert all(rough(x) == x.dtype.type(float(rough.exact(x))) != 0 for x in [*tiny[0], *tiny[1]])
"""


@pytest.mark.parametrize(
    ("library", "kernel"),
    [
        ("jax", "c"),
        pytest.param("torch", "c", marks=pytest.mark.slow),
        pytest.param("jax", "generic", marks=pytest.mark.slow),
    ],
)
def test_values_are_right_during_and_after(library, kernel):
    pytest.importorskip(library)
    command = [sys.executable, "-c", PROGRAM, library, kernel]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    if library == "jax" and run.stdout.startswith("False"):
        pytest.skip("this JAX does not flush in a callback")
    _, during, after = run.stdout.splitlines()
    assert during == after


def test_a_thread_that_cannot_stop_flushing_raises(monkeypatch):
    monkeypatch.setattr(underflow, "is_flushing", lambda: True)
    with pytest.raises(RuntimeError, match="set_flush_denormal"), underflow.gradual_underflow():
        np.ones(1)
