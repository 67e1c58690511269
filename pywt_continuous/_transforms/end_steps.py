"""Detect edits that a large offset or trend spoils, through its steps to 0 at the ends.

The misfit is the given coefficients less those of the least-squares signal.
"""

import numpy as np

from .._lib.types import Floats
from .normal_equations import CorrelationMatrix

# The jumps to 0 at the signal's ends are reported if they cause this share of the misfit, and are
# this many times the RMS of the rest. A slow wave resembles a small jump, so the lower threshold
# applies only if the result's mean exceeds its standard deviation.
_SHARE, _HEIGHT, _HEIGHT_IF_OFFSET = 0.5, 20.0, 4.0


def is_from_end_steps(
    bank: CorrelationMatrix, coefficients: Floats, misfit: Floats, signal: Floats
) -> bool:
    """Whether one signal's misfit is mostly due to a linear trend's jumps to 0 at the ends."""
    ramp = np.linspace(0, 1, bank.length)
    # Model the edits as setting some coefficients to 0, and scaling each kernel's by a factor.
    ends = bank.forward(np.array([1 - ramp, ramp]))
    ends *= coefficients != 0
    flat = ends.reshape(2, -1)
    heights = np.linalg.lstsq(flat @ flat.T, flat @ coefficients.ravel(), rcond=None)[0]
    line = np.tensordot(heights, ends, 1)
    sizes = np.maximum(np.einsum("ij,ij->i", line, line), 1e-300)
    line *= (np.einsum("ij,ij->i", line, coefficients) / sizes)[:, None]
    rest = np.linalg.norm(coefficients - line) / bank.length**0.5
    share = np.vdot(line, misfit) / np.vdot(misfit, misfit)
    least = _HEIGHT_IF_OFFSET if abs(signal.mean()) > signal.std() else _HEIGHT
    return bool(share > _SHARE and abs(heights).max() > least * rest)
