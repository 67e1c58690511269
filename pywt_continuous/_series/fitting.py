"""Coefficients for a function or for samples: phi at one fine level, then a pyramid."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._analysis.basis import basis_matrix
from .._analysis.callables import vectorised
from .._filters.custom.alignment import RECONSTRUCTION_TOLERANCE, normalised, reconstruction_error
from .._filters.source import reconstructing
from .._functions.pair import WaveletPair
from .._lib import checks
from .._lib.limits import MAX_FITTED_COEFFICIENTS, MAX_LEVEL
from .._lib.types import Floats
from .._tables.description import Description
from .._tables.recipe import Recipe
from .layout import Layout
from .least_squares import fitted_weights
from .quadrature import inner_products
from .terms import Part, checked_coefficients, dense_part

# A bank that reconstructs no better than this spoils digits that users look at.
_NOTICEABLE_ERROR = 1e-5


def biorthogonal(layout: Layout) -> Layout:
    """`layout` with a bank whose dual side gives the coefficients of the other."""
    description = layout.description._replace(source=reconstructing(layout.description.source))
    error = reconstruction_error(normalised(description.bank.filter_bank(False)))
    problem = f"does not reconstruct: an impulse comes back wrong by {error:.2g}"
    if error > RECONSTRUCTION_TOLERANCE:
        raise ValueError(
            f"wavelet must be a filter bank that reconstructs a signal; got one that {problem}, "
            "and no other padding mends that. Check the signs of the high-pass filters, and that "
            "the order is (dec_lo, dec_hi, rec_lo, rec_hi)."
        )
    if error > _NOTICEABLE_ERROR:
        checks.warn(f"The filter bank {problem}. Expect that error in the series.")
    return replace(layout, description=description)


def checked_levels(levels: Any) -> tuple[int, int]:
    ends = checks.two("levels", levels, "(finest, coarsest)")
    finest, coarsest = (checks.integer("levels", j, -MAX_LEVEL, MAX_LEVEL) for j in ends)
    if finest > coarsest:
        raise ValueError(f"levels must be (finest, coarsest), which ascend; got {levels!r}.")
    return finest, coarsest


def _check_count(low: float, high: float, finest: int) -> None:
    count, reach = (size * 2.0 ** (1 - finest) for size in (high - low, max(-low, high)))
    if count > MAX_FITTED_COEFFICIENTS or reach > 2**40:
        raise ValueError(
            f"levels must need at most {MAX_FITTED_COEFFICIENTS} coefficients, at shifts "
            f"within 2**40; level {finest} needs {count:.3g}, out to {reach:.3g}. Raise the "
            "finest level."
        )


def _check_dual_has_an_integral(description: Description) -> None:
    Recipe(description._replace(dual=not description.dual), "phi").check_values(order=-1)


def project(
    func: Any, interval: Any, description: Description, levels: Any, tol: Any
) -> list[Part]:
    finest, coarsest = checked_levels(levels)
    (low, high), tol = (checks.interval(interval), checks.real("tol", tol, positive=True))
    _check_count(low, high, finest)
    step, call = 2.0 ** (finest - 1), vectorised(func)
    dual = description.other_side
    _check_dual_has_an_integral(description)
    first, products, error = inner_products(
        lambda u: checked_coefficients("func's values", call(u * step)),
        dual.low,
        low / step,
        high / step,
        tol,
    )
    if error > tol:
        checks.warn(
            f"The inner products did not reach tol={tol:g}: their error is about {error:.1e} of "
            "func's size. Raise tol, or leave out where func is singular.",
            RuntimeWarning,
        )
    return _pyramid(
        description,
        first - dual.low_start,
        products,
        np.sqrt(step),
        (finest, coarsest),
        "constant",
    )


def least_squares(
    x: Any, y: Any, description: Description, levels: Any, smoothing: Any
) -> list[Part]:
    finest, coarsest = checked_levels(levels)
    x, y = (checked_coefficients(*given).astype(float) for given in (("x", x), ("y", y)))
    if smoothing is not None:
        smoothing = checks.real("smoothing", smoothing, least=0.0)
    if x.ndim != 1 or x.shape != y.shape or x.size == 0:
        raise ValueError(
            f"x and y must be 1-D, of one length; got shapes {x.shape} and {y.shape}."
        )
    _check_count(float(x.min()), float(x.max()), finest)
    matrix, shifts = basis_matrix(WaveletPair(description).phi, x, finest - 1)
    # The tails of the outermost functions are allowed to reach no sample.
    touched = abs(matrix).sum(axis=0)[1:-1].all()
    if not smoothing and (len(shifts) > len(x) or not touched):
        checks.warn(
            f"The {len(x)} samples do not determine all {len(shifts)} coefficients at level "
            f"{finest}, so the series is unreliable between them. Raise the finest level, or set "
            "smoothing."
        )
    # Working in units of the largest y keeps its squares within range.
    unit, root_step = float(np.abs(y).max()) or 1.0, 2.0 ** ((finest - 1) / 2)
    weights = fitted_weights(matrix * root_step, y / unit, smoothing) * root_step
    # Continuing the fit as a constant keeps a jump to zero out of the coarse levels.
    return _pyramid(description, int(shifts[0]), weights, unit, (finest, coarsest), "edge")


def _pyramid(
    description: Description,
    first: int,
    values: Floats,
    unit: float,
    levels: tuple[int, int],
    beyond: Any,
) -> list[Part]:
    """Split `unit` times the coefficients of phi one level below the finest of `levels`.

    They begin at shift `first`, and `beyond` is the mode of np.pad that continues them.
    """
    low, high = description.bank.series_filters(not description.dual)
    bands = []
    for level in range(levels[0], levels[1] + 1):
        # Entry n of the correlation belongs to the lag first - length + 1 + n.
        first, skip = divmod(first - len(low) + 2, 2)
        padded = np.pad(values, len(low) - 1, beyond)
        details, values = (
            np.correlate(padded, taps / np.sqrt(2))[1 - skip :: 2] for taps in (high, low)
        )
        bands.append((level, "d", first, details))
    bands.append((levels[1], "a", first, values))
    with np.errstate(over="ignore"):
        parts = [dense_part(level, kind, [k], unit * each) for level, kind, k, each in bands]
    if not all(np.isfinite(part[1]).all() for part in parts):
        raise ValueError(
            "The values must be small enough for their coefficients to fit float64; got values "
            "whose coefficients overflow. Divide them by a constant."
        )
    return parts
