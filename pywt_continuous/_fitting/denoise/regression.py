"""The curve under noisy samples, by shrinkage on a grid (Kovac and Silverman, 2000)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._lib.types import Floats
from ..shrinkage import WAVELETS, blend, shrunk
from .noise import running_median

# The local spacing is the median of this many gaps.
_NEIGHBOURS = 33
# The local spacing on the grid stays within this factor of the typical one.
_UNEVENNESS = 2.5
# The widest gap on the grid, in typical spacings.
_WIDEST_GAP = 12
_MOST_KNOTS = 48
# Fewer samples cannot tell a jump from noise.
_FEW = 16


def denoised(x: Floats, y: Floats, weights: Floats, noise: float) -> Floats:
    """The fit at distinct, ascending `x`, where `y` has the variances noise**2 / weights."""
    smoother, used = _spline_smoother(x, y, weights, noise)
    # A spline that fits measures the noise more precisely than differences do.
    scatter = math.sqrt(weights @ (y - smoother(y)) ** 2 / max(len(x) - used, 1))
    if used < len(x) / 2 and 0 < scatter < noise * (1 + 3 / math.sqrt(len(x))):
        noise = scatter
        smoother, _ = _spline_smoother(x, y, weights, noise)
    estimators = [smoother]
    if len(x) >= _FEW:
        grid = _Grid(x, weights)
        estimators += [partial(grid.fit, noise, wavelet) for wavelet in WAVELETS]
    fit = blend(estimators, y, noise / np.sqrt(weights), weights)
    # The largest of n normal errors is about sqrt(2 log n) standard deviations. A residual well
    # beyond that is signal, so the fit moves back to the sample.
    excess = np.abs(y - fit) * np.sqrt(weights) / noise - math.sqrt(2 * math.log(len(x))) - 0.5
    return fit + excess.clip(0, 1) * (y - fit)


class _Grid:
    """Even nodes on an axis that is warped to shorten gaps and to spread out clusters."""

    def __init__(self, x: Floats, weights: Floats) -> None:
        from scipy import ndimage

        gaps = np.diff(x)
        local = running_median(gaps, _NEIGHBOURS)
        typical = np.median(local)
        gaps *= np.clip(local, typical / _UNEVENNESS, typical * _UNEVENNESS) / local
        places = np.r_[0, np.cumsum(np.minimum(gaps, _WIDEST_GAP * typical))]
        fineness = 1 if np.ptp(gaps) < 0.01 * typical or len(x) > 2**16 else 2
        self.nodes = np.arange(fineness * (len(x) - 1) + 1.0)
        self.places, self.weights = places * (self.nodes[-1] / places[-1]), weights
        self.nearest = np.rint(self.places).astype(np.intp)
        totals = np.bincount(self.nearest, weights)
        nearby = ndimage.gaussian_filter1d(totals, 4.0 * fineness)
        # Limit the sum of the gains at a node to 1.5 times the number of nodes for each sample.
        nearby = np.maximum(nearby, totals / (1.5 * fineness))
        self.gains = weights / nearby[self.nearest]
        self.binned_variances = np.bincount(self.nearest, self.gains**2 / weights).astype(float)
        self.blur = partial(ndimage.gaussian_filter1d, sigma=2.0)
        self.usual_weights = self.blur(weights)
        self.interpolated_variances: Floats = self._on_nodes(
            np.gradient(self.places) / self.usual_weights
        )

    def _on_nodes(self, values: Floats) -> Floats:
        return np.interp(self.nodes, self.places, values)

    def _at_samples(self, values: Floats) -> Floats:
        return np.interp(self.places, self.nodes, values)

    def fit(self, noise: float, wavelet: str, y: Floats) -> Floats:
        # Move a sample towards the local weighted mean, as far as its weight is below theirs.
        means = self.blur(self.weights * y) / self.usual_weights
        evened = means + np.minimum(self.weights / self.usual_weights, 1) * (y - means)
        pilot = shrunk(self._on_nodes(evened), noise**2 * self.interpolated_variances, wavelet)
        # Linear interpolation weights each sample by the gaps beside it, which adds variance. So
        # the second pass adds the pilot's residuals to their nearest nodes, by the given weights.
        binned = pilot + np.bincount(self.nearest, self.gains * (y - self._at_samples(pilot)))
        return self._at_samples(shrunk(binned, noise**2 * self.binned_variances, wavelet, pilot))


def _spline_smoother(
    x: Floats, y: Floats, weights: Floats, noise: float
) -> tuple[Callable[[Floats], Floats], float]:
    """The likeliest P-spline (Eilers and Marx, 1996), and its degrees of freedom."""
    from scipy import interpolate, linalg

    cells = min(_MOST_KNOTS, 2 * len(x))
    basis = interpolate.BSpline.design_matrix(
        (x - x[0]) / (x[-1] - x[0]) * cells, np.arange(-3.0, cells + 4), 3, extrapolate=True
    )
    normal = (basis.T @ (basis * weights[:, None])).toarray()
    right = basis.T @ (weights * y)
    choices = []
    for order in range(2, min(5, len(x))):
        differences = np.diff(np.eye(cells + 3), order, axis=0)
        penalty = differences.T @ differences * (weights.sum() / cells)
        ridge = 1e-12 * np.trace(penalty) / cells * np.eye(cells + 3)
        # The Demmler-Reinsch basis, in which both `normal` and the penalty are diagonal.
        seen, modes = linalg.eigh(normal, normal + penalty + ridge)
        seen, modes = np.minimum(seen[seen > 1e-9], 1), modes[:, seen > 1e-9]
        scores = (modes.T @ right) ** 2 / seen / noise**2
        stiffness = np.logspace(-4, 8, 73)[:, None] * (1 - seen) / seen
        stiffness[:, -order:] = 0
        gains = 1 / (1 + stiffness)
        deviances = -np.log1p(-np.minimum(gains[:, :-order], 1 - 1e-15)).sum(axis=1)
        gain = gains[np.argmin(deviances - gains @ scores)]
        # Schwarz's (1978) criterion: log(n) for each degree of freedom, where the risk has 2.
        risk = math.log(len(x)) * gain.sum() - (gain * (2 - gain)) @ scores
        choices.append((risk, gain.sum(), (modes * (gain / seen)) @ modes.T))
    _, freedom, solver = min(choices, key=lambda choice: choice[0])
    return lambda y: basis @ (solver @ (basis.T @ (weights * y))), freedom
