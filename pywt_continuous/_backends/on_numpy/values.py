"""NumPy arrays of any layout, in bounded memory: by the C kernel, or else in blocks."""

import ctypes
from contextlib import ExitStack
from functools import cache, partial
from typing import Any

import numpy as np

from ..._kernels import compiled, double_double, generic
from ..._kernels.library import Library
from ..._lib import checks
from ..._lib.threads import in_steps, raise_if_stopped
from ..._lib.underflow import gradual_underflow
from ..._tables.cache import tables_for
from ..._tables.format import DOUBLE, SINGLE, Tables
from ..._tables.recipe import Recipe

# Points that are converted at once, where x or out is not contiguous native floats.
_BUFFERED_POINTS = 2**15
# Starting a thread costs about as much as evaluating a tenth of this.
_POINTS_PER_WORKER = 2**15
# Python notices Ctrl-C only between calls to C, so each call must be short.
_POINTS_AT_ONCE = 2**15
_SETTLED_AT_ONCE = 2**10
# The generic kernel takes about a fifth of a second for these.
_POINTS_WORTH_A_WARNING = 10**5


def result_type(dtype: np.dtype) -> np.dtype:
    return np.dtype(f"f{dtype.itemsize}" if dtype.kind == "f" else "f8")


def evaluate(
    recipe: Recipe, x: np.ndarray, out: np.ndarray | None = None, workers: int = 1
) -> np.ndarray:
    if out is None:
        out = np.empty_like(x, dtype=result_type(x.dtype), subok=False)
    if x.size == 0:
        return out
    single = x.dtype.kind == "f" and x.dtype.itemsize <= 4
    tables = tables_for(recipe, SINGLE if single else DOUBLE)
    working = np.dtype(np.float32 if single else np.float64)
    workers = min(workers, x.size // _POINTS_PER_WORKER)
    if (
        compiled.AVAILABLE
        and x.size <= _POINTS_AT_ONCE
        and workers <= 1
        and _is_plain(x, out, working)
    ):
        compiled.evaluate(tables, x, out)
        return out
    warn_if_slow(x.size)
    # The iterator buffers whatever is strided, swapped, unaligned or of another type,
    # and copies only if `out` overlaps `x` other than element for element.
    layout: list[Any] = ["contig", "aligned", "nbo", "overlap_assume_elementwise"]
    with (
        np.nditer(
            # NumPy 2.0 leaves the buffer of a 0-d operand unfilled.
            np.atleast_1d(x, out),
            [
                "external_loop",
                "buffered",
                "grow_inner",
                "ranged",
                "copy_if_overlap",
                "delay_bufalloc",
            ],
            [["readonly", *layout], ["writeonly", *layout]],
            op_dtypes=[working, working],
            casting="same_kind",
            buffersize=min(_BUFFERED_POINTS, x.size),
        ) as points,
        ExitStack() as stack,
    ):
        iterators = [points, *(stack.enter_context(points.copy()) for _ in range(workers - 1))]
        in_steps(partial(_fill, tables, iterators), x.size, _POINTS_AT_ONCE, workers)
    return out


def warn_if_slow(count: int) -> None:
    if not compiled.AVAILABLE and count >= _POINTS_WORTH_A_WARNING:
        _warn_once_of_the_generic_kernel()


@cache
def _warn_once_of_the_generic_kernel() -> None:
    checks.warn(
        "pywt_continuous is using its generic kernel, which gives the same accuracy as the C "
        f"kernel but is about 60 times slower. {compiled.why_unavailable()}",
        RuntimeWarning,
    )


def _is_plain(x: np.ndarray, out: np.ndarray, working: np.dtype) -> bool:
    """Whether the iterator, which takes most of a small call's time, can be skipped."""
    return (
        x.dtype == working == out.dtype
        and x.flags.carray
        and out.flags.carray
        and not np.may_share_memory(x, out)
    )


def callback(recipe: Recipe) -> tuple[Any, Any]:
    """A C function and its data, as ``scipy.LowLevelCallable`` takes them."""
    if compiled.AVAILABLE:
        return compiled.callback(tables_for(recipe, DOUBLE))
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)
    return signature(lambda x: float(evaluate(recipe, np.array(x)))), None


def _fill(tables: Tables, iterators: list[Any], worker: int, items: slice) -> None:
    kernel = compiled.evaluate if compiled.AVAILABLE else _evaluate_in_blocks
    points = iterators[worker]
    # Values far out in the tails underflow, and a polynomial tail may overflow.
    with np.errstate(all="ignore"), gradual_underflow():
        points.iterrange = (items.start, items.stop)
        for x, out in points:
            kernel(tables, x, out)


def _evaluate_in_blocks(tables: Tables, x: np.ndarray, out: np.ndarray) -> None:
    arrays = (
        ()
        if tables.binades
        else tables.attached("numpy", partial(generic.arrays_of, tables, np.asarray))
    )
    size, library, x = generic.block_size(tables), Library(np), x.copy()
    for first in range(0, len(x), size):
        block = slice(first, first + size)
        out[block] = generic.evaluate(library, tables, arrays, x[block], marks_doubt=True)
    if tables.check:
        _settle(tables, x, out)


def _settle(tables: Tables, x: np.ndarray, out: np.ndarray) -> None:
    """Replace the values that are in doubt, as the C kernel's accurate path would."""
    in_doubt = np.flatnonzero(np.isnan(out) & ~np.isnan(x))
    for first in range(0, len(in_doubt), _SETTLED_AT_ONCE):
        some = in_doubt[first : first + _SETTLED_AT_ONCE]
        out[some] = double_double.evaluate(tables, tables.products(), x[some])
        for k in some[np.isnan(out[some])]:
            raise_if_stopped()
            out[k] = compiled.decide_in_python(tables, float(x[k]))
