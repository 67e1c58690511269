"""Speed, error, memory and time to the first value, beside Boost.Math."""

from functools import partial
from statistics import geometric_mean

import numpy as np
from boost import Boost
from errors import ERROR_COLUMNS, POINTS, accuracy
from jobs import first_value_seconds, many_points
from timing import best_times, print_table

import pywt_continuous as pc
from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._tables.cache import tables_for

ORDERS = "random", "in order"
ABSOLUTE, ROUNDED = {"accuracy": "absolute"}, {"accuracy": "rounded"}
# For each of Boost's objects, and each order of derivative: our options to set beside it.
# Rows that share a peer are timed in the same rounds, so they show one time for it.
CASES = {
    (2, "phi", np.float64, -1): {0: [{}]},
    (4, "phi", np.float64, -1): {0: [{}]},
    (8, "phi", np.float64, -1): {0: [{}, ROUNDED, ABSOLUTE], 1: [{}]},
    (8, "phi", np.float64, 8): {0: [{"refinements": 8}]},
    (8, "psi", np.float64, -1): {0: [{"centered": True}]},
    (15, "phi", np.float64, -1): {0: [{}]},
    (8, "phi", np.float32, -1): {0: [{}, ABSOLUTE], 1: [{}]},
}


def _measure(peer, order, kind, dtype, nu, our_options):
    """A dictionary of figures for each of our options."""
    name, boost = f"db{order}", partial(peer, nu=nu)
    ours = [getattr(pc.continuous(name, **o), kind).derivative(nu) for o in our_options]
    times = {}
    for points in ORDERS:
        x = many_points(ours[0], dtype, points)
        out = np.empty_like(x)
        calls = [partial(f, x, out=out) for f in (boost, *ours)]
        times[points] = best_times(calls, seconds=4)
    their_errors = accuracy(ours[0], lambda x: boost(x, out=np.empty_like(x)), dtype)
    for k, (f, options) in enumerate(zip(ours, our_options, strict=True), 1):
        shown = [f"{key}={value!r}" for key, value in options.items() if key != "centered"]
        yield {
            "label": ", ".join([f"{name} {kind}{chr(39) * nu}", dtype.__name__, *shown]),
            # Ours, and then Boost's.
            **{points: times[points][[k, 0]] for points in ORDERS},
            "errors": (accuracy(f, f, dtype), their_errors),
            "bytes": (tables_for(recipe_of(f), np.finfo(dtype).nmant + 1).nbytes, peer.nbytes),
            "first": (
                first_value_seconds(name, kind, nu, dtype.__name__, options),
                peer.build_seconds,
            ),
        }


def _rows():
    for key, by_order in CASES.items():
        peer = Boost(*key)
        for nu, our_options in by_order.items():
            yield from _measure(peer, *key[:3], nu, our_options)
        # Its tables take up to 755 MB.
        del peer


def _headline(row):
    """The README's table, made of the same measurements as the full tables."""
    names = "this package", "Boost.Math, the paper's C++ library"
    lines = [
        [
            name,
            *row["errors"][k],
            f"{row['bytes'][k] / 1e6:.0f} MB",
            f"{row['first'][k]:.1f} s",
            f"{row['random'][k] / POINTS * 1e9:.0f} ns",
        ]
        for k, name in enumerate(names)
    ]
    header = ["", *ERROR_COLUMNS, "tables", "first value", "time a point"]
    print_table("Headline: db8's phi in float64, at random points", header, lines)


def _speed_cells(ours, theirs):
    return f"{ours / POINTS * 1e9:.1f}", f"**{theirs / ours:.2f}x**"


def beside_boost():
    rows = {row["label"]: row for row in _rows()}
    _headline(rows["db8 phi, float64"])
    print_table(
        "Speed: ns a point, and Boost's time over ours",
        ["function", "random", "Boost", "in order", "Boost"],
        (
            [label, *(cell for order in ORDERS for cell in _speed_cells(*row[order]))]
            for label, row in rows.items()
        ),
    )
    for order in ORDERS:
        defaults = np.array([rows[f"db{p} phi, float64"][order] for p in (2, 4, 8, 15)])
        ours, boost = map(geometric_mean, defaults.T)
        print(f"\nMean, {order}: {boost / ours:.2f}x Boost.")
    print_table(
        "Errors, ours / Boost's",
        ["function", *ERROR_COLUMNS],
        (
            [label, *map(" / ".join, zip(*row["errors"], strict=True))]
            for label, row in rows.items()
        ),
    )
    print_table(
        "Tables, ours / Boost's",
        ["function", "MB", "seconds to the first value"],
        (
            [
                label,
                " / ".join(f"{size / 1e6:.1f}" for size in row["bytes"]),
                "{:.3f} / {:.3f} = **{:.2g}x**".format(
                    *row["first"], np.divide(*row["first"][::-1])
                ),
            ]
            for label, row in rows.items()
        ),
    )


def long_filters():
    rows = (
        [name, f"{first_value_seconds(name):.1f}", f"{pc.continuous(name).phi.nbytes / 1e6:.1f}"]
        for name in ("db20", "db38", "coif17")
    )
    print_table("Long filters", ["phi of", "seconds to the first value", "MB"], rows)
