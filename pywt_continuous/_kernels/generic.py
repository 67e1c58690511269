"""The kernel, written once against the array API. It defines what the tables mean."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._lib.types import Array
from .._tables.format import Check, Stage, Tables, Zoom, float_type, grid_bits, slope_bits
from . import dot_product
from .library import Columns, Library

Arrays = tuple[Array, ...]

# Table entries gathered at once. Two megabytes of them stay near the processor.
_BLOCK_ENTRIES = 2**18


def arrays_of(tables: Tables, convert: Callable[[np.ndarray], Array]) -> Arrays:
    """Each stage's rows, then the other arrays, in the type that they were planned for."""
    arrays: list[np.ndarray] = [stage.rows for stage in tables.stages]
    if tables.binades:
        arrays += dot_product.arrays_of(tables.binades, tables.by_parts())
    if tables.zoom:
        arrays.append(tables.zoom.factors[:, :, None])
    dtype = float_type(tables.bits)
    with np.errstate(all="ignore"):
        return tuple(convert(array.astype(dtype, copy=False)) for array in arrays)


def block_size(tables: Tables) -> int:
    """How many points keep the temporaries to a few megabytes."""
    sizes = [stage.rows[0].size for stage in tables.stages]
    return _BLOCK_ENTRIES // max(8, *sizes, 2 * tables.binades.width if tables.binades else 0)


def evaluate(
    library: Library, tables: Tables, arrays: Arrays, x: Array, marks_doubt: bool = False
) -> Array:
    """With `marks_doubt`, which is for NumPy, a value that fails its check is NaN."""
    if not marks_doubt:
        _check_promise(tables)
    xp = library.xp
    end = tables.start + tables.length
    inside = (x >= tables.start if tables.jumps_at_start else x > tables.start) & (x < end)
    # Nothing from outside the support, NaN above all, may reach an index.
    points = xp.where(inside, x, xp.full_like(x, tables.start + tables.length / 2))
    if not tables.binades:
        values = _in_stages(library, tables, arrays, points, marks_doubt)
    elif marks_doubt:
        values = dot_product.in_doubles(tables.binades, points, bool(tables.check))
    else:
        values = dot_product.in_singles(
            library, tables.binades, tables.by_parts(), arrays, points
        )
    return xp.where(inside, values, _outside(xp, tables, x, end))


def windows(library: Library, tables: Tables, arrays: Arrays, t: Array) -> Array:
    """(count, outputs), from a window's tables and fractional parts in float64."""
    return _run_stages(library, tables, arrays, t)[0].T


def _check_promise(tables: Tables) -> None:
    """Raise unless the tables keep a promise without the accurate path."""
    if tables.check == Check.NEAREST:
        raise ValueError(
            "accuracy must not be 'rounded' where only the generic kernel can run, since that "
            "cannot round every value correctly. Use NumPy, PyTorch on the CPU, or JAX on one "
            "CPU device or inside shard_map, with the C kernel built; or use 'relative'."
        )
    error = tables.by_parts().error if tables.binades else tables.error
    if error > tables.promise:
        raise ValueError(
            "This function is too rough to evaluate where only the generic kernel can run: its "
            f"error there is bounded only by {error:.2g} of its peak. Use NumPy, or JAX "
            "or PyTorch on the CPU; or pass a number above that for accuracy."
        )


