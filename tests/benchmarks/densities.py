"""Densities without levels, beside SciPy's kernel density estimate."""

from functools import partial

import numpy as np
from scipy import signal, stats
from timing import print_table

import pywt_continuous as pc

# The weights, means and standard deviations of Marron and Wand's (1992) normal mixtures.
_THIRDS, _HALVES = (2 / 3) ** np.arange(8), 0.5 ** np.arange(6)
SPIKY = {
    "claw": ([5, 1, 1, 1, 1, 1], [0, -1, -0.5, 0, 0.5, 1], [1] + [0.1] * 5),
    "kurtotic": ([2, 1], [0, 0], [1, 0.1]),
    "strongly skewed": ([1] * 8, 3 * (_THIRDS - 1), _THIRDS),
    "smooth comb": (_HALVES, (65 - 96 * _HALVES) / 21, 32 / 63 * _HALVES),
    "discrete comb": (
        [6, 6, 6, 1, 1, 1],
        np.array([-15, -3, 9, 16, 18, 20]) / 7,
        [2 / 7] * 3 + [1 / 21] * 3,
    ),
    "outlier": ([1, 9], [0, 0], [1, 0.1]),
}
SMOOTH = {"normal": ([1], [0], [1]), "bimodal": ([1, 1], [-1, 1], [2 / 3] * 2)}
COUNTS, DRAWS = (500, 5000, 20_000), 4
ONE_MODE = {
    "normal": stats.norm(),
    "logistic": stats.logistic(),
    "Student, 3 degrees": stats.t(3),
    "gamma, shape 3": stats.gamma(3),
    "lognormal, shape 0.5": stats.lognorm(0.5),
    "beta(2, 5)": stats.beta(2, 5),
    "beta(2, 2)": stats.beta(2, 2),
}
# The number of draws for each number of samples.
MODE_DRAWS = {100: 100, 1000: 200, 10_000: 40, 100_000: 10}
# A mode counts if it stands this share of the highest above its valley.
PROMINENCE = 1e-4

ours = pc.Series.estimate_density


def count_modes(density, samples):
    low, high = samples.min(), samples.max()
    even = np.linspace(1.5 * low - high / 2, 1.5 * high - low / 2, 6000)
    x = np.union1d(even, np.quantile(samples, np.linspace(0, 1, 1000)))
    # The tilt parts equal heights, of which each would count.
    y = np.maximum(density(x), 0) * np.linspace(1, 1 + 1e-7, len(x))
    return len(signal.find_peaks(np.r_[0, y, 0], prominence=PROMINENCE * y.max())[0])


def mixture_error(estimate, name, count, draw):
    weights, means, deviations = map(np.array, (SPIKY | SMOOTH)[name])
    weights, x = weights / weights.sum(), np.linspace(-5, 5, 1001)
    rng = np.random.default_rng([count, draw, *name.encode()])
    parts = rng.choice(len(weights), count, p=weights)
    found = estimate(rng.normal(means[parts], deviations[parts]))(x)
    return np.trapezoid((found - stats.norm.pdf(x[:, None], means, deviations) @ weights) ** 2, x)


def _mean(ratios):
    return f"{stats.gmean(ratios, axis=None):.2f}"


def _error_rows(names, label=None):
    def total(estimate, name, count):
        return sum(mixture_error(estimate, name, count, draw) for draw in range(DRAWS))

    ratios = np.array(
        [
            [total(ours, name, n) / total(stats.gaussian_kde, name, n) for n in COUNTS]
            for name in names
        ]
    )
    for name, row in zip(names, ratios, strict=True):
        yield name, *map(_mean, [*row, row])
    if label:
        yield f"**{label}**", *map(_mean, [*ratios.T, ratios])


