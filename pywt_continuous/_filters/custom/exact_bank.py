"""Exact filter banks from users' floating-point taps."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..._lib.precise import Precise, alternate, precise, precision
from ..._lib.types import Floats
from ..bank import Bank, Side, first_tap, place, synthesis_order
from ..mask import IDENTITY, SPLINE, Combination, Explicit, Mask, modulated
from ..sum_rules import PROJECTION_DIGITS, cofactor_of
from .correction import impose_sum_rules
from .matching import builtin_mask
from .ratios import readings, simple_ratio, whole_cofactor, whole_numbers
from .rounding import ROUNDING_UNITS, uncertainty

# Frozen wavelets have this name. Early ones may miss the bound below, and are exact all the same.
TRAINED_NAME = "trained wavelet"
# Noise that hid a sum rule would spoil orthogonality too. So taps that are orthogonal to within
# this are exact, and a further rule that they nearly meet is not one of their own.
_EXACTLY_ORTHOGONAL = 2e-14
_ORTHOGONALITY_TOLERANCE = 1e-2
# A gain this near 1 is the taps' own error, which the exact filters correct.
_SAME_GAIN = 2e-3


@dataclass(frozen=True)
class _LowPass:
    mask: Mask
    start: int
    # The largest change to a tap, in the user's scale, if rounding cannot explain it.
    moved: float


def custom_bank(filters: Floats, name: str) -> tuple[Bank, float]:
    """The exact bank for four float filters, and how far beyond rounding they moved."""
    rec_lo, rec_hi, dec_lo, dec_hi = synthesis_order(filters)
    rec = _low_pass(rec_lo, "reconstruction", name == TRAINED_NAME)
    dec = rec if np.array_equal(rec_lo, dec_lo) else _low_pass(dec_lo, "decomposition")
    sides = [
        Side(own.mask, own.start, *_high_pass(high, low, other.mask, other_low))
        for own, low, high, other, other_low in (
            (rec, rec_lo, rec_hi, dec, dec_lo),
            (dec, dec_lo, dec_hi, rec, rec_lo),
        )
    ]
    bank = Bank(sides[0], sides[1], len(rec_lo), name, sides[0] == sides[1])
    return bank, max(rec.moved, dec.moved)


def is_kept_as_given(taps: Floats) -> bool:
    """Whether low-pass taps give the same mask under any name as under `TRAINED_NAME`."""
    return _low_pass(taps, "given") == _low_pass(taps, "given", is_exact=True)


def mask_bank(taps: Floats, name: str, whole: Sequence[int]) -> tuple[Bank, float]:
    """A bank that has a phi, with its support from 0. Its psi is never handed out.

    `whole` has the taps' exact ratios, or is empty if the floats are all that is known.
    """
    low = _low_pass(taps, "given", whole=whole)
    side = Side(low.mask, 0, IDENTITY, 0)
    return Bank(side, side, len(low.mask), name, True), low.moved


def filter_gains(
    given: tuple[Floats, Floats], exact: tuple[Floats, Floats]
) -> tuple[float, float]:
    """How many times larger a side's filters are than the exact ones at PyWavelets' scale."""
    low, high = (float(np.sqrt(2) * (g @ e) / (e @ e)) for g, e in zip(given, exact, strict=True))
    return (1.0 if abs(low - 1) < _SAME_GAIN else low), (
        1.0 if abs(high - 1) < _SAME_GAIN else high
    )


def psi_sizes(filters: Floats, bank: Bank) -> list[Fraction]:
    """How many times larger each side's psi is in ``wavefun`` than in `bank`."""
    ordered, sizes = synthesis_order(filters), []
    for dual, given in enumerate((ordered[:2], ordered[2:])):
        low, high = filter_gains(given, bank.series_filters(bool(dual)))
        # With any other low-pass gain, wavefun's values grow or shrink with every level.
        sizes.append(simple_ratio(Fraction(high if low == 1 else 1)))
    return sizes


def orthogonal_filters(taps: Floats) -> Floats:
    """The four filters, in PyWavelets' order, that go with orthogonal low-pass taps."""
    _check_sum(taps, "reconstruction")
    taps = np.trim_zeros(taps)
    defect = _orthogonality_defect(taps)
    if defect > _ORTHOGONALITY_TOLERANCE:
        raise ValueError(
            "wavelet, given as low-pass taps alone, must be orthogonal to its even "
            f"shifts, or it defines no continuous wavelet; got taps that miss this by "
            f"{defect:.2g}. For a biorthogonal wavelet, pass all four filters. For phi alone, "
            "use pywt_continuous.scaling_function(taps)."
        )
    # Restore the end taps of a built-in filter that were rounded to zero.
    mask, start = _match(taps) or (taps, 0)
    low = place(taps, -start, len(mask) + len(mask) % 2)
    high = low[::-1] * (-1.0) ** np.arange(len(low))
    return np.array([low[::-1], high[::-1], low, high])


