"""The mean of y at each x, from samples whose noise may be uneven, skewed or heavy-tailed."""

import math
from functools import partial

import numpy as np

from ..._lib.types import Floats
from .curves import joined
from .grid import Grid
from .noise import NO_NOISE
from .outliers import heights, outlying_parts, spikes
from .shrinkage import blend
from .spline import spline_smoother

# Fewer samples cannot tell a jump or an outlier from noise.
_FEW = 16
# Spikes are many if they reach both this count and this share of the samples.
_MANY, _MANY_OF_SAMPLES = 10, 0.02
# A local variance counts as at least this share of the mean one, when it sets a weight.
_QUIETEST = 0.1
# Of the spline's penalties. The last is left out for few samples.
_ORDERS = (2, 3, 4)
# For jumps and for oscillations. The fit is only stored in the user's wavelet, which may be too
# rough, too long or too far from orthogonal to find them.
_WAVELETS = ("haar", "sym8")


def denoised(
    x: Floats, y: Floats, weights: Floats, deviations: Floats, is_confirmed: np.ndarray
) -> Floats:
    """The fit at four or more distinct, ascending `x`, where the noise has `deviations`.

    A value that `is_confirmed`, by repeated samples, is never a spike.
    """
    scales = np.where(is_confirmed, np.inf, deviations)
    count = len(spikes(y, scales))
    if deviations.max() <= NO_NOISE and count < _MANY:
        return y
    if len(x) < _FEW:
        return _mixed(x, y, weights, deviations)
    samples = x, y, weights, deviations, scales
    # Many spikes are either peaks or wild noise, such as rain or rare counts.
    if count >= max(_MANY, _MANY_OF_SAMPLES * len(x)) and _smooth_suffices(*samples):
        return _smooth(x, y, weights)
    return _detailed(*samples)


def _smooth_suffices(
    x: Floats, y: Floats, weights: Floats, deviations: Floats, scales: Floats
) -> bool:
    """Whether `_detailed` fails to beat `_smooth` by a standard error, on held-out samples.

    The even samples predict the odd ones, and then the reverse.
    """
    gains = np.empty(len(x))
    for seen, held in ((np.s_[::2], np.s_[1::2]), (np.s_[1::2], np.s_[::2])):
        half = [each[seen] for each in (x, y, weights, deviations, scales)]
        curves = joined(x[seen], np.column_stack([_smooth(*half[:3]), _detailed(*half)]))
        gains[held] = weights[held] * ((curves(x[held]) - y[held, None]) ** 2 @ [1, -1])
    # Neither predicts an outlier, whose error would only swamp the others.
    gains = gains[outlying_parts(x, y, scales) == 0]
    return bool(gains.sum() < np.linalg.norm(gains))


def _smooth(x: Floats, y: Floats, weights: Floats) -> Floats:
    """A spline that takes every spike for noise."""
    return spline_smoother(x, y, weights, heights(y) ** 2, _ORDERS).fit(y)


def _detailed(
    x: Floats, y: Floats, weights: Floats, deviations: Floats, scales: Floats
) -> Floats:
    """The mix without the outliers, which are measured in `scales`."""
    outlying = outlying_parts(x, y, scales)
    fit = _mixed(x, y - outlying, weights, deviations)
    if outlying.any():
        # Skewed noise has its outliers on one side, and they are part of the mean. So their
        # trend is put back, if its squared z-score passes Schwarz's criterion.
        trend = spline_smoother(x, outlying, weights, outlying**2, (1, 2)).fit(outlying)
        terms = weights * outlying * trend
        if terms.sum() ** 2 > math.log(len(x)) * (terms @ terms):
            fit += trend
    return fit


def _mixed(x: Floats, y: Floats, weights: Floats, deviations: Floats) -> Floats:
    """The mix of a spline, a blur and wavelet shrinkages that has the least estimated error."""
    count, levels = len(x), deviations**2 * weights
    weights = weights / np.maximum(levels / levels.mean(), _QUIETEST)
    orders = _ORDERS if count >= _FEW else _ORDERS[:-1]
    spline = spline_smoother(x, y, weights, deviations**2, orders)
    # A spline that fits measures the noise more precisely than differences do.
    squares = weights @ (y - spline.fit(y)) ** 2 / np.mean(weights * deviations**2)
    ratio = math.sqrt(squares / max(count - spline.freedom, 1))
    if spline.freedom < count / 2 and 0 < ratio < 1 + 3 / math.sqrt(count):
        deviations = ratio * deviations
        spline = spline_smoother(x, y, weights, deviations**2, orders)
    estimators = [spline.fit]
    if count >= _FEW:
        grid = Grid(x, weights, deviations**2)
        estimators += [grid.blurred, *(partial(grid.shrunk, name) for name in _WAVELETS)]
    fit = blend(estimators, y, deviations, weights)
    # The largest of n normal errors is about sqrt(2 log n) standard deviations. A residual well
    # beyond that is signal, so the fit moves back to the sample.
    excess = np.abs(y - fit) / deviations - math.sqrt(2 * math.log(count)) - 0.5
    return fit + excess.clip(0, 1) * (y - fit)
