"""From whatever a user calls a wavelet, through plain data, to an exact bank."""

from dataclasses import replace
from functools import lru_cache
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
from .custom.exact_bank import custom_bank, orthogonal_filters

MAX_TAPS = 256
CUSTOM_NAME = "custom wavelet"
_FORMS = (
    "a name, a pywt.Wavelet, four filters of equal length, or the low-pass taps of an "
    "orthogonal wavelet"
)


class Source(NamedTuple):
    """A wavelet as plain data. Pickles and files hold these fields: only add to them."""

    name: str
    # In PyWavelets' order; None for a built-in wavelet.
    filters: tuple[tuple[float, ...], ...] | None = None
    # What the wavelet's own ``wavefun`` does, if it has one.
    single_pair: bool | None = None
    negates_psi: bool = False

    def float_filters(self) -> Floats:
        return stored_filters(self.name) if self.filters is None else np.array(self.filters)


def source_of(wavelet: Any) -> Source:
    if isinstance(wavelet, str):
        return Source(checked_name(wavelet))
    if isinstance(wavelet, pywt.ContinuousWavelet):
        raise no_filter_bank(wavelet.name)
    taps = _checked_taps(getattr(wavelet, "filter_bank", wavelet))
    filters = orthogonal_filters(taps) if taps.ndim == 1 else taps
    rows = tuple(map(tuple, filters.tolist()))
    if not isinstance(wavelet, pywt.Wavelet):
        return Source(CUSTOM_NAME, rows)
    name = wavelet.name or CUSTOM_NAME
    builtin = name in pywt.wavelist(kind="discrete")
    if builtin and np.array_equal(filters, stored_filters(name)):
        return Source(name)
    return Source(
        CUSTOM_NAME if builtin else name, rows, wavelet.orthogonal, wavefun_negates_psi(wavelet)
    )


def stored_source(name: str, filters: Any, single_pair: Any, negates_psi: Any) -> Source:
    """A source from the fields that a file holds, which are checked afresh."""
    if filters is None:
        return Source(checked_name(str(name)))
    rows = source_of(filters).filters
    return Source(
        str(name), rows, None if single_pair is None else bool(single_pair), bool(negates_psi)
    )


def _checked_taps(wavelet: Any) -> Floats:
    try:
        taps = np.asarray(wavelet)
        if taps.dtype == object and taps.ndim:
            taps = taps.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"wavelet must be {_FORMS}; got a sequence that is ragged or not of real "
            "numbers. Pad the filters with zeros to one length."
        ) from error
    if taps.dtype.kind == "c":
        raise ValueError(
            "wavelet's taps must be real; got complex numbers. Pass their real part if "
            "the imaginary part is only rounding."
        )
    if taps.ndim == 0 or taps.dtype.kind not in "fiu":
        raise TypeError(f"wavelet must be {_FORMS}; got {wavelet!r:.80}.")
    if taps.shape[:-1] not in ((), (4,)):
        raise ValueError(f"wavelet must be {_FORMS}; got shape {taps.shape}.")
    if not 2 <= taps.shape[-1] <= MAX_TAPS:
        raise ValueError(
            f"wavelet's filters must have 2 to {MAX_TAPS} taps; got {taps.shape[-1]}. "
            "Use a filter of that length, without padding."
        )
    if not np.isfinite(taps).all():
        raise ValueError(f"wavelet's taps must be finite; got {taps[~np.isfinite(taps)][0]}.")
    return taps.astype(np.float64)


@lru_cache(maxsize=256)
def bank_of(source: Source) -> tuple[Bank, float]:
    """The exact bank, and how far beyond their rounding the taps moved to give it."""
    if source.filters is None and source.name in exact_names():
        return builtin_bank(source.name), 0.0
    bank, moved = custom_bank(source.float_filters(), source.name)
    for known in map(builtin_bank, exact_names()):
        negated = wavefun_negates_psi(pywt.Wavelet(known.name))
        if known == (bank.negate_psi() if negated else bank):
            return known, moved
    if source.single_pair is not None:
        bank = replace(bank, single_pair=source.single_pair)
    return (bank.negate_psi() if source.negates_psi else bank), moved
