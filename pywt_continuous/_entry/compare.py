"""How far PyWavelets' ``wavefun`` is from the true functions."""

import math
from typing import NamedTuple

import numpy as np
import pywt

from .._functions.pair import WaveletPair, description_of
from .._functions.wavelet_function import WaveletFunction
from .._lib.types import Floats

LEVELS = range(1, 13)


class Difference(NamedTuple):
    name: str
    x: Floats
    # wavefun's values minus the true ones; None if the function is unbounded.
    error: Floats | None

    @property
    def largest(self) -> float:
        return math.nan if self.error is None else float(np.abs(self.error).max())


def named_functions(pair: WaveletPair) -> dict[str, WaveletFunction]:
    """The functions that ``wavefun`` approximates, in its order."""
    if description_of(pair).bank.single_pair:
        return {"phi": pair.phi, "psi": pair.psi}
    return dict(zip(("phi_d", "psi_d", "phi_r", "psi_r"), (*pair.dual, *pair), strict=True))


def differences(name: str, pair: WaveletPair, level: int) -> list[Difference]:
    *approximations, x = pywt.Wavelet(name).wavefun(level)
    return [
        Difference(label, x, values - f(x) if f.max_derivative >= 0 else None)
        for (label, f), values in zip(named_functions(pair).items(), approximations, strict=True)
    ]


def convolved_differences(name: str, pair: WaveletPair, level: int) -> list[Difference]:
    """The differences that are left after the cascade is convolved with phi at the integers.

    The cascade gives the c for which f(x) = sum over k of c[k] phi(2 ** level * x - k), after
    one leading zero. So only rounding is left.
    """
    wavelet, functions = pywt.Wavelet(name), named_functions(pair)
    *cascades, x = wavelet.wavefun(level)
    found = []
    for (label, f), cascade in zip(functions.items(), cascades, strict=True):
        phi, error = functions[label.replace("psi", "phi")], None
        if phi.max_derivative >= 0:
            error = np.convolve(cascade, phi(np.arange(wavelet.rec_len)))[1 : len(x) + 1] - f(x)
        found.append(Difference(label, x, error))
    return found


def comparison_table(name: str, pair: WaveletPair) -> str:
    lines = [
        f"Largest error of pywt.Wavelet({name!r}).wavefun(level)",
        "level" + "".join(f"{label:>12}" for label in named_functions(pair)),
    ]
    lines += [f"{level:>5}" + _cells(differences(name, pair, level)) for level in LEVELS]
    # These rows start with #, so that np.loadtxt reads only the first table.
    lines.append(
        "# The same after np.convolve(values, phi(integers))[1:], exact but for the taps"
    )
    lines += [
        f"#{level:>4}" + _cells(convolved_differences(name, pair, level)) for level in LEVELS
    ]
    return "\n".join(lines)


def _cells(row: list[Difference]) -> str:
    cells = ("unbounded" if found.error is None else f"{found.largest:.2e}" for found in row)
    return "".join(f"{cell:>12}" for cell in cells)
