"""Remove noise from values on an even grid, and blend rival estimates by their risk."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pywt

from ..._lib.types import Floats

# The threshold of the pilot estimate, in standard deviations.
_THRESHOLD = 3.0
# The step of the finite difference for an estimator's divergence, in standard deviations.
_PROBE_STEP = 0.3
# Multiplies the divergence in the risk. Above 1, it favours the smoother of two close estimates.
_DIVERGENCE_FACTOR = 1.2


def shrunk(
    values: Floats, variances: Floats, wavelet: str, pilot: Floats | None = None
) -> Floats:
    """`values` less their noise, averaged over shifts of the grid (Coifman and Donoho, 1995).

    Without a `pilot` estimate, small coefficients are dropped. With one, each is scaled by the
    Wiener gain that the pilot implies (Ghael, Sayeed and Baraniuk, 1997).
    """
    size, filters = len(values), pywt.Wavelet(wavelet)
    squares = pywt.Wavelet(filter_bank=np.square(filters.filter_bank))
    depth = max(1, size.bit_length() - 3)
    paddings = list(_paddings(size, 2**depth))
    total = np.zeros(size)
    for padding in paddings:
        bands = _bands(values, padding, filters, depth)
        noises = _bands(variances, padding, squares, depth)
        signals = bands if pilot is None else _bands(pilot, padding, filters, depth)
        for band, noise, signal in zip(bands[1:], noises[1:], signals[1:], strict=True):
            ratio = signal**2 / np.maximum(noise, 1e-40)
            if pilot is None:
                # The gain is z**8 / (1 + z**8), for z = coefficient / threshold. Stein's
                # estimate needs it to be continuous.
                ratio = np.square(np.square(ratio / _THRESHOLD**2))
            band *= ratio / (1 + ratio)
        total += pywt.waverec(bands, filters, "periodization")[padding[0] : padding[0] + size]
    return total / len(paddings)


def _paddings(size: int, period: int) -> Iterator[tuple[int, int]]:
    """Margins that shift the grid by multiples of an odd stride, modulo `period`.

    Then any 2**j consecutive shifts take every phase of level j.
    """
    margin, stride = size // 4, int(period * math.sqrt(2)) | 1
    for index in range(16 if size <= 2**13 else 8):
        before = margin + index * stride % period
        yield before, margin + -(before + size + margin) % period


def _bands(
    values: Floats, padding: tuple[int, int], filters: pywt.Wavelet, depth: int
) -> list[Floats]:
    """As ``wavedec``, which would warn that the filters are longer than the coarsest bands."""
    values, bands = np.pad(values, padding, "symmetric"), []
    for _ in range(depth):
        values, band = pywt.dwt(values, filters, "periodization")
        bands.append(band)
    return [values, *bands[::-1]]


def blend(
    estimators: Sequence[Callable[[Floats], Floats]],
    data: Floats,
    deviations: Floats,
    importance: Floats,
) -> Floats:
    """The convex mix of the estimates with the least risk, by Stein's (1981) unbiased estimate.

    `deviations` are those of the noise in `data`, and `importance` weighs the squared errors.
    Each divergence is a finite difference in a random direction (Ramani, Blu and Unser, 2008).
    """
    probe = deviations * np.random.default_rng(0).choice([-1.0, 1.0], data.shape)
    estimates = np.array([estimator(data) for estimator in estimators])
    divergences = np.array(
        [
            np.vdot(importance * probe, estimator(data + _PROBE_STEP * probe) - estimate)
            / _PROBE_STEP
            for estimator, estimate in zip(estimators, estimates, strict=True)
        ]
    )
    residuals = (estimates - data) * np.sqrt(importance)
    shares = _least_on_simplex(
        residuals @ residuals.T + _DIVERGENCE_FACTOR * (divergences + divergences[:, None])
    )
    return np.tensordot(shares, estimates, 1)


def _least_on_simplex(form: Floats) -> Floats:
    """The shares, not negative and summing to 1, that minimise a quadratic form."""
    best, least = np.eye(len(form))[0], form[0, 0]
    # There are few enough faces to try them all.
    for face in range(1, 2 ** len(form)):
        used = np.flatnonzero(face >> np.arange(len(form)) & 1)
        part = form[np.ix_(used, used)]
        shares = np.linalg.lstsq(part, np.ones(len(used)))[0]
        if (shares > 0).all() or (shares < 0).all():
            shares /= shares.sum()
            if (risk := shares @ part @ shares) < least:
                best, least = np.bincount(used, shares, len(form)), risk
    return best
