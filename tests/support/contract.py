"""The accuracy contract, as checks against an oracle."""

from functools import cache
from typing import NamedTuple

import numpy as np
from oracle import oracle

import pywt_continuous as pc


def function(name, kind="phi", dual=False, **options):
    pair = pc.continuous(name, **options)
    return getattr(pair.dual if dual else pair, kind)


class Truth(NamedTuple):
    x: np.ndarray
    hi: np.ndarray
    lo: np.ndarray
    # The first points are uniformly random; the others are chosen to be hard.
    random: int
    at: object

    def errors(self, values):
        assert values.dtype == self.x.dtype
        return np.abs(values - self.hi - self.lo)

    def error_over_peak(self, values):
        return self.errors(values).max() / np.abs(self.hi).max()

    def check_absolute(self, values):
        assert self.error_over_peak(values) <= 2 * np.finfo(self.x.dtype).eps

    def check_last_bit(self, values):
        # The oracle has a fixed point, so it knows nothing of values this small.
        ulp = np.spacing(np.abs(self.hi).astype(self.x.dtype))
        assert np.all(self.errors(values) <= np.maximum(ulp, np.float64(1e-130)))

    def check_relative(self, values, derivative):
        errors = self.errors(values)[: self.random]
        ulp = np.spacing(np.abs(self.hi[: self.random]).astype(self.x.dtype))
        assert np.mean(errors <= ulp) >= (0.80 if derivative else 0.97)
        doubtful = np.flatnonzero(errors > 1.5 * ulp)
        following = np.nextafter(self.x[doubtful], self.x.dtype.type(np.inf))
        steps = np.abs(self.at.floats(following)[0] - self.hi[doubtful])
        misses = np.sum(errors[doubtful] > 1.5 * ulp[doubtful] + steps)
        assert misses / self.random <= (0.01 if derivative else 0.003)


def hard_points(support, dtype, rng):
    """Dyadic points and their neighbours, thirds, and both ends."""
    start, end = support
    inner = np.arange(start + 1, min(end, start + 12), max((end - start) // 6, 1))
    dyadic = np.concatenate([inner, inner[:2] - 0.375]).astype(dtype)
    near = dyadic + rng.choice([-1, 1], len(dyadic)) * 2.0 ** -rng.uniform(8, 22, len(dyadic))
    ends = [start, start + 0.11, start + 3e-4, start + 1e-9, end - 1e-5, end, end - 1 / 3]
    neighbours = [np.nextafter(dyadic, dtype(side)) for side in (-np.inf, np.inf)]
    return np.concatenate([dyadic, near, *neighbours, ends]).astype(dtype)


def sample(at, support, dtype, count):
    rng = np.random.default_rng(7)
    random = rng.uniform(*support, count).astype(dtype)
    x = np.concatenate([random, hard_points(support, dtype, rng)])
    return Truth(x, *at.floats(x), count, at)


@cache
def truth(name, kind="phi", nu=0, dual=False, dtype=np.float64, count=200):
    support = function(name, kind, dual).support
    return sample(oracle(name, kind, nu, dual), support, dtype, count)
