"""Look for values that break a promise. The reference is the accurate path, on its own."""

from collections import Counter

import numpy as np
from accurate_path import always_in_doubt, run, unrounded
from some_masks import function_of

import pywt_continuous as pc
from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._kernels import generic
from pywt_continuous._kernels.library import Library
from pywt_continuous._tables.cache import tables_for


def points(support, count, rng, dtype=np.float64):
    """Random points, of which a quarter lie beside dyadic ones, where functions are roughest."""
    x = rng.uniform(*support, count)
    grid = 2.0 ** rng.integers(0, 30, len(x[::4]))
    offsets = rng.normal(size=len(grid)) / 2.0 ** rng.integers(4, 24, len(grid))
    x[::4] = (np.round(x[::4] * grid) + offsets) / grid
    x = x.astype(dtype)
    return x[(x > support[0]) & (x < support[1])]


def last_bit(make, x):
    """`make` takes an accuracy. Returns the worst error in ULP, the misrounded, and the truth."""
    f = make("relative")
    nearest, values = run(always_in_doubt(f, np.finfo(x.dtype).nmant + 1), x), f(x)
    differ = values != nearest
    hi, lo, _ = unrounded(f, x[differ])
    ulps = np.abs(values[differ] - hi - lo) / np.spacing(np.abs(nearest[differ]))
    # A value that is the nearest float is within half an ULP.
    return ulps.max(initial=0.5), np.sum(make("rounded")(x) != nearest), nearest


@np.errstate(all="ignore")
def in_singles(tables, x):
    """The generic kernel as an accelerator runs it, with neither a check nor a wider type."""
    return generic.evaluate(Library(np), tables, generic.arrays_of(tables, np.asarray), x)


def of_every_mode(make, rng, count, dtypes=(np.float64,), tolerances=()):
    """The worst of each kind of error, as a multiple of what is promised."""
    worst, support = Counter(), make("relative").support
    for dtype in dtypes:
        x, eps = points(support, count, rng, dtype), np.finfo(dtype).eps
        ulps, misrounded, nearest = last_bit(make, x)
        found = {"relative": ulps, "misrounded": misrounded}
        # The reference is rounded, and the peak may be higher: both count against us.
        peak = np.abs(nearest).max()
        for accuracy in tolerances:
            allowed = peak * max(2 * eps, 0 if accuracy == "absolute" else accuracy)
            name = "absolute" if accuracy == "absolute" else "a number"
            found[name] = np.abs(make(accuracy)(x) - nearest).max() / allowed
        tables = tables_for(recipe_of(make("relative")), np.finfo(dtype).nmant + 1)
        is_refused = (tables.by_parts() if tables.binades else tables).error > 2 * eps
        if tables.binades:
            found["misrounded"] += np.sum(make("relative")(x) != nearest)
        if tables.binades and not is_refused:
            errors = np.abs(in_singles(tables, x) - nearest)
            found["bound A"] = errors[np.abs(x) >= 2.0**-31].max() / (2 * eps * peak)
        # A NaN must not hide behind a comparison.
        worst |= Counter({key: np.nan_to_num(each, nan=np.inf) for key, each in found.items()})
        worst |= Counter({"generic kernel refuses": int(is_refused)})
    return worst


def of_windows(make, rng, count, accuracy):
    """The worst entry of `basis_matrix`, as a multiple of what a series promises."""
    f = make("relative")
    # With so few digits, x less a shift is exact.
    x = np.round(points((0, 1), count, rng) * 2.0**44) / 2.0**44
    matrix, shifts = pc.basis_matrix(make(accuracy), x)
    true = f(x[:, None] - shifts)
    allowed = 1e-14 if isinstance(accuracy, str) else 10 * accuracy
    error = np.abs(matrix.toarray() - true).max() / (allowed * np.abs(true).max())
    return Counter({"windows": np.nan_to_num(error, nan=np.inf)})


def of_a_mask(taps, nu, seed, count):
    def make(accuracy):
        return function_of(taps, accuracy=accuracy).derivative(nu)

    rng = np.random.default_rng(seed)
    number = float(10 ** -rng.uniform(1, 15))
    dtypes = [np.float64] if seed % 2 else [np.float64, np.float32]
    worst = of_every_mode(make, rng, count, dtypes, ["absolute", number])
    return worst | of_windows(make, rng, count // 10, number if seed % 5 == 0 else "absolute")


def broken(worst):
    limits = {"misrounded": 0, "generic kernel refuses": np.inf}
    return {key: each for key, each in worst.items() if each > limits.get(key, 1)}