def _orthogonality_defect(taps: Floats) -> float:
    mask = taps * (2 / taps.sum())
    products = np.correlate(mask, mask, "full")[len(mask) - 1 :: 2] / 2
    products[0] -= 1
    return float(np.abs(products).max())


def _check_sum(taps: Floats, side: str) -> None:
    if abs(taps.sum()) <= 1e-3 * np.abs(taps).sum():
        raise ValueError(
            f"The {side} low-pass taps must have a sum well away from zero; got "
            f"a sum of {taps.sum():.3g}. Check that they are not the high-pass taps: a "
            "bank's order is (dec_lo, dec_hi, rec_lo, rec_hi)."
        )


def _match(taps: Floats) -> tuple[Mask, int] | None:
    scale = 2 / taps.sum()
    return builtin_mask(taps * scale, uncertainty(taps) * abs(scale))


def _low_pass(
    taps: Floats, side: str, is_exact: bool = False, whole: Sequence[int] = ()
) -> _LowPass:
    _check_sum(taps, side)
    if match := _match(taps):
        return _LowPass(*match, moved=0.0)
    start, taps = first_tap(taps), np.trim_zeros(taps)
    defect = _orthogonality_defect(taps)
    orthogonal, is_exact = (
        defect <= _ORTHOGONALITY_TOLERANCE,
        is_exact or defect <= _EXACTLY_ORTHOGONAL,
    )
    # An orthogonal filter has at most half as many sum rules as taps, however many
    # more a long one seems to meet.
    most = len(taps) // 2 if orthogonal else len(taps) - 1
    with precision(PROJECTION_DIGITS):
        count, exact, moved = impose_sum_rules(taps, most, is_exact)
        if count == 0:
            raise ValueError(
                f"The {side} low-pass taps define no continuous function: the "
                "even and the odd taps must have equal sums; got "
                f"{taps[::2].sum():.6g} and {taps[1::2].sum():.6g}. Look for a "
                "mistyped or missing tap."
            )
        for reading in [whole, *readings(taps)] if whole else readings(taps):
            if cofactor := whole_cofactor(reading, count):
                values = tuple(precise(cofactor))
                return _LowPass(
                    Mask(count, Explicit(values) if values[1:] else SPLINE), start, 0.0
                )
        return _LowPass(Mask(count, _corrected(cofactor_of(exact, count))), start, moved)


def _corrected(cofactor: Precise) -> Explicit:
    """Taps that had to move have no exact value to keep. These digits define their mask."""
    if len(cofactor) == 1:
        return SPLINE
    with precision(60):
        return Explicit(tuple(tap.normalize() for tap in cofactor))


def _high_pass(
    high: Floats, low: Floats, other: Mask, other_low: Floats
) -> tuple[Combination, int]:
    """The exact high-pass filter, and the index of its first tap."""
    if not high.any():
        raise ValueError(
            "wavelet's high-pass filters must not be zero; got all zeros. A bank's "
            "order is (dec_lo, dec_hi, rec_lo, rec_hi)."
        )
    # Perfect reconstruction makes it the other side's low-pass, reversed and modulated.
    demodulated = high * (-1.0) ** np.arange(len(high))
    if _is_multiple(demodulated, other_low[::-1]):
        with precision(60):
            centroid = np.arange(len(other)) @ other.mirror().taps().astype(float) / 2
        start = round(np.arange(len(high)) @ demodulated / demodulated.sum() - centroid)
        sign = np.sign(demodulated.sum() * low.sum()) * (-1) ** start
        return modulated(other.mirror(), int(sign)), start
    # Any other filter is taken as it stands.
    whole = readings(np.concatenate([low, np.trim_zeros(high)]))[0]
    total, taps = sum(whole[: len(low)]), whole[len(low) :]
    least = whole_numbers(tap * total for tap in taps)
    core = Explicit(tuple(precise(alternate(np.array(least, object)))), normalised=False)
    return Combination(Fraction(2 * taps[0], total * least[0]), 0, core), first_tap(high)


def _is_multiple(taps: Floats, other: Floats) -> bool:
    """Whether `taps` are a shifted multiple of `other`, up to the rounding of both."""
    taps, other = np.trim_zeros(taps), np.trim_zeros(other)
    if len(taps) != len(other):
        return False
    factor = taps @ other / (other @ other)
    error = uncertainty(taps).max() + abs(factor) * uncertainty(other).max()
    return bool(np.abs(taps - factor * other).max() <= ROUNDING_UNITS * error)
