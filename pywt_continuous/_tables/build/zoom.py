"""The factors by which points near the ends of the support are zoomed."""

from decimal import Decimal

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.precise import precise, precision
from ..._lib.types import Floats
from ..._refinable.refinable import WORKING_DIGITS, Refinable
from ..format import SINGLE, Zoom

# A zoomed point lies at least 2 ** -ZOOM_DIGITS of a coarsest cell from the start.
ZOOM_DIGITS = 3
# A last tap below this makes the end of the support too steep for the first stage's cells.
_STEEP = 2.0**-8


def start_zoom(function: Refinable, bits: int) -> Zoom:
    # Enough steps of 4 to lift the smallest subnormal number.
    steps = (149 if bits == SINGLE else 1074) // 2 + 1
    with precision(WORKING_DIGITS):
        factors = _factors(function.mask.taps()[0] ** 2, steps, bits)
    return Zoom(2.0 ** -(ZOOM_DIGITS + function.scale), factors)


def end_zoom(function: Refinable, bits: int) -> Zoom:
    with precision(WORKING_DIGITS):
        ratio = function.mask.taps()[-1]
        factors = _factors(ratio, bits + 2, bits)
    # Zooming costs time too, so it begins early only where the function falls steeply.
    return Zoom(2.0 ** -((1 if abs(ratio) < _STEEP else 4) + function.scale), factors)


def _factors(ratio: Decimal, steps: int, bits: int) -> Floats:
    powers = DoubleDouble.of_decimals(precise(ratio**n for n in range(steps)))
    return np.column_stack([np.exp2(np.arange(steps)), *powers.split(bits // 2), powers.hi])
