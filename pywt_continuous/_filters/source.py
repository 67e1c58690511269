"""From whatever a user calls a wavelet, through plain data, to an exact bank."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
import pywt

from .._lib.types import Floats
from .bank import Bank
from .builtin.catalog import (
    builtin_bank,
    checked_name,
    exact_names,
    no_filter_bank,
    stored_filters,
    wavefun_negates_psi,
)
from .custom.alignment import aligned, reconstructs
from .custom.exact_bank import custom_bank, mask_bank, orthogonal_filters, psi_sizes
from .custom.ratios import whole_numbers
from .taps import read_filters

CUSTOM_NAME = "custom wavelet"
_FORMS = "a name, a pywt.Wavelet, four filters, or the low-pass taps of an orthogonal wavelet"


class WithoutFilters:
    """The base of the objects that stand for a continuous wavelet, which `source_of` refuses."""


class Source(NamedTuple):
    """A wavelet as plain data. Pickles and files hold these fields: only add to them."""

    name: str
    # In PyWavelets' order; None for a built-in wavelet; one filter for phi alone. A tap
    # of that one which a float would round is a fraction in text, such as "1/3".
    filters: tuple[tuple[float | str, ...], ...] | None = None
    # What the wavelet's own ``wavefun`` does, if it has one.
    single_pair: bool | None = None
    negates_psi: bool = False

    @property
    def is_mask(self) -> bool:
        return self.filters is not None and len(self.filters) == 1

    def float_filters(self) -> Floats:
        if self.filters is None:
            return stored_filters(self.name)
        return np.array(
            [
                [float(Fraction(tap)) if isinstance(tap, str) else tap for tap in taps]
                for taps in self.filters
            ]
        )


def source_of(wavelet: Any, *, align: bool = True) -> Source:
    """With `align`, a bank that reconstructs only when padded otherwise is padded so."""
    if isinstance(wavelet, str):
        return Source(checked_name(wavelet))
    if isinstance(wavelet, pywt.ContinuousWavelet):
        raise no_filter_bank(wavelet.name)
    if isinstance(wavelet, WithoutFilters):
        raise no_filter_bank(wavelet)
    given = read_filters("wavelet", getattr(wavelet, "filter_bank", wavelet), _FORMS, (1, 4))
    if not isinstance(wavelet, pywt.Wavelet):
        return Source(CUSTOM_NAME, _rows(_four_filters(given, align)))
    # A Wavelet keeps its padding, which its wavefun and its transforms depend on.
    name = wavelet.name or CUSTOM_NAME
    builtin = name in pywt.wavelist(kind="discrete")
    # Unpickling a built-in Wavelet gives a custom one of the same name and taps.
    if builtin and np.array_equal(given, stored_filters(name)):
        return Source(name)
    flags = wavelet.orthogonal, wavefun_negates_psi(wavelet)
    return Source(CUSTOM_NAME if builtin else name, _rows(given), *flags)


def _rows(filters: Any) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(taps.tolist()) for taps in filters)


def _four_filters(given: list[Floats], align: bool) -> Floats:
    if len(given) == 1:
        return orthogonal_filters(given[0])
    lengths = [len(taps) for taps in given]
    is_padded = len(set(lengths)) == 1
    if is_padded and (not align or reconstructs(np.array(given))):
        return np.array(given)
    filters = aligned(given)
    if filters is None and not is_padded:
        raise ValueError(
            f"wavelet's filters are ragged, with lengths {lengths}, and no single way of padding "
            "them reconstructs a signal. Check their signs, and that their order is (dec_lo, "
            "dec_hi, rec_lo, rec_hi). For phi alone, use scaling_function."
        )
    return np.array(given) if filters is None else filters


def reconstructing(source: Source) -> Source:
    """`source`, padded otherwise if it must be for its two sides to be biorthogonal."""
    if source.filters is None or reconstructs(source.float_filters()):
        return source
    filters = aligned(list(source.float_filters()))
    return source if filters is None else source._replace(filters=_rows(filters))


def mask_source(taps: Any) -> Source:
    """A source of one filter, which defines phi alone."""
    given = read_filters("taps", taps, "one low-pass filter", (1,))
    is_sequence = isinstance(taps, list | tuple | np.ndarray)
    originals = np.array(taps if is_sequence else given[0], object).flat
    kept = np.array(list(map(_unrounded, originals, given[0].tolist())), object)
    return Source("custom mask", _rows([np.trim_zeros(kept)]))


def _unrounded(tap: Any, rounded: float) -> float | str:
    tap = int(tap) if isinstance(tap, np.integer) else tap
    is_lost = isinstance(tap, Rational | Decimal) and Fraction(tap) != rounded != 0
    return str(Fraction(tap)) if is_lost else rounded


def stored_source(name: str, filters: Any, single_pair: Any, negates_psi: Any) -> Source:
    """A source from the fields that a file holds, which are checked afresh."""
    if filters is None:
        return Source(checked_name(str(name)))
    rows = _rows(np.array(read_filters("wavelet", filters, "four filters", (4,))))
    return Source(
        str(name), rows, None if single_pair is None else bool(single_pair), bool(negates_psi)
    )


@lru_cache(maxsize=256)
def bank_of(source: Source) -> tuple[Bank, float]:
    """The exact bank, and how far beyond their rounding the taps moved to give it."""
    if source.filters is None and source.name in exact_names():
        return builtin_bank(source.name), 0.0
    filters = source.float_filters()
    if source.filters and source.is_mask:
        taps = source.filters[0]
        is_rounded = any(isinstance(tap, str) for tap in taps)
        whole = whole_numbers(map(Fraction, taps)) if is_rounded else []
        return mask_bank(filters[0], source.name, whole)
    bank, moved = custom_bank(filters, source.name)
    known = _builtin_with_these_filters(bank)
    if source.single_pair is None:
        return known or bank, moved
    # The source is a custom Wavelet, which follows its own wavefun.
    bank = replace(bank, single_pair=source.single_pair, name=(known or bank).name)
    sign = -1 if source.negates_psi else 1
    rec, dec = (sign * size for size in psi_sizes(filters, bank))
    return bank.scale_psi(rec, dec), moved


def _builtin_with_these_filters(bank: Bank) -> Bank | None:
    negated = bank.negate_psi()
    for known in map(builtin_bank, exact_names()):
        if known == (negated if known.psi_factors[0] < 0 else bank):
            return known
    return None
