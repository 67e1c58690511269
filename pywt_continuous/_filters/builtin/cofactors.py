"""The built-in filters' cofactors, shipped as data.

Regenerate the data with ``python -m pywt_continuous._filters.builtin.regenerate``.
"""

import json
from functools import cache, lru_cache
from importlib.resources import files

from ..._lib.precise import Precise, current_digits, precise
from .equations import is_rational, polish, solve_from_floats

DATA_FILE = "cofactors.json"
SHIPPED_DIGITS = 80


@cache
def shipped() -> dict[str, list[list[str]]]:
    """Cofactors by wavelet name: one if it is orthogonal, otherwise two."""
    data: dict[str, list[list[str]]]
    data = json.loads(files(__package__).joinpath(DATA_FILE).read_text("utf-8"))
    return data


def derive(name: str) -> list[list[str]]:
    """Compute the entry for `name` afresh."""
    style = "f" if is_rational(name) else f".{SHIPPED_DIGITS - 1}e"
    return [[format(tap, style) for tap in q] for q in solve_from_floats(name, SHIPPED_DIGITS)]


def builtin_cofactor(name: str, side: int) -> Precise:
    """One cofactor of `name`, right to the current decimal precision."""
    if current_digits() <= SHIPPED_DIGITS or is_rational(name):
        return precise(shipped()[name][side])
    # Rounding the precision up lets nearby requests share one solution.
    return _polished(name, 1 << current_digits().bit_length())[side].copy()


@lru_cache(maxsize=32)
def _polished(name: str, digits: int) -> list[Precise]:
    return polish(name, [precise(q) for q in shipped()[name]], digits)