def _mode_rows():
    rng, totals = np.random.default_rng(1), 0
    for name, law in ONE_MODE.items():
        row = [
            sum(count_modes(ours(x), x) > 1 for x in law.rvs((draws, count), rng))
            for count, draws in MODE_DRAWS.items()
        ]
        totals += np.array(row)
        yield name, *row
    shares = totals / list(MODE_DRAWS.values()) / len(ONE_MODE)
    yield "**all**", *(f"{share:.1%}" for share in shares)


def _rounded(units, samples, rng):
    units = rng.choice(units, len(samples))
    return np.round(samples / units) * units


def _tie_rows():
    x = np.linspace(-3, 3, 601)
    for name, spoil in {
        "no ties": lambda samples, rng: samples,
        "rounded to 0.1": partial(_rounded, [0.1]),
        "a tenth to 1, the rest to 0.1": partial(_rounded, [1] + [0.1] * 9),
        "half to 1, half to 0.1": partial(_rounded, [1, 0.1]),
        "a third each to 1, 0.5 and 0.1": partial(_rounded, [1, 0.5, 0.1]),
        "half to 0.5, half not rounded": partial(_rounded, [0.5, 1e-12]),
        "a bootstrap": lambda samples, rng: rng.choice(samples, len(samples)),
    }.items():
        row = []
        for count in (1000, 20_000):
            rng = np.random.default_rng(count)
            fits = [(ours(z), z) for z in (spoil(z, rng) for z in rng.normal(size=(20, count)))]
            error = np.sqrt(np.mean([(f(x) - stats.norm.pdf(x)) ** 2 for f, _ in fits]))
            row += [f"{error:.4f}", sum(count_modes(*fit) > 1 for fit in fits)]
        yield name, *row


def _real_columns():
    from sklearn import datasets
    from statsmodels.datasets import anes96, engel, sunspots
    from vega_datasets import local_data

    weather, cars = local_data.seattle_weather(), local_data.cars()
    return {
        "Seattle's highest temperature": weather.temp_max,
        "Seattle's wind": weather.wind,
        "cars' miles per gallon": cars.Miles_per_Gallon.dropna(),
        "cars' horsepower": cars.Horsepower.dropna(),
        "airports' latitude": local_data.airports().latitude,
        "irises' petal length": datasets.load_iris().data[:, 2],
        "breast cancer, column 13": datasets.load_breast_cancer().data[:, 13],
        "voters' age": anes96.load().data.age,
        "Engel's incomes": engel.load().data.income,
        "yearly sunspots": sunspots.load().data.SUNACTIVITY,
    }


def _held_out_score(estimate, samples):
    """The integral of the true density's square, less the squared error, from five folds."""
    folds = np.random.default_rng(0).permutation(len(samples)) % 5
    x = np.linspace(samples.min() - samples.std(), samples.max() + samples.std(), 4000)
    score = 0
    for fold in range(5):
        density = estimate(samples[folds != fold])
        score += 2 * density(samples[folds == fold]).mean() - np.trapezoid(density(x) ** 2, x)
    return score / 5


def _real_rows():
    for name, column in _real_columns().items():
        samples, both = np.asarray(column, float), (ours, stats.gaussian_kde)
        score, peer = (_held_out_score(estimate, samples) for estimate in both)
        modes = (count_modes(estimate(samples), samples) for estimate in both)
        yield name, len(samples), f"{score / peer:.2f}", *modes


def densities():
    print_table(
        "Integrated squared error over gaussian_kde's",
        ["density", *(f"n = {n}" for n in COUNTS), "all"],
        [*_error_rows(SPIKY, "spiky"), *_error_rows(SMOOTH)],
    )
    header = ["law", *(f"n = {count}, of {draws}" for count, draws in MODE_DRAWS.items())]
    print_table("Draws that get a second mode", header, _mode_rows())
    header = ["samples", "error, n = 1000", "second modes", "error, n = 20000", "second modes"]
    print_table("Normal samples with ties", header, _tie_rows())
    header = ["data", "n", "score over gaussian_kde's", "modes", "gaussian_kde's modes"]
    print_table("Real data", header, _real_rows())
