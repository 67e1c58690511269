"""The formula that each name stands for, with the signs and norms of ``wavefun``."""

import math
import re
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from .formula import Formula
from .gaussian import Gaussian
from .sinc import Sinc
from .steps import rational


@lru_cache(maxsize=256)
def formula_of_text(text: str) -> Formula:
    """The inverse of `Formula.text`. A formula keeps the constants that it has computed."""
    name, number = text.split()
    family, order = name[:4], int(number)
    given = [Fraction(each) for each in re.findall(r"[\d.]+", name)]
    if family in ("gaus", "cgau"):
        n, is_complex = int(given[0]), family == "cgau"
        constants = partial(_cgau if is_complex else _gaus, n)
        return Gaussian(name, order, is_complex, n, Fraction(1), constants)
    if family == "mexh":
        return Gaussian(name, order, False, 2, Fraction(2), _mexh)
    if family == "morl":
        return Gaussian(name, order, False, 0, Fraction(2), lambda mp: (1, 5))
    if family == "cmor":
        return Gaussian(name, order, True, 0, given[0], partial(_cmor, *given))
    return Sinc(name, order, True, int(given[0]) if family == "fbsp" else 1, *given[-2:])


def _unit_gain(mp: Any, n: int, w: int) -> Any:
    """For the derivative of order n of exp(-x^2 + i w x), by Parseval's identity."""
    # The mean of omega^2n, for a normal omega with mean w and variance 1.
    moment = sum(
        math.comb(2 * n, 2 * j) * math.prod(range(1, 2 * j, 2)) * w ** (2 * (n - j))
        for j in range(n + 1)
    )
    return 1 / mp.sqrt(moment * mp.sqrt(mp.pi / 2))


def _gaus(n: int, mp: Any) -> tuple[Any, Any]:
    return (-1) ** (n // 2) * _unit_gain(mp, n, 0), 0


def _cgau(n: int, mp: Any) -> tuple[Any, Any]:
    return _unit_gain(mp, n, -1), -1


def _mexh(mp: Any) -> tuple[Any, Any]:
    return -2 / mp.sqrt(3 * mp.sqrt(mp.pi)), 0


def _cmor(bandwidth: Fraction, frequency: Fraction, mp: Any) -> tuple[Any, Any]:
    return 1 / mp.sqrt(mp.pi * rational(mp, bandwidth)), 2 * mp.pi * rational(mp, frequency)
