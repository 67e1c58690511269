"""The continuous wavelet transform of a callable, by adaptive trapezoidal quadrature."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._backends import compilers
from .._backends.arrays import float_array
from .._backends.containers import warn_if_labels_differ
from .._functions.pair import as_pair
from .._functions.wavelet_function import WaveletFunction, recipe_of
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.progress import Progress, reporter
from .._lib.types import Floats, WaveletLike
from .._sums.callables import vectorised
from .._tables.build.grid import check_size

# Coarser sums can agree by chance, so the test for convergence starts here.
_FIRST_LEVEL, _FIRST_TESTED_LEVEL = 3, 5
# The offsets of the checking grids, in steps. Quadratic irrationals are far from all fractions.
_OFFSETS = np.array([(3 - 5**0.5) / 2, 0.5**0.5])
# The pairs of a scale and a shift that are integrated between two reports of progress.
_PAIRS_AT_ONCE = 2**10

_Nodes = Callable[[int], tuple[Floats, Floats]]


@compilers.untraced
def transform(
    func: Callable[[Any], Any],
    scales: ArrayLike,
    shifts: ArrayLike,
    wavelet: WaveletLike,
    *,
    tol: float = 1e-8,
    max_level: int = 16,
    progress: Progress = False,
) -> NDArray[np.inexact[Any]]:
    """The integral of ``func(x) * psi((x - shift) / scale) / sqrt(abs(scale))``.

    psi is centred: for db *p* its support is [1 - p, p].

    Parameters
    ----------
    func : callable
        The function to transform, real or complex. The transform is far faster if it
        takes a 1-D NumPy array of points.
    scales, shifts : array_like
        They broadcast against each other. Scales may be negative, and scale 0 gives 0.
    wavelet : WaveletPair, or anything that `continuous` takes
        Its reconstruction psi is used. Pass ``w.dual`` for the other.
    tol : float, optional
        The error allowed, relative to the integral of the integrand's modulus.
    max_level : int, optional
        The step, in units of the scale, is halved until `tol` is met, down to
        ``2 ** -max_level``. A feature narrower than ``scale / 32`` can be missed.
    progress : bool or callable, optional
        If True, progress is printed to standard error. A callable is called now and then
        with the counts ``(done, total)``.

    Returns
    -------
    ndarray
        The transform, with the broadcast shape, in float64 or complex128.

    Warns
    -----
    RuntimeWarning
        If `tol` is not reached everywhere. It gives the largest estimate of the error.

    See Also
    --------
    cwt : For samples.
    Series.from_function : For the coefficients at dyadic scales and shifts.

    Examples
    --------
    >>> pc.transform(lambda x: x, [1, 4, 0], 0.0, "haar")
    array([-0.25, -2.  ,  0.  ])
    """
    call, psi = vectorised(func), as_pair(wavelet, accuracy="absolute", centered=True).psi
    recipe_of(psi).check_values()
    tol = checks.real("tol", tol, positive=True)
    max_level = checks.integer("max_level", max_level, least=_FIRST_TESTED_LEVEL)
    check_size("max_level", max_level, 32 * (psi.support[1] - psi.support[0]))
    report = reporter("transform", progress)
    warn_if_labels_differ("scales and shifts", (scales, shifts))
    scales, shifts = _finite("scales", scales), _finite("shifts", shifts)
    checks.broadcast("scales and shifts", (scales, shifts))
    scales, shifts = np.broadcast_arrays(scales, shifts)
    with np.errstate(over="ignore"):
        overflows = np.isinf([scales * end + shifts for end in psi.support]).any(axis=0)
    if overflows.any():
        raise ValueError(
            "scales and shifts must keep psi's support within the range of float64; got "
            f"{scales[overflows][0]} and {shifts[overflows][0]}. Measure x in other units."
        )

    nodes = cache(partial(_new_nodes, psi)), cache(partial(_offset_nodes, psi))
    result, misses, worst = np.zeros(scales.size), 0, 0.0
    for first in range(0, scales.size, _PAIRS_AT_ONCE):
        block = slice(first, first + _PAIRS_AT_ONCE)
        values, errors = _integrate(
            call, nodes, scales.flat[block], shifts.flat[block], tol, max_level
        )
        result = result.astype(np.result_type(result, values), copy=False)
        result[block] = values
        misses, worst = misses + len(errors), float(errors.max(initial=worst))
        report(min(block.stop, scales.size), scales.size)
    if misses:
        remedy = "Raise tol or max_level." if np.isfinite(worst) else "func is not finite there."
        checks.warn(
            f"transform did not reach tol={tol:g} at {misses} of {scales.size} points: the "
            f"largest error estimate is {worst:.1e}. {remedy}",
            RuntimeWarning,
        )
    return result.reshape(scales.shape)[()]


def _finite(argument: str, values: Any) -> Floats:
    array = float_array(argument, values)
    if not np.isfinite(array).all():
        raise ValueError(f"{argument} must be finite; got {array[~np.isfinite(array)][0]}.")
    return array


def _new_nodes(psi: WaveletFunction, level: int) -> tuple[Floats, Floats]:
    """The points that a level adds, and psi there."""
    weights, u = psi.dyadic_grid(level)
    if psi.holder_exponent == 0:
        # At a jump, the rule needs the mean of the two sides.
        weights = (weights + np.roll(weights, 1)) / 2
    added = slice(None) if level == _FIRST_LEVEL else slice(1, None, 2)
    used = weights[added] != 0
    return u[added][used], weights[added][used]


def _offset_nodes(psi: WaveletFunction, level: int) -> tuple[Floats, Floats]:
    """Two more grids of a level's step, which share no point with any dyadic one."""
    start, end = psi.support
    u = start + (np.arange((end - start) * 2**level)[:, None] + _OFFSETS) / 2**level
    # Each grid gives a sum of its own. Where psi jumps, only a blend of them whose mean
    # offset is 1/2 is of second order.
    blend = np.abs(_OFFSETS[::-1, None] - 0.5) / np.ptp(_OFFSETS)
    shares = blend if psi.holder_exponent == 0 else np.eye(2)
    return u.ravel(), (psi(u)[..., None] * shares).reshape(u.size, -1)


