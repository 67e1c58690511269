"""Estimates of a curve that work on an even grid (Kovac and Silverman, 2000)."""

from functools import partial

import numpy as np

from ..._lib.types import Floats
from .noise import running_median
from .shrinkage import shrunk

# The local spacing is the median of this many gaps.
_NEIGHBOURS = 33
# The local spacing on the grid stays within this factor of the typical one.
_UNEVENNESS = 2.5
# The widest gap on the grid, in typical spacings.
_WIDEST_GAP = 12
# The standard deviation of the blur, in mean spacings.
_BLUR = 0.7


class Grid:
    """Even nodes on an axis that is warped to shorten gaps and to spread out clusters."""

    def __init__(self, x: Floats, weights: Floats, variances: Floats) -> None:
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
        self.binned_variances = np.bincount(self.nearest, self.gains**2 * variances).astype(float)
        self.blur = partial(ndimage.gaussian_filter1d, sigma=2.0)
        self.usual_weights = self.blur(weights)
        self.interpolated_variances: Floats = self._on_nodes(
            np.gradient(self.places) * variances * weights / self.usual_weights
        )

    def _on_nodes(self, values: Floats) -> Floats:
        return np.interp(self.nodes, self.places, values)

    def _at_samples(self, values: Floats) -> Floats:
        return np.interp(self.places, self.nodes, values)

    def blurred(self, y: Floats) -> Floats:
        """A slight blur, which suits a signal that is rough everywhere."""
        from scipy import ndimage

        width = _BLUR * len(self.nodes) / len(y)
        return self._at_samples(ndimage.gaussian_filter1d(self._on_nodes(y), width))

    def shrunk(self, wavelet: str, y: Floats) -> Floats:
        # Move a sample towards the local weighted mean, as far as its weight is below theirs.
        means = self.blur(self.weights * y) / self.usual_weights
        evened = means + np.minimum(self.weights / self.usual_weights, 1) * (y - means)
        pilot = shrunk(self._on_nodes(evened), self.interpolated_variances, wavelet)
        # Linear interpolation weights each sample by the gaps beside it, which adds variance. So
        # the second pass adds the pilot's residuals to their nearest nodes, by the given weights.
        binned = pilot + np.bincount(self.nearest, self.gains * (y - self._at_samples(pilot)))
        return self._at_samples(shrunk(binned, self.binned_variances, wavelet, pilot))
