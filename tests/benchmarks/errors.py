"""The points that the benchmarks use, and the errors at some of them."""

from functools import cache

import numpy as np

POINTS = 2**20
CHECKED_POINTS = 1000
ERROR_COLUMNS = ["largest error / peak", "within 1 ULP"]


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
    return [f"{errors.max() / np.abs(hi).max():.0e}", f"{within:.1%}"]
