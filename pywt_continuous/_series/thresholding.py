"""Drop or shrink a series' small coefficients, and measure how few are large."""

import math
from typing import Any

import numpy as np

from .._backends.arrays import namespace_of
from .._backends.conversion import constant_like, is_live, known_values, rows_of
from .._lib import checks
from .._lib.types import Array
from .layout import Layout
from .terms import any_channel

# PyWavelets takes both spellings of the garrote.
_POWERS = {"soft": 1, "garrote": 2, "garotte": 2}
_MODES = "hard", *_POWERS, "greater", "less"


def thresholded(
    layout: Layout, coefficients: Array, value: Any, mode: Any, keep_approximation: Any
) -> tuple[Layout, Array]:
    mode, known = checks.choice("mode", mode, _MODES), known_values("coefficients", coefficients)
    is_signed = mode in ("greater", "less")
    value = checks.real("value", value, least=-math.inf if is_signed else 0.0)
    if is_signed and np.iscomplexobj(known):
        raise ValueError(
            f"mode must compare magnitudes for complex coefficients; got {mode!r}. Use 'hard'."
        )
    spared = np.zeros(known.shape, bool)
    if checks.flag("keep_approximation", keep_approximation):
        for band, part in layout.split(spared):
            part[...] = "d" not in band.kinds
    if is_signed:
        passes = known >= value if mode == "greater" else known <= value
    else:
        passes = abs(known) > value if mode in _POWERS else abs(known) >= value
    values = coefficients if is_live(coefficients) else known
    xp, sizes = namespace_of(values), abs(values)
    factors = constant_like(sizes, passes | spared)
    if mode in _POWERS:
        shrunk = constant_like(sizes, passes & ~spared)
        factors = (
            factors - shrunk * (value / xp.where(shrunk > 0, sizes, np.inf)) ** _POWERS[mode]
        )
    kept = any_channel(passes | spared)
    return layout.select(kept), rows_of(values * factors, np.flatnonzero(kept))


def sparsity(layout: Layout, coefficients: np.ndarray) -> float:
    sizes, terms = np.abs(coefficients).astype(float), sum(band.size for band in layout.bands)
    root = math.sqrt(max(terms, layout.count) * math.prod(layout.channels))
    if root <= 1 or not sizes.any():
        return 1.0
    sizes /= sizes.max()
    return float((root - sizes.sum() / np.linalg.norm(sizes)) / (root - 1))
