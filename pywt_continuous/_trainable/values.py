"""phi and psi of a mask that is not known in advance, as a product of two-scale matrices.

On a cell the function is row @ v(t). The first digits of x pick a row, the last pick a v, and
those between pick matrices. All three come from small tables, which are made on every call.
"""

import math
from functools import cache, partial

import numpy as np

from .._backends.arrays import has_fixed_shape, namespace_of
from .._backends.conversion import constant_like
from .._backends.dispatch import training_of
from .._lib.blocks import block_length
from .._lib.types import Array, Floats
from .._refinable.refinable import windows
from .constraints import reduced, transitions

# The binary digits that each table takes, by the bits of the type. Larger tables mean fewer
# products for each point. The totals agree, so the number of points changes only the rounding.
_DIGITS_FOR_FEW = {32: (8, 8, 10), 64: (8, 8, 8, 8, 8, 8)}
_DIGITS_FOR_MANY = {32: (12, 14), 64: (11, 11, 11, 15)}
_MANY_POINTS = 2**13
_LEAST_POINTS_IN_A_BLOCK = 2**12


def high_pass(mask: Array, sign: int) -> Array:
    signs = sign * (-1.0) ** np.arange(mask.shape[0])
    return namespace_of(mask).flip(mask, axis=0) * constant_like(mask, signs)


def values(psi_sign: int, nu: int, mask: Array, x: Array) -> Array:
    """A derivative of phi, or of psi if `psi_sign` is not 0. It has no gradient in x."""
    xp, end, scale = namespace_of(mask, x), mask.shape[0] - 1, abs(psi_sign)
    outer = high_pass(mask, psi_sign) * 2.0**nu if psi_sign else constant_like(mask, [1.0])
    placement = constant_like(mask, _placement(outer.shape[0], nu, end << scale, end - nu))
    rows = xp.sum(placement * outer[:, None, None], axis=0)

    count = math.prod(x.shape)
    digits = (
        _DIGITS_FOR_MANY if has_fixed_shape(x) and count >= _MANY_POINTS else _DIGITS_FOR_FEW
    )[xp.finfo(x.dtype).bits]
    tables = _tables(rows, transitions(reduced(mask, nu)), digits)
    inside = (x > 0) & (x < end)
    # Nothing from outside the support, NaN above all, may reach an index.
    position = xp.reshape(xp.where(inside, x, xp.ones_like(x)), (count,)) * 2.0**scale
    # When there are many points, each gathers a matrix from up to four tables.
    block = max(block_length(4 * (end - nu) ** 2), _LEAST_POINTS_IN_A_BLOCK)
    result = training_of(x).in_blocks(partial(_product, tables, digits), position, block)
    # A mask of NaN must show outside the support as well.
    outside = xp.where(xp.isnan(x), constant_like(x, np.nan), 0 * mask[0])
    return xp.where(inside, xp.reshape(result, x.shape), outside)


@cache
def _placement(taps: int, nu: int, cells: int, width: int) -> Floats:
    """Entry (k, n, j) is what tap k adds to the weight of shift j on cell n.

    The shifts are those of the reduced mask's phi, so each derivative is a difference.
    """
    differenced = [np.convolve(unit, np.poly([1.0] * nu)) for unit in np.eye(taps)]
    return np.array(
        [windows(row, width)[:cells] for row in np.pad(differenced, [(0, 0), (0, cells)])]
    )


def system_at_integers(matrices: Array) -> Array:
    """v(0) is a fixed point of T[0] whose entries sum to 1, so this takes it to 1 / width."""
    width = matrices.shape[1]
    return constant_like(matrices, np.eye(width)) - matrices[0, ...] + 1 / width


def _tables(rows: Array, matrices: Array, digits: tuple[int, ...]) -> list[Array]:
    """The rows, the matrices between and the vectors, each indexed by its digits."""
    # By default, an accelerator would multiply matrices in fewer bits.
    xp, times, width = namespace_of(rows), training_of(rows).matmul, rows.shape[1]
    identity = constant_like(rows, np.eye(width))
    # products[k] has the matrices for all k-digit numbers side by side.
    products, both = [identity], xp.concat([matrices[0, ...], matrices[1, ...]], axis=1)
    for _ in range((max(digits) + 1) // 2):
        products.append(
            xp.reshape(times(xp.reshape(products[-1], (-1, width)), both), (width, -1))
        )

    def halves(count: int) -> tuple[Array, Array]:
        return products[count // 2], products[(count + 1) // 2]

    def refined(rows: Array, count: int) -> Array:
        for half in halves(count):
            rows = xp.reshape(times(rows, half), (-1, width))
        return rows

    shares = constant_like(rows, np.full((width, 1), 1 / width))
    vectors = xp.linalg.solve(system_at_integers(matrices), shares)
    for half in halves(digits[-1]):
        vectors = xp.reshape(times(xp.reshape(half, (-1, width)), vectors), (width, -1))
    between = []
    if len(digits) > 2:
        side_by_side = xp.reshape(refined(identity, digits[1]), (width, -1, width))
        between = [xp.permute_dims(side_by_side, (1, 0, 2))] * (len(digits) - 2)
    return [refined(rows, digits[0])[:, None, :], *between, vectors.T[:, :, None]]


def _product(tables: list[Array], digits: tuple[int, ...], t: Array) -> Array:
    xp, result = namespace_of(t), None
    for table, count in zip(tables, digits, strict=True):
        cell = xp.floor(t * 2.0**count)
        t, picked = t * 2.0**count - cell, training_of(t).gather(table, xp.astype(cell, xp.int32))
        result = picked if result is None else training_of(t).matmul(result, picked)
    return xp.reshape(result, t.shape)
