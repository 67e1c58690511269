"""PyWavelets' own discrete wavelets, as exact filter banks."""

import difflib
import re
from functools import cache

import numpy as np
import pywt

from ..._lib.types import Floats
from ..bank import Bank, Side, first_tap, synthesis_order
from ..mask import SPLINE, Builtin, Mask, modulated
from .cofactors import shipped
from .equations import sum_rule_counts

_SAME_TAPS = {"haar": "db1", "bior1.1": "db1", "sym2": "db2", "sym3": "db3"}
# Names such as D4 and LA8 count the taps, where PyWavelets' give the order.
_NAMED_BY_TAPS = {
    "d": ("db", 2),
    "daub": ("db", 2),
    "la": ("sym", 2),
    "s": ("sym", 2),
    "c": ("coif", 6),
}
_FORMULA_WORDS = {"ricker": "mexh", "mexican": "mexh", "gabor": "cmor1.5-1.0"}


@cache
def exact_names() -> tuple[str, ...]:
    """The wavelets whose taps define functions as they stand: all but dmey."""
    return tuple(n for n in pywt.wavelist(kind="discrete") if _source(n) in shipped())


def _source(name: str) -> str:
    name = name.replace("rbio", "bior")
    return _SAME_TAPS.get(name, name)


def checked_name(name: str) -> str:
    """`name` in lower case, if it is a discrete wavelet's."""
    lower, discrete = name.strip().lower(), pywt.wavelist(kind="discrete")
    if lower in discrete:
        return lower
    if is_continuous_name(name):
        raise no_filter_bank(name)
    near = [n for n in _other_spellings(lower) if n in discrete]
    near = near or difflib.get_close_matches(lower, discrete)
    hint = f"Did you mean {' or '.join(map(repr, near))}? " if near else ""
    formulas = [n for word, n in _FORMULA_WORDS.items() if word in lower]
    if not (formulas or near):
        formulas = difflib.get_close_matches(lower, pywt.wavelist(kind="continuous"), 1)
    if formulas:
        hint = f"Did you mean the continuous wavelet {formulas[0]!r}? "
    raise ValueError(
        f"wavelet must be one of PyWavelets' names; got {name!r}. "
        f"{hint}pywt.wavelist() lists the names."
    )


def _other_spellings(name: str) -> list[str]:
    """PyWavelets' names for what books and other libraries call `name`."""
    match = re.fullmatch(r"([a-z]+)[ _-]?(\d{1,3})", name.replace("/", ""))
    family, number = (match[1], int(match[2])) if match else ("", 0)
    if family == "cdf":
        return {97: ["bior4.4"], 53: ["bior2.2"]}.get(number, [])
    if family in ("db", "sym", "coif"):
        return [f"{family}{number}"]
    ours, taps_per_order = _NAMED_BY_TAPS.get(family, ("", 1))
    return [] if number % taps_per_order else [f"{ours}{number // taps_per_order}"]


def is_continuous_name(name: object) -> bool:
    if not isinstance(name, str):
        return False
    lower = name.strip().lower()
    return lower in pywt.wavelist(kind="continuous") or lower[:4] in ("cmor", "shan", "fbsp")


def no_filter_bank(name: object) -> ValueError:
    return ValueError(
        f"wavelet must be a discrete wavelet; got {name!r}, a ContinuousWavelet, which "
        "has a formula but no filter bank or scaling function. Evaluate it with "
        "pc.continuous(wavelet).psi, or choose from pywt.wavelist(kind='discrete')."
    )


@cache
def stored_filters(name: str) -> Floats:
    return np.array(pywt.Wavelet(name).filter_bank)


def _masks(name: str) -> list[Mask]:
    source = _source(name)
    masks = []
    for side, count in enumerate(sum_rule_counts(source)):
        cofactor = Builtin(source, side)
        masks.append(Mask(count, SPLINE if len(cofactor) == 1 else cofactor))
    return [masks[-1], masks[0]] if name.startswith("rbio") else [masks[0], masks[-1]]


@cache
def builtin_bank(name: str) -> Bank:
    rec_lo, rec_hi, dec_lo, dec_hi = synthesis_order(stored_filters(name))
    rec, dec = _masks(name)
    wavelet = pywt.Wavelet(name)
    bank = Bank(
        _side(rec, rec_lo, dec, rec_hi, dec_lo),
        _side(dec, dec_lo, rec, dec_hi, rec_lo),
        len(rec_lo),
        name,
        single_pair=wavelet.orthogonal,
    )
    return bank.negate_psi() if wavefun_negates_psi(wavelet) else bank


def _side(mask: Mask, low: Floats, other: Mask, high: Floats, other_low: Floats) -> Side:
    sign = np.sign(high[first_tap(high)] * np.trim_zeros(other_low)[-1])
    return Side(mask, first_tap(low), modulated(other.mirror(), int(sign)), first_tap(high))


def wavefun_negates_psi(wavelet: pywt.Wavelet) -> bool:
    """Whether ``wavelet.wavefun`` gives both psi the opposite sign to the filters."""
    moments = wavelet.vanishing_moments_psi or 0
    return bool(wavelet.biorthogonal and not wavelet.orthogonal and moments % 4 != 1)


def family_of(name: str) -> list[str]:
    """The wavelets of the same family, in PyWavelets' order; none if not built in."""
    family = "db" if name == "haar" else name.rstrip("0123456789.")
    return [n for n in exact_names() if n.rstrip("0123456789.") == family]