def _in_stages(
    library: Library, tables: Tables, arrays: Arrays, x: Array, marks_doubt: bool
) -> Array:
    xp, points = library.xp, x
    if tables.zoom:
        zoomed, zoom = _zoom_in(library, tables.zoom, arrays[-1], points - tables.start)
        points = xp.where(
            points < tables.start + tables.zoom.limit, zoomed + tables.start, points
        )
    outputs, column, u = _run_stages(library, tables, arrays, points)
    first = tables.stages[0]
    head, rest = outputs[1, ...] if first.exact else column(0)[0, ...], outputs[0, ...]
    if first.has_slope_head:
        head = head + column(2)[0, ...] * _leading(xp, u, tables.bits)
    values = head + rest
    if tables.zoom:
        # Cut the head to half its bits (Veltkamp), so that its product is exact.
        spread = head * (2.0 ** (tables.bits - tables.bits // 2) + 1)
        short = spread - (spread - head)
        scaled = short * zoom[0] + (short * zoom[1] + (rest + (head - short)) * zoom[2])
        values = xp.where(x < tables.start + tables.zoom.limit, scaled, values)
    if marks_doubt and tables.check:
        bound = column(1)[0, ...]
        if tables.check == Check.NEAREST:
            passes = head + (rest - bound) == head + (rest + bound)
        else:
            gap = xp.abs(values) - xp.abs(values) * (1 - 2.0**-tables.bits)
            passes = xp.abs((head - values) + rest) + bound <= gap
        # The bound does not cover the zoom's own rounding.
        passes &= x >= tables.start + (tables.zoom.limit if tables.zoom else 0)
        values = xp.where(passes, values, math.nan)
    return values


def _zoom_in(
    library: Library, zoom: Zoom, factors: Array, position: Array
) -> tuple[Array, list[Array]]:
    xp = library.xp
    # Aiming at the middle of the allowed range makes the logarithm's rounding harmless.
    steps = xp.floor((math.log2(zoom.limit) + 2.5 - xp.log2(position)) / 2)
    steps = xp.where(position < zoom.limit, steps, xp.zeros_like(steps))
    column = library.columns(factors, steps)
    root, *scales = (column(k)[0, ...] for k in range(4))
    return position * root * root, scales


def _run_stages(
    library: Library, tables: Tables, arrays: Arrays, t: Array
) -> tuple[Array, Columns, Array]:
    """The first stage's outputs, its columns, and the points' u in it."""
    xp = library.xp
    # Subtracting the start from x would round it, so the start is taken off the row number.
    first_row, fraction = divmod(tables.start * 2 ** tables.stages[0].digits, 1)
    places: list[tuple[Array, Array]] = []
    for stage in tables.stages:
        t = t * float(2**stage.digits)
        t = t - fraction if fraction and not places else t
        cells = xp.floor(t)
        t, cells = t - cells, xp.astype(cells, xp.int32)
        if tables.start < 0 and not places:
            # Just below 0, t is not exact, and must not round up to 1.
            t = xp.minimum(t, xp.full_like(t, 1 - 2.0**-tables.bits))
        places.append((cells if places or not first_row else cells - int(first_row), t - 0.5))

    outputs = xp.sqrt(t)[None, ...] if tables.square_root else None
    for index, stage in reversed(list(enumerate(tables.stages))):
        cells, u = places[index]
        column = library.columns(arrays[index], cells)
        outputs = _apply(library, column, stage, u, outputs, tables.bits)
        outputs = outputs[: stage.outputs, ...]
        if index > 0 and stage.exact:
            outputs = _carry(xp, stage, outputs, tables.bits)
    assert outputs is not None
    return outputs, column, u


def _leading(xp: Any, u: Array, bits: int) -> Array:
    """The digits of u whose product with the slope's head is exact."""
    steps = float(2 ** slope_bits(bits))
    return xp.round(u * steps) / steps


def _apply(
    library: Library, column: Columns, stage: Stage, u: Array, inputs: Array, bits: int
) -> Array:
    """One stage's outputs, in the order of operations that build/bounds.py follows."""
    constant, degree = stage.lead, stage.degree

    def horner(lowest: int) -> Array:
        curve = column(constant + degree)
        for power in range(degree - 1, lowest - 1, -1):
            curve = curve * u + column(constant + power)
        return curve

    def term(k: Any) -> Array:
        return column(constant + degree + 1 + k) * inputs[k, ...]

    weighed = [] if inputs is None else [library.total(term, inputs.shape[0])]
    if not stage.lead or stage.exact:
        terms = [*weighed, *([horner(1) * u] if degree else []), column(constant)]
    else:
        # Beside its head, the constant is tiny, and so is the slope if it has one too.
        curve = [horner(2) * (u * u)] if degree >= 2 else []
        linear = [column(constant + 1) * u] if degree else []
        terms = [column(constant), *curve, *weighed, *linear]
        if stage.has_slope_head:
            beside_head = column(2) * (u - _leading(library.xp, u, bits))
            terms = [column(constant), *linear, beside_head, *curve, *weighed]
    return sum(terms[1:], terms[0])


def _carry(xp: Any, stage: Stage, outputs: Array, bits: int) -> Array:
    """Round the exact parts to the grid, and move the difference to the other parts."""
    count, steps = stage.exact, float(2 ** grid_bits(bits))
    exact = outputs[-count:, ...]
    rounded = xp.round(exact * steps) / steps
    leading = outputs[:count, ...] + (exact - rounded)
    return xp.concat([leading, outputs[count:-count, ...], rounded], axis=0)


def _outside(xp: Any, tables: Tables, x: Array, end: float) -> Array:
    values = zero = xp.zeros_like(x)
    if len(tables.tail):
        beyond = xp.where(x >= end, x - end, zero)
        *lower, top = tables.tail.tolist()
        polynomial = zero + top
        for coefficient in reversed(lower):
            polynomial = polynomial * beyond + coefficient
        values = xp.where(x >= end, polynomial, zero)
    return xp.where(xp.isnan(x), x, values)
