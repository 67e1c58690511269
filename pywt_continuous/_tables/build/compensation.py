"""Extra precision for functions so rough that later stages are not small corrections.

The leading outputs of a stage are computed in two parts. One multiplies short numbers
on a grid, so it is exact. The other holds what is left, so its rounding is negligible.
"""

import numpy as np

from ..._lib.double_double import DoubleDouble
from ..._lib.types import Floats
from ..format import grid_bits


def compensated(entries: DoubleDouble, outputs: int, inputs: int, bits: int) -> Floats:
    """Append an exact part to the leading `outputs` of a stage of degree 0.

    The leading `inputs` come in two parts as well, with the exact parts last.
    """
    # The constant and the exact parts of the inputs are the only short factors.
    leading = entries[:, :outputs, : 1 + inputs]
    unit = np.ldexp(1.0, np.frexp(np.abs(leading.hi).max(-1, keepdims=True))[1] - grid_bits(bits))
    short = np.rint(leading.hi / unit) * unit
    rest = (leading.hi - short) + leading.lo

    rows, all_outputs, columns = entries.shape
    result = np.zeros((rows, all_outputs + outputs, columns + inputs))
    result[:, :all_outputs] = np.concatenate([entries.hi, entries.hi[..., 1 : 1 + inputs]], -1)
    on_short = [0, *range(columns, columns + inputs)]
    result[:, :outputs, on_short] = rest
    result[:, all_outputs:, on_short] = short
    return result
