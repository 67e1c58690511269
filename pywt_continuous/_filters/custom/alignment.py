"""Whether four filters reconstruct a signal, and how to pad them so that they do."""

from collections.abc import Sequence

import numpy as np

from ..._lib.types import Floats
from ..bank import place, synthesis_order

# A bank that misses by more than this is wrong, and not merely rounded. dmey misses by 2e-3.
RECONSTRUCTION_TOLERANCE = 1e-2


def reconstruction_error(filters: Floats) -> float:
    """The largest error when an impulse is decomposed and reconstructed."""
    rec_lo, rec_hi, dec_lo, dec_hi = synthesis_order(filters)
    # An impulse at n comes back as the sum of the diagonals of this, over rows of n's parity.
    response = np.outer(dec_lo, rec_lo) + np.outer(dec_hi, rec_hi)
    length, errors = len(rec_lo), []
    lags = np.arange(length) - np.arange(length)[:, None] + length
    for parity in (0, 1):
        output = np.bincount(lags[parity::2].ravel(), response[parity::2].ravel(), 2 * length)
        output[length] -= 1
        errors.append(np.abs(output).max())
    return float(max(errors))


def normalised(filters: Floats) -> Floats:
    """The filters scaled as the exact bank scales them, whatever their own scale."""
    dec_lo, dec_hi, rec_lo, rec_hi = filters
    sizes = [abs(high @ (-1.0) ** np.arange(len(high))) for high in (dec_hi, rec_hi)]
    sums = [
        dec_lo.sum(),
        sizes[0] * np.sign(dec_lo.sum()),
        rec_lo.sum(),
        sizes[1] * np.sign(rec_lo.sum()),
    ]
    return filters * np.sqrt(2) / np.where(np.equal(sums, 0), 1, sums)[:, None]


def reconstructs(filters: Floats) -> bool:
    return reconstruction_error(normalised(filters)) <= RECONSTRUCTION_TOLERANCE


def aligned(filters: Sequence[Floats]) -> Floats | None:
    """The filters padded as PyWavelets pads its own, if exactly one way reconstructs."""
    trimmed = [np.trim_zeros(taps) for taps in filters]
    if not all(map(len, trimmed)):
        return None
    dec_lo, dec_hi, rec_lo, rec_hi = trimmed
    if (len(dec_hi), len(rec_hi)) != (len(rec_lo), len(dec_lo)):
        return None
    # The low-pass filters' product must peak at lag 0, so only its large entries are tried.
    product = np.abs(np.convolve(rec_lo, dec_lo))
    candidates = np.flatnonzero(product > 0.9 * abs(rec_lo.sum() * dec_lo.sum()) / 2)
    banks = [_padded(trimmed, int(peak) + 1 - len(dec_lo)) for peak in candidates]
    banks = [bank for bank in banks if reconstructs(bank)]
    return banks[0] if len(banks) == 1 else None


def _padded(trimmed: Sequence[Floats], delay: int) -> Floats:
    """With the reversed dec_lo beginning `delay` taps after rec_lo."""
    dec_lo, _, rec_lo, _ = trimmed
    rec_start, dual_start = max(-delay, 0), max(delay, 0)
    length = max(rec_start + len(rec_lo), dual_start + len(dec_lo))
    length += length % 2
    dec_start = length - dual_start - len(dec_lo)
    # Each high-pass filter lies where the other side's low-pass does.
    starts = dec_start, rec_start, rec_start, dec_start
    return np.array([place(*each, length) for each in zip(trimmed, starts, strict=True)])
