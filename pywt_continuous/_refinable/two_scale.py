"""The two-scale equation as matrices.

With v(t) = [phi(t), ..., phi(t + N - 1)] on 0 <= t < 1, it reads
v(t) = T[d] v(2t - d), where d is the first binary digit of t.
"""

from functools import lru_cache

import numpy as np

from .._filters.mask import Mask
from .._lib.precise import Precise, current_digits, precision, solve, zeros


def transitions(taps: np.ndarray) -> np.ndarray:
    """T[d, i, j] = taps[2i + d - j], in the type of `taps`."""
    size = len(taps) - 1
    digit, row, column = np.ogrid[:2, :size, :size]
    padded = np.concatenate([taps, 0 * taps[:1]])
    index = 2 * row + digit - column
    return padded[np.where((index >= 0) & (index <= size), index, -1)]


def end_values(mask: Mask) -> Precise:
    """The columns v(0) and v(1), each a limit from inside the cell."""
    return _end_values(mask, current_digits())


@lru_cache(maxsize=128)
def _end_values(mask: Mask, digits: int) -> Precise:
    with precision(digits):
        if len(mask) == 2:
            return zeros(1, 2) + 1
        # phi(0) is 0; the values at 1, ..., N - 1 are a fixed point of T[0].
        system = transitions(mask.taps())[0, 1:, 1:]
        size = len(system)
        system[np.diag_indices(size)] -= 1
        # One equation is redundant. Trading the one at the peak for the partition of
        # unity leaves the tiny values in the tails their relative accuracy.
        peak = min(max(int(np.argmax(mask.taps())) - 1, 0), size - 1)
        right = zeros(size)
        right[peak] += 1
        system[peak] = right[peak]
        ends = zeros(size + 1, 2)
        ends[1:, 0] = ends[:-1, 1] = solve(system, right)
        return ends
