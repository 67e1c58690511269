"""Values beside what Python users do today, and at every size."""

import tracemalloc
from contextlib import contextmanager
from functools import partial

import jobs
import numpy as np
import pywt
from errors import ERROR_COLUMNS, POINTS, accuracy, random_points
from jobs import SMALL_CALLS, call_on_each
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from timing import best_times, print_table

import pywt_continuous as pc
from pywt_continuous._kernels import compiled


@contextmanager
def generic_kernel():
    available, compiled.AVAILABLE = compiled.AVAILABLE, False
    try:
        yield
    finally:
        compiled.AVAILABLE = available


def in_generic_kernel(f, x, **keywords):
    with generic_kernel():
        return f(x, **keywords)


def beside_python():
    f = pc.continuous("db8").phi
    values, _, grid = pywt.Wavelet("db8").wavefun(10)
    contenders = {
        "C kernel": f,
        "generic kernel": partial(in_generic_kernel, f),
        "`np.interp` on `wavefun(10)`": lambda x: np.interp(x, grid, values),
        "`CubicSpline` on `wavefun(10)`": CubicSpline(grid, values),
        "`np.sin`": np.sin,
    }
    columns = [
        best_times([partial(g, x) for g in contenders.values()]) / POINTS * 1e9
        for x in (random_points(f), np.linspace(*f.support, POINTS))
    ]
    floats = random_points(f, 1000).tolist()
    calls = [lambda g=g: [g(x) for x in floats] for g in contenders.values()]
    columns.append(best_times(calls) / len(floats) * 1e9)
    rows = [
        [name, *(f"{t:.0f}" for t in times), *(["", ""] if g is np.sin else accuracy(f, g))]
        for (name, g), *times in zip(contenders.items(), *columns, strict=True)
    ]
    header = ["db8 phi", "random order", "linspace", "one Python float", *ERROR_COLUMNS]
    print_table("Beside NumPy and SciPy: ns a point", header, rows)


def small_calls():
    def row(size):
        ours = jobs.small_calls("db8", size)
        calls = ours, partial(call_on_each, np.sin, ours.args[1])
        times = best_times(calls, seconds=3) / SMALL_CALLS * 1e9
        cells = (
            f"{times[0]:.0f}",
            f"**{times[0] / times[1]:.1f}**",
        )
        return f"{size} points" if size else "one Python float", *cells

    header = ["db8 phi at", "ns a call", "over `np.sin`'s time"]
    print_table("Small calls", header, map(row, (0, 8, 64)))


def _extra_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def by_size():
    f = pc.continuous("db8").phi

    def row(power):
        x = random_points(f, 10**power)
        out = np.empty_like(x)
        calls = [partial(f, x, out=out, workers=count) for count in (1, 2)]
        calls.append(partial(in_generic_kernel, f, x, out=out))
        one, two = best_times(calls[:2], seconds=0.5 if power < 6 else 5, least=2)
        (generic,) = best_times(calls[2:], seconds=0.3, least=1)
        memory = " / ".join(f"{_extra_megabytes(call):.1f}" for call in calls[::2])
        times = (f"{t / len(x) * 1e9:.0f}" for t in (one, generic))
        return [f"10^{power}", *times, f"{one / two:.2f}x", memory]

    header = ["points", "C kernel", "generic", "`workers=2` gains", "extra MB, C / generic"]
    print_table("By size: db8 phi, ns a point", header, map(row, (0, 2, 4, 6, 7)))


def hard_points():
    f = pc.continuous("db8").phi
    root = brentq(f, 3, 4.2, xtol=1e-300, rtol=1e-15)
    kinds = {
        "within 1e-7 of a root, for the double-double product": (
            root + np.linspace(1e-8, 1e-7, 10**5),
            10**4,
        ),
        "the floats nearest to a root, for the multiprecision product": (
            root + np.arange(1000) % 3 * np.spacing(root),
            100,
        ),
    }
    rows = (
        [
            label,
            *(
                f"{best_times([partial(f, x[:n])], 0.5, 2)[0] / n * 1e6:.2f}"
                for n in (few, 10 * few)
            ),
        ]
        for label, (x, few) in kinds.items()
    )
    print_table(
        "Only hard points: db8 phi, microseconds a point",
        ["points", "some", "ten times as many"],
        rows,
    )
