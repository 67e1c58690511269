"""Reproduce Thompson et al.: print their Table 1 beside ours, and draw their figures.

The pictures go to the current folder.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy import interpolate

import pywt_continuous as pc

# Their Table 1: log2 of the largest error is -constant - rate * j.
THEIR_CONSTANTS = [2.15, 1.85, 1.98, 3.93, 4.96, 4.76, 4.99, 5.72, 7.21]
THEIR_CONSTANTS += [7.89, 8.66, 9.29, 9.14, 9.47, 10.1, 10.8, 10.6, 10.9]
THEIR_RATES = [0.55, 1.08, 1.62, 1.98, 2.20, 2.46, 2.77, 3.08, 3.36]
THEIR_RATES += [3.61, 3.86, 4.10, 4.32, 4.56, 4.80, 5.02, 5.24, 5.46]
FINE_LEVEL = 14


def plain(p, j):
    return pc.continuous(f"db{p}", refinements=j).phi


def through_grid(interpolator):
    return lambda p, j: interpolator(*plain(p, j).dyadic_grid(j)[::-1])


def b_spline(degree):
    return through_grid(lambda x, y: interpolate.make_interp_spline(x, y, degree))


INTERPOLATORS = {
    "linear": b_spline(1),
    "PCHIP": through_grid(interpolate.PchipInterpolator),
    "Akima": through_grid(interpolate.Akima1DInterpolator),
    "cubic B-spline": b_spline(3),
    "quintic B-spline": b_spline(5),
    "refinements=j": plain,
}


def log_errors(interpolator, p, levels):
    true, x = plain(p, 0).dyadic_grid(FINE_LEVEL)
    return np.log2([np.abs(interpolator(p, j)(x) - true).max() for j in levels])


def table_1():
    print(
        "| p | constant | theirs | rate | theirs | largest gap, bits |\n|---|---|---|---|---|---|"
    )
    gaps = []
    for p, constant, rate in zip(range(2, 20), THEIR_CONSTANTS, THEIR_RATES, strict=True):
        # Stop before float64's own rounding shows.
        levels = np.arange(2, min(10, (48 - constant) // rate) + 1, dtype=int)
        errors = log_errors(plain, p, levels)
        our_rate, our_constant = -np.polyfit(levels, errors, 1)
        gaps.append(np.abs(errors + constant + rate * levels).max())
        cells = our_constant, constant, our_rate, rate, gaps[-1]
        print("|", p, *(f"| {cell:.2f}" for cell in cells), "|")
    return gaps


def convergence():
    figure, levels = Figure(figsize=(8, 3.2), layout="constrained"), range(1, 10)
    for axes, p in zip(figure.subplots(1, 3), (2, 8, 15), strict=True):
        for name, interpolator in INTERPOLATORS.items():
            style = "k.-" if interpolator is plain else "-"
            axes.plot(levels, log_errors(interpolator, p, levels), style, label=name, lw=1)
        axes.set(title=f"db{p}", xlabel="refinements j")
    figure.axes[0].set_ylabel("log2 of the largest error")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig("convergence.png")


def matched_holder():
    figure, x = Figure(figsize=(7, 3), layout="constrained"), np.linspace(0, 3, 3073)
    axes = figure.subplots()
    for j in range(3):
        axes.plot(x, plain(2, j)(x), label=f"refinements={j}", lw=1)
    axes.plot(x, pc.continuous("db2").phi(x), "k", label="default", lw=0.8)
    axes.set(title="db2's phi", xlabel="x")
    axes.legend()
    figure.savefig("db2.png")


def last_bits():
    figure, phi = (Figure(figsize=(8, 5.5), layout="constrained"), pc.continuous("db8").phi)
    (shape, condition), errors = figure.subplots(2, 2)
    x = np.linspace(0, 15, 3001)[1:-1]
    shape.plot(x, phi(x), lw=1)
    shape.set(title="db8's phi")
    condition.semilogy(x, np.abs(x * phi.prime(x) / phi(x)), lw=0.5)
    condition.set(title="condition number, |x phi' / phi|")
    for axes, function in zip(errors, (plain(8, 18), phi), strict=True):
        pc.ulp_plot(function, ax=axes)
        axes.set_title(f"{axes.get_title()}, {function.nbytes / 1e6:.0f} MB", fontsize=10)
    figure.savefig("ulp.png")


gaps = table_1()
convergence()
matched_holder()
last_bits()
