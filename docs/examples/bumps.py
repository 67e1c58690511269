"""Donoho's bumps as a thresholded series, written to bumps.png."""

import numpy as np
from matplotlib.figure import Figure

import pywt_continuous as pc

# Donoho and Johnstone's test function, with the figures given by Thompson et al.
CENTRES = [0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81]
HEIGHTS = [4, 5, 3, 4, 5, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2]
WIDTHS = [0.005, 0.005, 0.006, 0.01, 0.01, 0.03, 0.01, 0.01, 0.005, 0.008, 0.005]


def bumps(x):
    peaks = zip(CENTRES, HEIGHTS, WIDTHS, strict=True)
    return sum(height * (1 + np.abs(x - at) / width) ** -4 for at, height, width in peaks)


def expand(p):
    return pc.Series.from_function(bumps, (0, 1), f"db{p}", (-11, 0), accuracy=1e-6)


def report(name, series, x):
    errors = series(x) - bumps(x)
    print(
        f"{name:28}{series.count:5} coefficients, {series.nbytes / 1000:4.1f} kB, "
        f"error {np.sqrt(np.mean(errors**2)):.3f} rms, {np.abs(errors).max():.2f} at most"
    )


if __name__ == "__main__":
    expansions = {p: expand(p) for p in range(2, 11)}
    print("Hoyer sparsity:", *(f"db{p} {s.sparsity:.3f}" for p, s in expansions.items()))
    best = max(expansions, key=lambda p: expansions[p].sparsity)

    x, kept = np.linspace(0, 1, 2**16), expansions[best].threshold(1e-3)
    report(f"db{best}, all", expansions[best], x)
    report(f"db{best}, above 1e-3", kept, x)
    like_the_paper = expansions[3].threshold(1e-3).truncate(-8)
    report("db3, above 1e-3, to level -8", like_the_paper, x)
    print("Thompson et al. give 1.4 kB for the last of these.")

    figure = Figure(figsize=(7, 3.2), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    above.plot(x, kept(x), linewidth=0.8)
    above.set(title=f"Bumps from {kept.count} coefficients")
    below.plot(x, kept(x) - bumps(x), "C3", linewidth=0.6)
    below.set(xlabel="x", ylabel="error")
    figure.savefig("bumps.png")
