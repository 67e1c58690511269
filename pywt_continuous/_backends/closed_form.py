"""Evaluate a formula on an array of any library. Its slope is the formula of the next order."""

from functools import partial
from typing import Any

import numpy as np

from .._lib.threads import in_steps
from .._lib.types import Array
from . import dispatch, on_numpy
from .arrays import namespace_of
from .formulas.catalog import formula_of_text
from .formulas.formula import Formula
from .protocol import Arrays

# The sums of a sinc's integral hold about 50 complex numbers for each point.
_POINTS_AT_ONCE = 2**13


def evaluate(text: str, x: Any, out: Any = None, workers: int = 1) -> Any:
    if out is None:
        return dispatch.elementwise("x", partial(_of_array, text, workers), x)
    formula = formula_of_text(text)
    return dispatch.into(out, x, partial(in_numpy, formula, workers), partial(_type, formula))


def _of_array(text: str, workers: int, x: Array) -> Array:
    if isinstance(x, np.ndarray):
        return in_numpy(formula_of_text(text), workers, x)
    if (by_name := dispatch.by_name(x)) is not None:
        return by_name.closed_form(x, text)
    backend = dispatch.sums_of(x)
    return backend.with_slopes(
        partial(_derivative, backend, text), (0,), None, backend.as_float(x)
    )


def derivative_of_text(text: str, nu: int) -> Formula:
    """The cached formula, whose constants may be known already."""
    return formula_of_text(formula_of_text(text).derivative(nu).text)


def _derivative(backend: Arrays, text: str, nu: tuple[int, ...], data: None, x: Array) -> Array:
    formula = derivative_of_text(text, nu[0])
    return backend.run(_in_blocks if formula.order < 0 else _values, (formula,), x)


def _in_blocks(formula: Formula, x: Array) -> Array:
    xp, in_blocks = namespace_of(x), dispatch.training_of(x).in_blocks
    values = in_blocks(partial(_values, formula), xp.reshape(x, (-1,)), _POINTS_AT_ONCE)
    return xp.reshape(values, x.shape)


def _values(formula: Formula, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return formula.values(dispatch.backend_of(x), x)


def _type(formula: Formula, dtype: np.dtype) -> np.dtype:
    real = on_numpy.result_type(dtype)
    return np.promote_types(real, np.complex64) if formula.is_complex else real


def in_numpy(
    formula: Formula, workers: int, x: np.ndarray, out: np.ndarray | None = None
) -> np.ndarray:
    points, values = x.reshape(-1), np.empty(x.size, _type(formula, x.dtype))

    def fill(worker: int, items: slice) -> None:
        values[items] = _values(formula, points[items])

    in_steps(fill, x.size, _POINTS_AT_ONCE, min(workers, x.size // _POINTS_AT_ONCE))
    if out is None:
        return values.reshape(x.shape)
    out[...] = values.reshape(x.shape)
    return out


def fourier(text: str, gain: float, omega: Array) -> Array:
    """For a plain array. Libraries differentiate its steps."""
    return dispatch.backend_of(omega).run(_fourier, (formula_of_text(text), gain), omega)


def _fourier(formula: Formula, gain: float, omega: Array) -> Array:
    with np.errstate(all="ignore"):
        return formula.fourier(gain, omega)
