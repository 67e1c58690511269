"""One spelling for each continuous wavelet. Pickles and exported programs hold it."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
import pywt

# The constants of the integral of a spline of this order take most of a minute.
MAX_SPLINE_ORDER = 64
# Their squares must fit in float32.
_SMALLEST, _LARGEST = Decimal("1e-15"), Decimal("1e15")

# For each family with parameters: its form, and what PyWavelets takes for its bare name.
_FAMILIES = {
    "cmor": ("B-C", "1.0-0.5"),
    "shan": ("B-C", "0.5-1.0"),
    "fbsp": ("M-B-C", "2-1.0-0.5"),
}
_ATTRIBUTES = {"M": "fbsp_order", "B": "bandwidth_frequency", "C": "center_frequency"}


def name_of(wavelet: Any) -> str:
    """For a ``pywt.ContinuousWavelet``, or a string that `is_continuous_name` accepts."""
    if isinstance(wavelet, pywt.ContinuousWavelet):
        wavelet = _spelt(wavelet)
    name = wavelet.strip().lower()
    family = name[:4]
    if family not in _FAMILIES:
        return name
    form, default = _FAMILIES[family]
    parts = (name[4:] or default).split("-")
    if len(parts) != len(form.split("-")) or not all(
        re.fullmatch(r"[0-9]{1,40}(\.[0-9]{0,40})?", part) for part in parts
    ):
        raise ValueError(
            f"wavelet must have the form {family}{form}, with plain decimals as in "
            f"'{family}{default}'; got {wavelet!r:.60}."
        )
    *orders, bandwidth, frequency = map(Decimal, parts)
    if not all(_SMALLEST <= each <= _LARGEST for each in (bandwidth, frequency)):
        raise ValueError(
            f"wavelet must have a positive bandwidth B and centre frequency C, from "
            f"{_SMALLEST:.0e} to {_LARGEST:.0e}; got {wavelet!r:.60}."
        )
    if not all(1 <= order <= MAX_SPLINE_ORDER and order == int(order) for order in orders):
        raise ValueError(
            f"wavelet must have a whole spline order M from 1 to {MAX_SPLINE_ORDER}; got "
            f"{wavelet!r:.60}."
        )
    return family + "-".join([*(str(int(m)) for m in orders), *map(_shortest, parts[-2:])])


def _shortest(decimal: str) -> str:
    whole, _, fraction = decimal.partition(".")
    return f"{int(whole)}.{fraction.rstrip('0') or 0}"


def _spelt(wavelet: Any) -> str:
    """Its attributes may have changed since it was named. It keeps them in float32."""
    family = wavelet.short_family_name
    if family not in _FAMILIES:
        return str(wavelet.name)
    parts = []
    for attribute in map(_ATTRIBUTES.__getitem__, _FAMILIES[family][0].split("-")):
        # PyWavelets gives None for a value that is not positive.
        value = getattr(wavelet, attribute)
        if value is None or not np.isfinite(value):
            raise ValueError(
                f"wavelet must have a positive, finite {attribute}; got {value} in "
                f"{wavelet.name!r}. Set that attribute."
            )
        parts.append(np.format_float_positional(np.float32(value), trim="0"))
    return family + "-".join(parts)
