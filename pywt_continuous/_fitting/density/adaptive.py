"""Estimate a density with nothing to tune, by shrinking the noise of a fine histogram."""

from collections.abc import Sequence

import numpy as np

from ..._lib.types import Floats
from ..resolution import check_span, checked_position, levels_of, position
from .histogram import CELLS, Cells, histogram
from .masses import denoised, edge_trend
from .modes import without_chance_modes
from .rebinning import Rebinner, common_step
from .ties import dispersion, snapped, unrounded
from .variable import Variable


def adaptive_estimate(
    samples: np.ndarray, weights: Floats | None, variables: Sequence[Variable]
) -> tuple[list[int], Floats, tuple[int, int]]:
    """The first shifts, the coefficients of phi and the levels (finest, coarsest)."""
    t = np.column_stack(
        [
            checked_position("samples", x.astype(float), each.origin, each.spacing)
            for x, each in zip(samples.T, variables, strict=True)
        ]
    )
    if t.shape[1] not in CELLS:
        raise ValueError(
            f"samples must have at most {max(CELLS)} columns unless levels is given; got "
            f"{t.shape[1]}. Pass levels."
        )
    weights = np.ones(len(t)) if weights is None else weights
    origins = np.quantile(t, 0.5, axis=0, method="lower").tolist()
    limits = [_from_origin(*each) for each in zip(t.T, variables, origins, strict=True)]
    t = np.transpose([snapped(x, *ends) for x, ends in zip((t - origins).T, limits, strict=True)])
    # A fixed order makes the spreading of ties the same for any order of the samples.
    order = np.lexsort((weights, *t.T))
    t, weights, rng = t[order], weights[order] / weights.sum(), np.random.default_rng(0)
    columns = [unrounded(x, *ends, rng) for x, ends in zip(t.T, limits, strict=True)]
    variances = weights**2 * min(map(dispersion, t.T, columns))
    cells, axes = [], []
    for column, origin, (low, high), variable in zip(
        columns, origins, limits, variables, strict=True
    ):
        cells.append(Cells.around(column, low, high, t.shape[1], 1 / variances.sum()))
        edges = cells[-1].edges
        closed = edges[0] == low, edges[-1] == high
        axes.append(Rebinner(edges, origin, closed, variable.description))
    observed, noise = histogram(cells, weights), histogram(cells, variances)
    if len(axes) == 1:
        masses = denoised(observed, noise, edge_trend(observed, axes[0].closed))
        masses = without_chance_modes(masses, np.diff(axes[0].edges), observed, noise)
    else:
        masses = denoised(observed, noise)
    step, firsts = common_step(axes, masses), []
    for axis in axes:
        first, masses = axis.rebinned(masses, step)
        masses = np.moveaxis(masses, 0, -1)
        firsts.append(first)
    values = masses / masses.sum() / step ** len(axes)
    return firsts, values, levels_of(step, max(axis.span for axis in axes))


def _from_origin(samples: Floats, variable: Variable, origin: float) -> tuple[float, float]:
    """The positions of the bounds less `origin`, if float64 can place them and the samples."""
    check_span("samples", float(samples.max()) - float(samples.min()) or 1.0)
    bounds = [position(each, variable.origin, variable.spacing) for each in variable.bounds]
    low, high = (each - origin for each in bounds)
    if low == high:
        raise ValueError(
            "bounds must differ when measured from origin in units of spacing; got two that "
            f"both round to {bounds[0]:.3g}. Set an origin near the data."
        )
    return low, high
