"""Tell outliers from sharp peaks: a peak disturbs its neighbours, and an outlier does not."""

import numpy as np

from ..._lib.types import Floats, Indices
from .noise import running_median

# A spike is this many standard deviations from the median of the five samples around it.
_SPIKE = 3.5
# Neighbours are disturbed if they are this many standard deviations from where they should be.
_DISTURBED = 2.0
# A disturbance below this share of a spike's height does not count.
_OF_HEIGHT = 0.05
# The neighbours on each side.
_REACH = 3


def heights(y: Floats) -> Floats:
    return y - running_median(y, 5)


def spikes(y: Floats, deviations: Floats) -> Indices:
    return np.flatnonzero(np.abs(heights(y)) > _SPIKE * deviations)


def outlying_parts(x: Floats, y: Floats, deviations: Floats) -> Floats:
    """The height of each outlier, and 0 elsewhere. There must be 7 samples or more.

    One spike is weak evidence, so all vote, by their heights. Unless the lone ones win,
    the signal has sharp peaks, and nothing is an outlier.
    """
    height, at, parts = heights(y), spikes(y, deviations), np.zeros(len(y))
    signs, sizes, noise = np.sign(height[at]), np.abs(height[at]), deviations[at]
    miss, scatter, lift = _beside_a_line(x, y, at)
    # On a slope, an end is far from the median but not from the line.
    is_spike = (signs * miss > _DISTURBED * noise) | ((at > 1) & (at < len(y) - 2))
    slack = _OF_HEIGHT * sizes
    is_lone = (scatter < _DISTURBED * noise + slack) & (signs * lift < noise / 2 + slack)
    if sizes @ (is_spike & is_lone) > sizes @ (is_spike & ~is_lone):
        # Even so, a spike is a peak if it stands on a raised base.
        base = (y - height - running_median(y, 11))[at]
        outliers = at[is_spike & (signs * base < _DISTURBED * noise)]
        parts[outliers] = height[outliers]
    return parts


def _beside_a_line(x: Floats, y: Floats, at: Indices) -> tuple[Floats, Floats, Floats]:
    """Fit a line to the neighbours of each sample `at`, without the sample itself.

    The results are the sample's standardised residual, the neighbours' RMS residual, and the
    mean residual of the two nearest, which is 0 at an end.
    """
    count = 2 * _REACH
    near = np.clip(at - _REACH, 0, len(y) - count - 1)[:, None] + np.arange(count + 1)
    near = near[near != at[:, None]].reshape(-1, count)
    u, v = (each[near] - each[near].mean(axis=1, keepdims=True) for each in (x, y))
    lead, rise = (each[at] - each[near].mean(axis=1) for each in (x, y))
    spread = np.sum(u**2, axis=1)
    slopes = np.sum(u * v, axis=1) / spread
    residuals = v - slopes[:, None] * u
    miss = (rise - slopes * lead) / np.sqrt(1 + 1 / count + lead**2 / spread)
    scatter = np.sqrt(np.sum(residuals**2, axis=1) / (count - 2))
    lift = np.sum(residuals, axis=1, where=np.abs(near - at[:, None]) == 1) / 2
    return miss, scatter, lift * ((at > 0) & (at < len(y) - 1))