def _integrate(
    call: Callable[[Floats], np.ndarray],
    nodes: tuple[_Nodes, _Nodes],
    scales: Floats,
    shifts: Floats,
    tol: float,
    max_level: int,
) -> tuple[np.ndarray, Floats]:
    """The transform, and the error estimate of each value that misses the tolerance."""
    values, sizes, changes, errors = np.zeros((4, len(scales)))
    active, (nested, offset) = np.flatnonzero(scales), nodes
    for level in range(_FIRST_LEVEL, max_level + 1):
        if not len(active):
            break
        sums, moduli = _sums(call, *nested(level), scales[active], shifts[active])
        values = values.astype(np.result_type(values, sums), copy=False)
        with np.errstate(invalid="ignore"):
            refined = values[active] / 2 + sums / 2**level
            change = np.abs(refined - values[active])
        # One change can be small by chance, so the estimate also uses the previous change.
        errors[active] = np.maximum(change, changes[active] / 8)
        values[active], changes[active] = refined, change
        sizes[active] = sizes[active] / 2 + moduli / 2**level
        if level < _FIRST_TESTED_LEVEL:
            continue
        # Nested grids can alias a high frequency to the same wrong sum, so check offset grids.
        settled = active[(errors[active] <= tol * sizes[active]) | (level == max_level)]
        if len(settled):
            others = _sums(call, *offset(level), scales[settled], shifts[settled])[0]
            with np.errstate(invalid="ignore"):
                gap = np.abs(others / 2**level - values[settled, None]).max(axis=1)
            # An alias's phase depends on the offset, so the gap can be less than its amplitude.
            errors[settled] = np.maximum(errors[settled], 2 * gap)
        active = active[errors[active] > tol * sizes[active]]
    missed = (errors > tol * sizes) | ~np.isfinite(sizes)
    factors = np.sqrt(np.abs(scales))
    return values * factors, (errors * factors)[missed]


def _sums(
    call: Callable[[Floats], np.ndarray],
    u: Floats,
    weights: Floats,
    scales: Floats,
    shifts: Floats,
) -> tuple[np.ndarray, Floats]:
    """The sums over the nodes of the integrand, and of its modulus."""
    sums, moduli = [], []
    # Each node of each pair has a point, a sample, its modulus and a temporary.
    for block in blocks(len(scales), 4 * len(u)):
        x = scales[block, None] * u + shifts[block, None]
        samples = call(x.ravel()).reshape(x.shape)
        with np.errstate(invalid="ignore"):
            sums.append(samples @ weights)
            moduli.append(np.abs(samples) @ np.abs(weights))
    return np.concatenate(sums), np.concatenate(moduli)
