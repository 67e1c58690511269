"""Values: beside Boost, beside what Python users do today, and at every size."""

import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from functools import cache, partial
from statistics import geometric_mean

import numpy as np
import pywt
from boost import Boost
from scipy.interpolate import CubicSpline
from timing import best_times, print_table

import pywt_continuous as pc
from pywt_continuous._kernels import compiled
from pywt_continuous._tables.cache import tables_for

POINTS = 2**20
CHECKED_POINTS = 300

FIRST_VALUE = """
import time, numpy as np, pywt_continuous as pc
start = time.perf_counter()
pc.continuous({name!r}, **{options}).{kind}(np.{dtype}(1.3), {nu})
print(time.perf_counter() - start)
"""

# order, kind, nu, type, our options.
ROWS = [
    (2, "phi", 0, np.float64, {}),
    (4, "phi", 0, np.float64, {}),
    (8, "phi", 0, np.float64, {}),
    (8, "phi", 0, np.float64, {"accuracy": "absolute"}),
    (8, "phi", 1, np.float64, {}),
    (8, "phi", 0, np.float64, {"refinements": 8}),
    (8, "psi", 0, np.float64, {"centered": True}),
    (15, "phi", 0, np.float64, {}),
    (8, "phi", 0, np.float32, {}),
    (8, "phi", 0, np.float32, {"accuracy": "absolute"}),
    (8, "phi", 1, np.float32, {}),
]


def random_points(f, count=POINTS, dtype=np.float64):
    return np.random.default_rng(0).uniform(*f.support, count).astype(dtype)


@cache
def _truth(f, dtype):
    x = random_points(f, CHECKED_POINTS, dtype)
    exact = [f.exact(point, dps=35) for point in x]
    hi = np.array([float(value) for value in exact])
    return (x, hi, np.array([float(value - h) for value, h in zip(exact, hi, strict=True)]))


def accuracy(f, evaluate, dtype=np.float64):
    """The largest error over the peak, and the share of points within 1 ULP."""
    x, hi, lo = _truth(f, dtype)
    errors = np.abs(np.asarray(evaluate(x)) - hi - lo)
    within = np.mean(errors <= np.spacing(np.abs(hi).astype(dtype)))
    return f"{errors.max() / np.abs(hi).max():.0e}, {within:.0%}"


def first_value_seconds(name, kind="phi", nu=0, dtype=np.float64, options=None):
    program = FIRST_VALUE.format(
        name=name, kind=kind, nu=nu, dtype=dtype.__name__, options=options or {}
    )
    runs = (subprocess.check_output([sys.executable, "-c", program]) for _ in range(3))
    return min(map(float, runs))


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


def ratio_cell(ours, theirs, count=POINTS):
    return f"{ours / count * 1e9:.1f} / {theirs / count * 1e9:.1f} = **{theirs / ours:.1f}x**"


def beside_boost():
    speeds, costs, default_ratios, peers = [], [], [], {}
    for order, kind, nu, dtype, options in ROWS:
        key = order, kind, dtype, options.get("refinements", -1)
        if key not in peers:
            peers.clear()  # Its tables take up to 755 MB.
            peers[key] = Boost(*key)
        boost = partial(peers[key], nu=nu)
        f = getattr(pc.continuous(f"db{order}", **options), kind).derivative(nu)
        shown = [f"{k}={v!r}" for k, v in options.items() if k != "centered"]
        label = ", ".join([f"db{order} {kind}{chr(39) * nu}", dtype.__name__, *shown])

        cells = []
        for x in (random_points(f, dtype=dtype), np.linspace(*f.support, POINTS, dtype=dtype)):
            out = np.empty_like(x)
            ours, theirs = best_times([partial(g, x, out=out) for g in (f, boost)], seconds=3)
            cells.append(ratio_cell(ours, theirs))
            if len(cells) == 1 and (kind, nu, dtype, options) == ("phi", 0, np.float64, {}):
                default_ratios.append(theirs / ours)
        speeds.append([label, *cells])

        nbytes = tables_for(f._recipe, np.finfo(dtype).nmant + 1).nbytes
        seconds = first_value_seconds(f"db{order}", kind, nu, dtype, options)
        their_errors = accuracy(f, lambda x, g=boost: g(x, out=np.empty_like(x)), dtype)
        speeds[-1] += [accuracy(f, f, dtype), their_errors]
        costs.append(
            [
                label,
                f"{nbytes / 1e6:.1f} / {peers[key].nbytes / 1e6:.1f}",
                f"{seconds:.3f} / {peers[key].build_seconds:.3f}"
                f" = **{peers[key].build_seconds / seconds:.2g}x**",
            ]
        )
    header = ["function", "random order", "linspace", "our error", "Boost's error"]
    print_table("Beside Boost: ns a point, ours / Boost's", header, speeds)
    print(f"\nGeometric mean, defaults in random order: {geometric_mean(default_ratios):.1f}x.")
    print_table("Tables, ours / Boost's", ["function", "MB", "seconds to build"], costs)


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
        [name, *(f"{t:.0f}" for t in times), "" if g is np.sin else accuracy(f, g)]
        for (name, g), *times in zip(contenders.items(), *columns, strict=True)
    ]
    header = ["db8 phi", "random order", "linspace", "one Python float", "error"]
    print_table("Beside NumPy and SciPy: ns a point", header, rows)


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
    print_table("By size: db8 phi, ns a point", header, map(row, (0, 2, 4, 6, 7, 8)))


def largest_filters():
    rows = (
        [name, f"{first_value_seconds(name):.1f}", f"{pc.continuous(name).phi.nbytes / 1e6:.1f}"]
        for name in ("db20", "db38", "coif17")
    )
    print_table("Long filters", ["phi of", "seconds to the first value", "MB"], rows)
