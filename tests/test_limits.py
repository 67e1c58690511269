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


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text("utf-8")
    stated = {int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", page)}
    stated |= {2 ** int(n) for n in re.findall(r"2\^(\d+)", page)}
    assert {value for name, value in vars(limits).items() if name.isupper()} <= stated
