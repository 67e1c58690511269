"""Fit noisy samples of a curve, with nothing to tune."""

import numpy as np

from ..._lib import checks
from ..._lib.types import Floats
from ..._tables.description import Description
from ..resolution import Footprint, check_span, least_step, levels_of
from .curves import NEGLIGIBLE, expanded
from .groups import Groups
from .noise import NO_NOISE, noise_levels
from .regression import denoised

# A smaller weight is raised to this, since its variance would overflow.
_LEAST_WEIGHT = 1e-30
# The RMS error that too coarse a step may add, as a share of the noise or of the fit's deviation.
_OF_NOISE, _OF_SIGNAL = 0.5, 0.02
# In dense stretches, this share of all the samples may be missed by this share of half y's range.
_OF_SAMPLES, _OF_RANGE = 0.01, 0.01


def fit_samples(
    t: Floats, y: Floats, weights: Floats | None, description: Description
) -> tuple[int, Floats, tuple[int, int]]:
    """The first shift, the coefficients of phi and the levels (finest, coarsest).

    `y` has shape (n, columns), and `weights` are inverse variances, of which the largest is 1.
    The fit is the sum over k of ``values[k] * phi(t / 2**(finest - 1) - first_shift - k)``.
    """
    order = np.argsort(t, kind="stable")
    origin, span = float(t[order[0]]), float(t[order[-1]]) - float(t[order[0]])
    weights = np.ones(len(t)) if weights is None else weights[order]
    weights = np.maximum(weights, _LEAST_WEIGHT)
    # Working near 0, in units of the largest y, keeps squares within range.
    middle = y.min(axis=0) / 2 + y.max(axis=0) / 2
    unit = np.abs(y - middle).max(axis=0)
    y = (y[order] - middle) / np.where(unit, unit, 1)
    if not span:
        step = max(1.0, least_step(abs(origin)))
        shifts = Footprint.of(description).shifts(origin - step, origin + step, step)
        values = np.tile(middle + unit * np.average(y, 0, weights), (len(shifts), 1))
        return shifts.start, values, levels_of(step, step)
    check_span("x", span)
    x = t[order] - origin
    groups = Groups.of(x, weights)
    fits, noises = map(
        np.transpose, zip(*(_fit_column(each, weights, groups) for each in y.T), strict=True)
    )
    knots = np.r_[groups.x[:-1], span]
    first, values, step, errors = expanded(knots, fits, origin, noises, description)
    if _has_lost_detail(y, weights, groups, fits, noises, errors):
        checks.warn(
            f"x spans {span:.3g} spacings, so the finest step that a series can hold is "
            f"{step:.3g}, and the fit has lost finer detail. Leave out outlying x, fit each "
            "cluster by itself, pass an origin near x, or fit against the logarithm of x."
        )
    return first, middle + unit * values, levels_of(step, span)


def _has_lost_detail(
    y: Floats, weights: Floats, groups: Groups, fits: Floats, noises: Floats, errors: Floats
) -> bool:
    """Whether the step adds large `errors` to `fits`, or those miss the samples that they merge.

    A group in a dense stretch gives one value to samples at different x.
    """
    allowed = np.maximum(_OF_NOISE * noises, _OF_SIGNAL * fits.std(axis=0) + NEGLIGIBLE)
    if np.any(np.sqrt(np.mean(errors**2, axis=0)) > allowed):
        return True
    is_dense = ~groups.is_tie
    rows = np.repeat(is_dense, groups.counts)
    misses = np.abs(y[rows] - np.repeat(fits[is_dense], groups.counts[is_dense], axis=0))
    deviations = noises * np.sqrt(np.median(groups.sums(weights)) / weights[rows, None])
    return bool(np.sum(misses - _OF_RANGE > 4 * deviations, axis=0).max() > _OF_SAMPLES * len(y))


def _fit_column(y: Floats, weights: Floats, groups: Groups) -> tuple[Floats, float]:
    """The fit at each group, and the median standard deviation of a group's noise."""
    means, totals = groups.means(y, weights), groups.sums(weights)
    if len(means) < 4:
        return means, 0.0
    deviations = np.maximum(noise_levels(groups, y, weights) / np.sqrt(totals), NO_NOISE)
    typical = float(np.median(deviations))
    # The blend's probe is not odd in y, so y and -y are both fitted with the same sign.
    rises = np.diff(means)
    sign = np.copysign(1.0, rises[np.argmax(rises != 0)])
    is_confirmed = groups.varies(y) & (groups.counts > 2)
    fit = sign * denoised(groups.x, sign * means, totals, deviations, is_confirmed)
    return fit, typical if typical > NO_NOISE else 0.0
