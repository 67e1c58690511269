"""phi and psi of a mask that is not known in advance, as a product of two-scale matrices.

On a cell the function is row @ v(t). The first digits of x pick a row, the last pick a v, and
those between pick matrices. All three come from small tables, which are made on every call.
"""

import math
from typing import Any

import numpy as np

from .._backends.arrays import constant_like, namespace_of
from .._backends.dispatch import backend_of
from .._lib.types import Array
from .constraints import reduced, transitions

# Larger tables mean fewer products for each point, and pay once there are this many points.
_MANY_POINTS, _DIGITS_FOR_MANY, _DIGITS_FOR_FEW = 2**13, 13, 7
_NUMPY_POINTS_AT_ONCE = 2**12


def high_pass(mask: Array, sign: int) -> Array:
    signs = sign * (-1.0) ** np.arange(mask.shape[0])
    return namespace_of(mask).flip(mask, axis=0) * constant_like(mask, signs)


def values(psi_sign: int, nu: int, mask: Array, x: Array) -> Array:
    """A derivative of phi, or of psi if `psi_sign` is not 0. It has no gradient in x."""
    xp, taps, scale = namespace_of(mask, x), mask.shape[0], abs(psi_sign)
    matrices, width = transitions(reduced(mask, nu)), taps - nu - 1
    # Row n weighs the shifts of the reduced mask's phi on cell n. A derivative is a difference.
    outer = high_pass(mask, psi_sign) * 2.0**nu if psi_sign else constant_like(mask, [1.0])
    cells = (taps - 1) << scale
    placed = np.array([np.convolve(unit, np.poly([1.0] * nu)) for unit in np.eye(outer.shape[0])])
    index = np.arange(cells)[:, None] - np.arange(width) + width
    rows = xp.sum(
        constant_like(mask, np.pad(placed, [(0, 0), (width, cells)])[:, index])
        * outer[:, None, None],
        axis=0,
    )

    count, total = math.prod(x.shape), 52 if xp.finfo(x.dtype).bits == 64 else 26
    digits = _DIGITS_FOR_MANY if count >= _MANY_POINTS else _DIGITS_FOR_FEW
    tables = _tables(xp, rows, matrices, digits, math.ceil(total / digits) - 2)
    flat, inside = xp.reshape(x, (count,)), (x > 0) & (x < taps - 1)
    # Nothing from outside the support, NaN above all, may reach an index.
    position = xp.where(xp.reshape(inside, (count,)), flat, xp.ones_like(flat)) * 2.0**scale
    step = _NUMPY_POINTS_AT_ONCE if xp is np else max(count, 1)
    blocks = [
        _product(xp, tables, digits, total, position[k : k + step])
        for k in range(0, max(count, 1), step)
    ]
    # A mask of NaN must show outside the support as well.
    outside = xp.where(xp.isnan(x), constant_like(x, np.nan), 0 * mask[0])
    return xp.where(inside, xp.reshape(xp.concat(blocks), x.shape), outside)


def _times(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, which an accelerator would by default compute in fewer bits."""
    return backend_of(rows).matmul(rows, matrix)


def _tables(xp: Any, rows: Array, matrices: Array, digits: int, between: int) -> list[Array]:
    width = rows.shape[1]
    identity, ones = constant_like(rows, np.eye(width)), constant_like(rows, np.ones((width, 1)))
    # v(0) is a fixed point of T[0], and its entries sum to 1.
    vectors = xp.linalg.solve(identity - matrices[0] + 1 / width, ones / width).T
    # The matrices for half of the digits, and for the rest, make all the others in one product.
    halves, both = [identity], xp.concat([matrices[0], matrices[1]], axis=1)
    for _ in range((digits + 1) // 2):
        halves.append(xp.reshape(_times(halves[-1], both), (-1, width)))
    leading, trailing = (
        xp.reshape(halves[k], (width, -1, width)) for k in (digits // 2, (digits + 1) // 2)
    )

    def refined(rows: Array) -> Array:
        for half in (leading, trailing):
            rows = xp.reshape(_times(rows, xp.reshape(half, (width, -1))), (-1, width))
        return rows

    for half in (trailing, leading):
        vectors = xp.reshape(
            xp.permute_dims(
                xp.reshape(_times(xp.reshape(half, (-1, width)), vectors.T), (width, -1)), (1, 0)
            ),
            (-1, width),
        )
    middle = (
        [xp.permute_dims(xp.reshape(refined(identity), (width, -1, width)), (1, 0, 2))] * between
        if between
        else []
    )
    return [refined(rows), *middle, vectors]


def _product(xp: Any, tables: list[Array], digits: int, total: int, t: Array) -> Array:
    result = None
    for number, table in enumerate(tables, 1):
        # Digits beyond the total are dropped, so that the tables' size changes no value.
        t, spare = t * 2.0**digits, 2.0 ** max(number * digits - total, 0)
        cell = xp.floor(t / spare) * spare
        t, picked = t - cell, table[xp.astype(cell, xp.int32)]
        result = (
            picked
            if result is None
            else xp.sum((result[..., None] if picked.ndim == 3 else result) * picked, axis=1)
        )
    return result
