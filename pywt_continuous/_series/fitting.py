"""Coefficients for a function or for samples: phi at one fine level, then a pyramid."""

from typing import Any

import numpy as np

from .._analysis.basis import basis_matrix
from .._analysis.callables import vectorised
from .._functions.pair import WaveletPair
from .._lib import checks
from .._lib.types import Floats
from .._tables.description import Description
from .._tables.recipe import Recipe
from .layout import MAX_LEVEL
from .quadrature import inner_products
from .terms import Part, checked_coefficients, dense_part

_MAX_SHIFTS = 2**22
# Ridge and repeats that pick the smallest solution without biasing a well-posed one.
_RIDGE, _REFINEMENTS = 1e-13, 4


def checked_levels(levels: Any) -> tuple[int, int]:
    ends = checks.two("levels", levels, "(finest, coarsest)")
    finest, coarsest = (checks.integer("levels", j, -MAX_LEVEL, MAX_LEVEL) for j in ends)
    if finest > coarsest:
        raise ValueError(f"levels must be (finest, coarsest), which ascend; got {levels!r}.")
    return finest, coarsest


def _check_count(low: float, high: float, finest: int) -> None:
    count, reach = (size * 2.0 ** (1 - finest) for size in (high - low, max(-low, high)))
    if count > _MAX_SHIFTS or reach > 2**40:
        raise ValueError(
            f"levels must need at most {_MAX_SHIFTS} coefficients, at shifts within 2**40; "
            f"level {finest} needs {count:.3g}, out to {reach:.3g}. Raise the finest level."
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
        description, first - dual.low_start, np.sqrt(step) * products, finest, coarsest
    )


def least_squares(
    x: Any, y: Any, description: Description, levels: Any, smoothing: Any
) -> list[Part]:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    finest, coarsest = checked_levels(levels)
    x, y = (checked_coefficients(*given).astype(float) for given in (("x", x), ("y", y)))
    smoothing = checks.real("smoothing", smoothing, least=0.0)
    if x.ndim != 1 or x.shape != y.shape or x.size == 0:
        raise ValueError(
            f"x and y must be 1-D, of one length; got shapes {x.shape} and {y.shape}."
        )
    _check_count(x.min(), x.max(), finest)
    matrix, shifts = basis_matrix(WaveletPair(description).phi, x, finest - 1)
    count, normal = len(shifts), matrix.T @ matrix
    # The tails of the outermost functions are allowed to reach no sample.
    if not smoothing and (count > len(x) or not normal.diagonal()[1:-1].all()):
        checks.warn(
            f"The {len(x)} samples do not determine all {count} coefficients at level {finest}, "
            "so the series is unreliable between them. Raise the finest level, or set smoothing."
        )
    scale = normal.diagonal().mean()
    if smoothing and count > 2:
        bends = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count))
        normal = normal + smoothing * scale * (bends.T @ bends)
    factors = splu((normal + _RIDGE * scale * sparse.eye_array(count)).tocsc())
    right, weights = matrix.T @ y, np.zeros(count)
    for _ in range(_REFINEMENTS):
        weights += factors.solve(right - normal @ weights)
    return _pyramid(description, int(shifts[0]), weights, finest, coarsest)


def _pyramid(
    description: Description, first: int, values: Floats, finest: int, coarsest: int
) -> list[Part]:
    """Split the coefficients of phi one level below `finest`, which begin at `first`."""
    bank = description.bank
    low, high = description.other_side.rounded(bank.length)
    parts = []
    for level in range(finest, coarsest + 1):
        # Entry n of a full correlation belongs to the lag first - length + 1 + n.
        first, skip = divmod(first - bank.length + 2, 2)
        details, values = (
            np.correlate(values, taps, "full")[1 - skip :: 2] / np.sqrt(2)
            for taps in (high * bank.psi_sign, low)
        )
        parts.append(dense_part(level, "d", [first], details))
    return [*parts, dense_part(coarsest, "a", [first], values)]
