"""The continuous wavelet transform of a callable, by adaptive trapezoidal quadrature."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from .._backends import compilers
from .._backends.arrays import float_array
from .._backends.containers import warn_if_labels_differ
from .._filters.builtin.catalog import is_continuous_name
from .._functions.closed_form import ClosedFormFunction, formula_of
from .._functions.pair import as_pair, continuous
from .._functions.wavelet_function import WaveletFunction, check_compact_support, recipe_of
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.progress import Progress, reporter
from .._lib.types import Floats, WaveletLike
from .._sums.callables import vectorised
from .callables import check_not_zero, read_function, sampler
from .nodes import (
    FIRST_LEVEL,
    FIRST_TESTED_LEVEL,
    MAX_SPAN,
    Rule,
    dyadic_rule,
    mapped_rule,
    windowed_rule,
)

# The pairs of a scale and a shift that are integrated between two reports of progress.
_PAIRS_AT_ONCE = 2**10
# For slow tails, a window doubles up to this many times the width of psi's envelope.
_WINDOWS, _WIDEST_WINDOW = 7, 2**12


@compilers.untraced
def transform(
    func: Callable[[Any], Any],
    scales: ArrayLike,
    shifts: ArrayLike,
    wavelet: WaveletLike,
    *,
    support: tuple[float, float] | None = None,
    tol: float = 1e-8,
    max_level: int = 16,
    progress: Progress = False,
) -> NDArray[np.inexact[Any]]:
    """The integral of ``func(x) * conj(psi((x - shift) / scale)) / sqrt(abs(scale))``.

    A discrete wavelet's psi is centred: for db *p* its support is [1 - p, p].

    Parameters
    ----------
    func : callable
        The function to transform, real or complex. The transform is far faster if it
        takes a 1-D NumPy array of points.
    scales, shifts : array_like
        They broadcast against each other. Scales may be negative, and scale 0 gives 0.
    wavelet : callable, or anything that `continuous` takes or gives
        Of a discrete wavelet, the reconstruction psi is used. Pass ``w.dual`` for the other.
        A callable is psi itself, and is given a 1-D NumPy array.
    support : (float, float), optional
        The interval outside which a callable `wavelet` is taken to be 0. A `Function` needs none.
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
    call, tol = vectorised(func), checks.real("tol", tol, positive=True)
    max_level = checks.integer("max_level", max_level, least=FIRST_TESTED_LEVEL)
    rules, report = _rules(wavelet, support, max_level), reporter("transform", progress)
    warn_if_labels_differ("scales and shifts", (scales, shifts))
    scales, shifts = _finite("scales", scales), _finite("shifts", shifts)
    checks.broadcast("scales and shifts", (scales, shifts))
    scales, shifts = np.broadcast_arrays(scales, shifts)
    with np.errstate(over="ignore"):
        overflows = np.isinf([scales * end + shifts for end in rules[-1].support]).any(axis=0)
    if overflows.any():
        raise ValueError(
            "scales and shifts must keep psi's support within the range of float64; got "
            f"{scales[overflows][0]} and {shifts[overflows][0]}. Measure x in other units."
        )

    result, misses, worst = np.zeros(scales.size), 0, 0.0
    for first in range(0, scales.size, _PAIRS_AT_ONCE):
        block = slice(first, first + _PAIRS_AT_ONCE)
        values, errors = _widening(call, rules, scales.flat[block], shifts.flat[block], tol)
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


def _rules(wavelet: Any, support: Any, max_level: int) -> list[Rule]:
    """One rule, or for a psi with slow tails, rules over ever wider windows."""
    psi, support = read_function(wavelet, support)
    if psi is None:
        if isinstance(wavelet, pywt.ContinuousWavelet) or is_continuous_name(wavelet):
            return _rules(continuous(wavelet), None, max_level)
        psi = as_pair(wavelet, accuracy="absolute", centered=True).psi
    if support is None and isinstance(psi, WaveletFunction):
        recipe_of(psi).check_values()
        check_compact_support(psi, "transform")
        return [dyadic_rule(psi, max_level)]
    if support is None and isinstance(psi, ClosedFormFunction):
        formula = formula_of(psi)
        radii = min(_WIDEST_WINDOW * formula.width, MAX_SPAN / 2) / 2.0 ** np.arange(_WINDOWS)
        if formula.reach <= _WIDEST_WINDOW / 2 ** (_WINDOWS - 1) * formula.width:
            return [mapped_rule(psi, (-formula.reach, formula.reach), max_level)]
        return [windowed_rule(psi, radius, max_level) for radius in radii[::-1]]
    sample = sampler(psi)
    support = support or checks.interval(psi.support, "the wavelet's support")
    rule = mapped_rule(lambda u: checks.array("wavelet's values", sample(u)), support, max_level)
    check_not_zero(rule.offset(FIRST_TESTED_LEVEL)[1])
    return [rule]


def _widening(
    call: Callable[[Floats], np.ndarray],
    rules: list[Rule],
    scales: Floats,
    shifts: Floats,
    tol: float,
) -> tuple[np.ndarray, Floats]:
    """The transform, and the error estimate of each value that misses the tolerance."""
    values, errors, sizes = _integrate(call, rules[0], scales, shifts, tol)
    active = np.flatnonzero(scales)
    for rule in rules[1:]:
        if not len(active):
            break
        wider, errors[active], sizes[active] = _integrate(
            call, rule, scales[active], shifts[active], tol
        )
        values = values.astype(np.result_type(values, wider), copy=False)
        with np.errstate(invalid="ignore"):
            change = np.abs(wider - values[active])
        values[active], errors[active] = wider, np.maximum(errors[active], change)
        # If func has been 0 so far, it may lie further out.
        active = active[change >= tol * sizes[active]]
    missed = (errors > tol * sizes) | ~np.isfinite(sizes)
    factors = np.sqrt(np.abs(scales))
    return values * factors, (errors * factors)[missed]


def _integrate(
    call: Callable[[Floats], np.ndarray], rule: Rule, scales: Floats, shifts: Floats, tol: float
) -> tuple[np.ndarray, Floats, Floats]:
    """The integrals over u, their error estimates, and the integrals of the modulus."""
    values, sizes, changes, errors = np.zeros((4, len(scales)))
    active, (nested, offset, max_level, _) = np.flatnonzero(scales), rule
    for level in range(FIRST_LEVEL, max_level + 1):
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
        if level < FIRST_TESTED_LEVEL:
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
    return values, errors, sizes


def _sums(
    call: Callable[[Floats], np.ndarray],
    u: Floats,
    weights: np.ndarray,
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
