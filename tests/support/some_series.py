"""Seeded series and points for the tests."""

import numpy as np
import pywt

import pywt_continuous as pc


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def of(data, wavelet="db3", mode="symmetric", axes=None, **options):
    coeffs = pywt.wavedecn(data, wavelet, mode, level=2, axes=axes)
    return pc.Series.from_wavedec(coeffs, wavelet, mode, axes=axes, **options)


def sparse_series(name, ndim, count=30, **options):
    """Terms so far apart that the fine levels cannot be folded."""
    rng = np.random.default_rng(ndim)
    levels, kinds = (
        rng.integers(0, 3, count),
        ["".join(k) for k in rng.choice(["a", "d"], (count, ndim))],
    )
    shifts = rng.integers(-3, 3, (count, ndim)) + 10**5 * (np.arange(count) == 0)[:, None]
    return pc.Series(name, levels, shifts, noise(count), kinds, **options)


def points_on(ndim, count=50, low=-5, high=25):
    return list(
        np.round(np.random.default_rng(5).uniform(low, high, (ndim, count)) * 2**30) / 2**30
    )
