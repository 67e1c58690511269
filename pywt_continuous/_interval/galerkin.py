"""The integrals of products of the functions' derivatives, from the two-scale equations."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._filters.mask import Mask
from .._lib.precise import Precise, precision
from .._lib.sparse import index_type
from .._lib.types import Floats
from .._refinable.connection import precise_connection_values
from .._sums.callables import integrand
from .edge import LEFT, RIGHT, between, edge_of
from .grid import Grid
from .transform import Transform
from .weighted import finest_products


def inner_products(grid: Grid, transform: Transform, d1: int, d2: int, weight: Any) -> Any:
    """Each entry comes from the coarsest level that holds both functions, so little cancels."""
    from scipy import sparse

    weighted = {} if weight is None else _weighted(grid, transform, d1, d2, weight)

    def at_level(steps: int) -> Any:
        if weighted:
            return weighted[steps]
        return _scaling_functions(grid.mask, steps, d1, d2) * (steps / grid.width) ** (d1 + d2)

    steps = grid.band_sizes[0]
    # The functions so far, as columns of weights of the current level's scaling functions.
    matrix, columns = at_level(steps), sparse.eye_array(steps, format="csr")
    for steps in grid.band_sizes[1:]:
        (low, high), finer = transform.matrices(steps), at_level(2 * steps)
        columns, with_wavelets = low.T @ columns, finer @ high.T
        matrix = sparse.block_array(
            [[matrix, columns.T @ with_wavelets], [high @ finer @ columns, high @ with_wavelets]],
            format="csr",
        )
        columns = sparse.hstack([columns, high.T], format="csr")
    matrix.eliminate_zeros()
    matrix.sort_indices()
    index = index_type(matrix.nnz, *matrix.shape)
    integers = matrix.indices.astype(index), matrix.indptr.astype(index)
    return sparse.csr_array((matrix.data, *integers), shape=matrix.shape)


def _weighted(grid: Grid, transform: Transform, d1: int, d2: int, weight: Any) -> dict[int, Any]:
    """By the steps of each level. Only the finest resolves the weight, and gives the others."""
    finest = finest_products(grid, integrand(weight, "weight"), d1, d2)
    by_steps = {grid.size: finest * (grid.size / grid.width) ** (d1 + d2)}
    for steps in reversed(grid.band_sizes[1:]):
        low = transform.matrices(steps)[0]
        by_steps[steps] = low @ by_steps[2 * steps] @ low.T
    return by_steps


def _scaling_functions(mask: Mask, steps: int, d1: int, d2: int) -> Any:
    """For steps of length 1."""
    from scipy import sparse

    p, inner, sign = mask.sum_rules, steps - len(mask), (-1) ** (d1 + d2)
    overlaps, ((left, left_on), (right, right_on)) = _blocks(mask, d1, d2)
    right, right_on = sign * right[::-1, ::-1], sign * right_on[::-1, :inner][:, ::-1]
    # The two ends meet only in a short basis.
    across = sparse.csr_array(_across(mask, min(steps, 4 * p), d1, d2))
    if not inner:
        return sparse.block_array([[left, across], [sign * across.T, right]], format="csr")
    offsets = np.arange(1 - min(inner, 2 * p - 1), min(inner, 2 * p - 1))
    diagonals = overlaps[len(overlaps) // 2 - offsets].astype(float)
    interior = sparse.diags_array(list(diagonals), offsets=offsets, shape=(inner, inner))
    gap = sparse.csr_array((p, inner - right_on.shape[1]))
    first = sparse.hstack([sparse.csr_array(left_on[:, :inner]), gap])
    last = sparse.hstack([gap, sparse.csr_array(right_on)])
    # One function of each of these pairs vanishes at both ends, so derivatives move freely.
    blocks = [
        [left, first, across],
        [sign * first.T, interior, sign * last.T],
        [sign * across.T, last, right],
    ]
    return sparse.block_array(blocks, format="csr")


@lru_cache(maxsize=32)
def _blocks(mask: Mask, d1: int, d2: int) -> tuple[Precise, list[tuple[Floats, Floats]]]:
    """phi's integrals; and for each end, those among its functions and with the shifts 1 to N."""
    edges = edge_of(mask, LEFT), edge_of(mask, RIGHT)
    with precision(edges[0].digits):
        overlaps, reach = precise_connection_values(mask, d1, d2), edges[0].width
        onwards = between(overlaps, np.arange(-reach, 1), np.arange(1, reach + 1))
        return overlaps, [
            (
                edge.products(overlaps, d1, d2).astype(float),
                (edge.weights @ onwards).astype(float),
            )
            for edge in edges
        ]


@lru_cache(maxsize=32)
def _across(mask: Mask, steps: int, d1: int, d2: int) -> Floats:
    left, right = edge_of(mask, LEFT), edge_of(mask, RIGHT)
    cut = np.arange(-left.width, 1)
    with precision(left.digits):
        overlaps = between(_blocks(mask, d1, d2)[0], cut, steps - left.width - cut)
        return (left.weights @ overlaps @ right.weights[::-1].T).astype(float)
