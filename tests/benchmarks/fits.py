"""Fits without levels, beside SciPy's smoothing spline."""

import itertools

import numpy as np
import pywt
import real_curves
from scipy import interpolate, stats
from timing import print_table

import pywt_continuous as pc

GRID = np.arange(2**15) / 2**15
# The number of samples, and the signal's standard deviation over the noise's.
CASES = (256, 7), (512, 3), (512, 20), (2048, 7)
# A name seeds its draws, star and all.
ROUGH = ["Blocks", "Bumps", "HeaviSine", "Doppler"]
ROUGH += ["Ramp*", "Piece-Regular*", "Piece-Polynomial*", "Riemann*"]
SMOOTH = {
    "sine": np.sin(4 * np.pi * GRID),
    "bell": np.exp(-50 * (GRID - 0.4) ** 2),
    "exponential*": np.exp(3 * GRID),
    "Runge*": 1 / (1 + 25 * (2 * GRID - 1) ** 2),
    "damped wave*": np.exp(-2 * GRID) * np.cos(30 * GRID),
}
# Noise at x in [0, 1), in units of a fifth of the signal's standard deviation. Its mean is 0.
NOISES = {
    "growing": lambda rng, x: 2 * x * rng.normal(size=len(x)),
    "burst": lambda rng, x: np.where(abs(x - 0.6) < 0.1, 2.5, 0.5) * rng.normal(size=len(x)),
    "Student's t": lambda rng, x: rng.standard_t(3, len(x)),
    "outliers": lambda rng, x: (
        np.where(rng.random(len(x)) < 0.01, 15, 1) * rng.normal(size=len(x))
    ),
    "skewed": lambda rng, x: (rng.gamma(0.5, size=len(x)) - 0.5) / np.sqrt(0.5),
}
NOISY = ["sine", "Blocks", "Doppler", "Bumps", "HeaviSine"]
FOLDS = 5


def ours(x, y):
    return pc.Series.from_samples(x, y, "sym4")


def spline(x, y):
    """SciPy's smoothing spline, through the means of ties."""
    x, groups, counts = np.unique(x, return_inverse=True, return_counts=True)
    # The spline seeks its penalty from about 1e-5 to n. This scale puts the best one there.
    scale = (len(x) - 1) / 16 / np.ptp(x)
    fit = interpolate.make_smoothing_spline(
        scale * x, np.bincount(groups, y) / counts, counts / counts.mean()
    )
    return lambda at: fit(scale * at)


def line(x, y):
    return np.polynomial.Polynomial.fit(x, y, 1)


def constant(x, y):
    return np.polynomial.Polynomial.fit(x, y, 0)


def _rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def _sampled(name, even, size, rng):
    """The signal on the grid, and the indices of the samples."""
    truth = SMOOTH[name] if name in SMOOTH else pywt.data.demo_signal(name.strip("*"), len(GRID))
    chosen = np.sort(rng.choice(len(GRID), size, replace=False))
    return truth, np.arange(0, len(GRID), len(GRID) // size) if even else chosen


def curve_errors(fit, name, even, size, ratio):
    """The RMS error at the samples, and at every point of the grid in their range."""
    rng = np.random.default_rng([size, ratio, even, *name.encode()])
    truth, chosen = _sampled(name, even, size, rng)
    y = truth[chosen] + rng.normal(0, truth.std() / ratio, size)
    x = GRID * size / 16
    errors = fit(x[chosen], y)(x) - truth
    return np.array([_rms(errors[at]) for at in (chosen, slice(chosen[0], chosen[-1]))])


def noise_error(fit, noise, name, even, size):
    """The RMS error at the samples."""
    rng = np.random.default_rng([size, even, *(noise + name).encode()])
    truth, chosen = _sampled(name, even, size, rng)
    x = GRID[chosen]
    y = truth[chosen] + truth.std() / 5 * NOISES[noise](rng, x)
    return _rms(fit(x, y)(x) - truth[chosen])


def held_out_error(fit, x, y):
    """The RMS error in predicting each fold from the others, at the nearest x in their range."""
    folds, errors = np.random.default_rng(0).permutation(len(x)) % FOLDS, []
    for fold in range(FOLDS):
        seen = folds != fold
        at = np.clip(x[~seen], x[seen].min(), x[seen].max())
        errors.extend(fit(x[seen], y[seen])(at) - y[~seen])
    return _rms(errors)


def _mean(ratios):
    return f"{stats.gmean(ratios, axis=None):.2f}"


def _curve_rows(names, label):
    cases = [(name, even, *case) for name in names for even in (True, False) for case in CASES]
    plain = interpolate.make_smoothing_spline
    ratios = np.reshape(
        [curve_errors(ours, *case) / curve_errors(plain, *case) for case in cases],
        (len(names), 2, len(CASES), 2),
    )
    titles = [name.strip("*") for name in names]
    for name, both in [*zip(titles, ratios[:, None], strict=True), (f"**{label}**", ratios)]:
        groups = (np.moveaxis(both[..., 0], axis, 0) for axis in (1, 2))
        yield name, *map(_mean, [*itertools.chain(*groups), both[..., 0], both[..., 1]])


def _noise_rows():
    cases = list(itertools.product(NOISES, NOISY, [(True, 2048), (False, 512)]))
    ratios = np.reshape(
        [noise_error(ours, a, b, *c) / noise_error(spline, a, b, *c) for a, b, c in cases],
        (len(NOISES), len(NOISY), 2),
    )
    for name, part in [*zip(NOISES, ratios[:, None], strict=True), ("**all**", ratios)]:
        yield name, *map(_mean, [*np.moveaxis(part, 1, 0), part]), f"{part.max():.2f}"


def _real_rows(sources, label):
    ratios = []
    for source in sources:
        x, y = real_curves.load(*source)
        rivals = {fit.__name__: held_out_error(fit, x, y) for fit in (spline, line, constant)}
        best = min(rivals, key=rivals.get)
        ratios.append(held_out_error(ours, x, y) / rivals[best])
        yield *source[1:], len(x), best, f"{ratios[-1]:.2f}"
    yield f"**{label}: median, worst**", *[""] * 4, f"{np.median(ratios):.2f}, {max(ratios):.2f}"


def fits():
    print_table(
        "Normal noise: RMS error over the spline's",
        ["signal", "even", "uneven", *(f"{n}, 1/{k}" for n, k in CASES), "all", "between"],
        itertools.chain(_curve_rows(ROUGH, "jumps or peaks"), _curve_rows(SMOOTH, "smooth")),
    )
    print_table(
        "Other noise: RMS error over the spline's",
        ["noise", *NOISY, "all", "worst"],
        _noise_rows(),
    )
    print_table(
        "Public data: held-out error over the best rival's",
        ["data set", "x", "y", "samples", "best rival", "ratio"],
        itertools.chain(
            _real_rows(real_curves.DESIGN, "design"),
            _real_rows(real_curves.HELD_BACK, "held back"),
        ),
    )
