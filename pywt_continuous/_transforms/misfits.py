"""Detect two cases in which `icwt` must warn: a complex signal, and a large offset or trend.

The misfit is the given coefficients less those of the least-squares signal.
"""

import itertools

import numpy as np

from .._lib.types import Floats
from .correlation import Transformed
from .normal_equations import CorrelationMatrix

# The pairs of scales that are compared, and how many times longer the second kernel is. Kernels
# that are nearly equal would agree on any coefficients.
_PAIRS, _APART = 4, 1.25
# A complex signal must explain a pair this many times better than a real one.
_BETTER = 100
# If no pair of kernels fits inside the signal, dense least squares decides, up to this length.
_SHORT = 64
# The jumps to 0 at the signal's ends are reported if they cause this share of the misfit, and are
# this many times the RMS of the rest. A slow wave resembles a small jump, so the lower threshold
# applies only if the result's mean exceeds its standard deviation.
_SHARE, _HEIGHT, _HEIGHT_IF_OFFSET = 0.5, 20.0, 4.0


def is_of_complex_signal(kernels: list[Floats], coefficients: np.ndarray) -> bool:
    """Whether coefficients of shape (rows, kernels, length) are those of a complex signal.

    Kernels and coefficients alternate between real parts and imaginary ones. Correlations
    commute, so away from the ends b * (a * x) = a * (b * x) for unedited coefficients. Only for
    a real x does b * conj(a * x) = conj(a) * (b * x) hold too.
    """
    length, sizes = coefficients.shape[-1], [len(each) for each in kernels]
    ladder: list[int] = []
    for k in sorted(range(0, len(kernels), 2), key=sizes.__getitem__):
        is_apart = not ladder or sizes[k] >= _APART * sizes[ladder[-1]]
        if is_apart and sizes[k] + 4 < length and coefficients[:, k].any():
            ladder.append(k)
    rounding = 10 * np.finfo(coefficients.dtype).eps
    pairs = list(itertools.pairwise(ladder))
    if not pairs and length <= _SHORT and len(kernels) > 2:
        return _complex_fit_is_better(kernels, coefficients, rounding)
    for pair in pairs[:: len(pairs) // _PAIRS + 1]:
        a, b = (kernels[k] + 1j * kernels[k + 1] for k in pair)
        of_a, of_b = (
            coefficients[:, k] + np.complex128(1j) * coefficients[:, k + 1] for k in pair
        )
        inside = slice(len(b) // 2, length - len(b) // 2)
        b_a, a_b, b_conjugate, conjugate_b = (
            Transformed(rows).correlate(kernel)[:, inside]
            for kernel, rows in ((b, of_a), (a, of_b), (b, of_a.conj()), (a.conj(), of_b))
        )
        as_complex, as_real = abs(b_a - a_b).max(1), abs(b_conjugate - conjugate_b).max(1)
        noise = rounding * (abs(b).sum() * abs(of_a).max(1) + abs(a).sum() * abs(of_b).max(1))
        if np.any(as_real > np.maximum(_BETTER * as_complex, noise)):
            return True
    return False


def _complex_fit_is_better(kernels: list[Floats], coefficients: np.ndarray, noise: float) -> bool:
    length = coefficients.shape[-1]
    lags = np.arange(length) - np.arange(length)[:, None] + length
    matrix = np.array([np.pad(each, length - len(each) // 2)[lags] for each in kernels])
    values = np.moveaxis(coefficients, 0, -1).astype(float)
    values /= np.maximum(abs(values).max(axis=(0, 1)), 1e-300)

    def misses(matrix: np.ndarray, values: np.ndarray) -> Floats:
        matrix, values = np.concatenate(matrix), np.concatenate(values)
        return abs(matrix @ np.linalg.lstsq(matrix, values, rcond=None)[0] - values).max(axis=0)

    as_complex = misses(*(each[::2] + 1j * each[1::2] for each in (matrix, values)))
    return bool(np.any(misses(matrix, values) > _BETTER * np.maximum(as_complex, noise)))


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
