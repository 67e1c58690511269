"""Run the array code in the library of its arguments, with true derivatives in x."""

import math
from functools import partial
from typing import Any

import numpy as np

from .._backends.arrays import as_float, host_array, is_dask, is_foreign, namespace_of, real_array
from .._backends.conversion import constant_like, in_one_library
from .._backends.dispatch import training_of
from .._lib.types import Array
from . import lattice
from .constraints import Constraints, Projection, projected
from .continuity import if_determined, warn_if_discontinuous
from .sobolev import sobolev_exponent
from .values import high_pass, values

# How many derivatives in x automatic differentiation can add to `nu`.
_TAYLOR_ORDER = 2


def call(name: str, taps: int, moments: int, parametrization: str, *arguments: Any) -> Array:
    """A method by its name, in the plain terms that a compiler can pass."""
    methods: dict[str, Any] = {
        each.__name__: each for each in (evaluate, filter_bank, smoothness)
    }
    return methods[name](Constraints(taps, moments, parametrization), *arguments)


def checked(constraints: Constraints, theta: Any, *x: Any) -> list[Array]:
    """The arguments as floats of one library and type, which NumPy's and Python's give way to."""
    given = [
        (host_array if is_dask(each) else real_array)(name, each)
        for name, each in zip(("theta", "x"), (theta, *x), strict=False)
    ]
    if any(map(np.ma.is_masked, given)):
        raise ValueError("theta and x must not be masked; got masked entries. Use np.ma.filled.")
    size = constraints.taps // 2 if constraints.parametrization == "lattice" else constraints.taps
    if tuple(given[0].shape) != (size,):
        raise ValueError(
            f"theta must have the shape of initial, ({size},); got "
            f"{tuple(given[0].shape)}. For a batch of them, use vmap."
        )
    foreign = list(filter(is_foreign, given))
    training_of(*given, arguments="theta and x")
    deciding = foreign or [
        each
        for each, raw in zip(given, (theta, *x), strict=True)
        if type(raw) not in (int, float)
    ]
    xp = namespace_of(*deciding)
    floats = [each for each in deciding if xp.isdtype(each.dtype, "real floating")]
    bits = max(xp.finfo(as_float(each).dtype).bits for each in floats or deciding)
    return in_one_library(given, xp.float64 if bits == 64 else xp.float32)


def projection_of(constraints: Constraints, theta: Array) -> Projection:
    backend, is_lattice = training_of(theta), constraints.parametrization == "lattice"
    with np.errstate(all="ignore"):
        projection: Projection = backend.run(
            lattice.projected if is_lattice else projected, (constraints,), theta
        )
    if backend.known_truth(namespace_of(theta).isnan(projection.mask[0])):
        remedy = (
            "Take smaller steps, or keep fewer moments."
            if is_lattice
            else "Make the family with parametrization='lattice', or take smaller steps and "
            "restart from the last filter_bank(theta)[2]."
        )
        raise ValueError(
            f"theta must be finite and near an orthogonal filter with {constraints.moments} "
            f"vanishing moments; got one whose projection misses that by "
            f"{float(backend.detach(projection.miss)):.2g}. {remedy}"
        )
    return projection


def evaluate(constraints: Constraints, psi_sign: int, nu: int, theta: Any, x: Any) -> Array:
    theta, x = checked(constraints, theta, x)
    mask = projection_of(constraints, theta).mask
    if nu:
        mask = _if_smooth_enough(constraints.moments, nu, mask)
    mask = if_determined(nu, mask)
    warn_if_discontinuous(mask)
    most = min(constraints.moments - 1 - nu, _TAYLOR_ORDER)
    series = partial(_taylor_series, constraints.moments, psi_sign, nu)
    return training_of(x).with_orders_in_x(series, most, mask, x)


def _exponent(moments: int, mask: Array) -> Array:
    backend = training_of(mask)
    return backend.run(sobolev_exponent, (moments,), backend.detach(mask))


def _if_smooth_enough(moments: int, nu: int, mask: Array) -> Array:
    """The mask, or NaN if its product of matrices would diverge for this derivative."""
    exponent = _exponent(moments, mask)
    if training_of(mask).known_truth(exponent <= nu):
        raise ValueError(
            f"nu must be below smoothness(theta), which is {float(exponent):.3g}; got {nu}, and "
            "phi has no such derivative. Start from a longer wavelet, or add a penalty on "
            "smoothness(theta)."
        )
    one, nan = constant_like(mask, 1.0), constant_like(mask, np.nan)
    return mask * namespace_of(mask).where(exponent > nu, one, nan)


def _taylor_series(
    moments: int, psi_sign: int, nu: int, order: int | None, mask: Array, x: Array
) -> Array:
    """The values, in a form whose first `order` derivatives in x are right, and the next raises.

    The digits of x carry no gradient. So this expands about a copy of x that carries none. Each
    later term is 0, and supplies one derivative. An `order` of None means that none is wanted.
    """
    backend, xp = training_of(x), namespace_of(x)
    if order is None:
        return backend.run(values, (psi_sign, nu), mask, x)
    fixed = backend.detach(x)
    is_finite = xp.isfinite(fixed)
    step = xp.where(is_finite, x, xp.zeros_like(fixed)) - xp.where(
        is_finite, fixed, xp.zeros_like(fixed)
    )
    total = backend.zero_with_derivatives(x, order, _beyond(moments, nu, order))
    if order:
        # This is 0, and so are its derivatives until the first that phi lacks, which is infinite.
        total = total + step ** (xp.ceil(_exponent(moments, mask) - nu) - 0.5)
    for k in range(order + 1):
        term = backend.run(values, (psi_sign, nu + k), mask, fixed)
        total = total + math.prod([step] * k, start=term / math.factorial(k))
    return total


def _beyond(moments: int, nu: int, order: int) -> str:
    if nu + order + 1 >= moments:
        return needs_more_moments(moments, nu + order + 1)
    if order:
        return (
            f"Automatic differentiation gives at most {order} derivatives in x. Pass nu for more."
        )
    return (
        "This derivative in x comes after JAX has compiled one in theta alone, or from within a "
        "scan. Differentiate in x first, or pass nu."
    )


def needs_more_moments(moments: int, nu: int) -> str:
    return (
        f"nu must be below moments, which is {moments}; got a derivative of order {nu} in x. "
        f"Make the family with moments={nu + 1} or more."
    )


def filter_bank(constraints: Constraints, psi_sign: int, theta: Any) -> Array:
    low = projection_of(constraints, *checked(constraints, theta)).mask / 2**0.5
    xp, high = namespace_of(low), high_pass(low, psi_sign)
    return xp.stack([xp.flip(low, axis=0), xp.flip(high, axis=0), low, high])


def smoothness(constraints: Constraints, theta: Any) -> Array:
    mask = projection_of(constraints, *checked(constraints, theta)).mask
    return training_of(mask).run(sobolev_exponent, (constraints.moments,), mask)
