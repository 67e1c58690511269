"""Check what `IntervalBasis` and its methods are given."""

import math
from typing import Any

import numpy as np

from .._backends.arrays import is_dask, is_foreign, namespace_of
from .._backends.conversion import in_one_library, known_values
from .._backends.dispatch import backend_of, is_native
from .._filters.builtin.catalog import builtin_bank, exact_names
from .._filters.source import bank_of, source_of
from .._functions.pair import WaveletPair, description_of, warn_if_ignored
from .._lib import checks
from .._lib.limits import MAX_COLUMNS
from .._lib.types import Array
from .._transforms.arguments import read_samples
from .grid import Grid
from .transform import split

# Between these, no step and no function's norm leaves the range of float64.
_SHORTEST, _LONGEST = 1e-280, 1e300


def read_grid(wavelet: Any, size: Any, interval: Any, levels: Any) -> Grid:
    warn_if_ignored("IntervalBasis", wavelet, "accuracy", "refinements", "centered")
    name, size = _name_of(wavelet), checks.integer("size", size, least=None)
    least = len(builtin_bank(name).rec.low)
    levels = checks.integer("levels", levels, most=(MAX_COLUMNS // least).bit_length() - 1)
    unit = 2**levels
    if size % unit or not least * unit <= size <= MAX_COLUMNS:
        nearest = {
            min(max(count * unit, least * unit), MAX_COLUMNS)
            for count in (size // unit, -(-size // unit))
        }
        multiple = f", and a multiple of {unit} for levels={levels}" * (levels > 0)
        raise ValueError(
            f"size must be from {least * unit} to {MAX_COLUMNS} for {name}{multiple}; got "
            f"{size}. The nearest valid size is {' or '.join(map(str, sorted(nearest)))}."
        )
    low, high = checks.interval(interval)
    shortest = max(size * math.ulp(max(-low, high)), _SHORTEST)
    if not shortest <= high - low <= _LONGEST:
        raise ValueError(
            f"interval must be from {shortest:.3g} to {_LONGEST:.3g} long, for floats to tell "
            f"{size} functions apart there; got {interval!r}. Move or rescale x."
        )
    return Grid(name, size, (low, high), levels)


def _name_of(wavelet: Any) -> str:
    is_pair = isinstance(wavelet, WaveletPair)
    bank = bank_of(description_of(wavelet).source if is_pair else source_of(wavelet))[0]
    names = [name for name in exact_names() if name.startswith(("haar", "db", "sym"))]
    for name in sorted(names, key=lambda name: name != bank.name):
        if builtin_bank(name) == bank:
            return name
    taps, moments = len(bank.rec.low), bank.rec.low.sum_rules
    if bank.rec.low != bank.dec.low:
        reason = "is not orthogonal"
    elif taps != 2 * moments:
        reason = f"has {taps} taps for {moments} moments"
    else:
        reason = "differs from each of those in its signs, its direction or its padding"
    raise ValueError(
        "wavelet must be haar, a db or a sym wavelet, since the construction needs an orthogonal "
        f"filter of 2p taps with p vanishing moments; got {bank.name}, which {reason}."
    )


def read_order(grid: Grid, nu: Any) -> int:
    nu = checks.integer("nu", nu)
    grid.recipe().check_values(nu)
    return nu


def read_array(argument: str, values: Any) -> Array:
    """Floats, real or complex. A lazy array is computed."""
    if is_foreign(values) and not is_native(values):
        checked = read_samples(argument, known_values(argument, values))
        return backend_of(values).convert(checked, values)
    return read_samples(argument, checks.array(argument, values) if is_dask(values) else values)


def read_bands(argument: str, given: Any, grid: Grid, axis: Any) -> tuple[list[Array], int]:
    """One array for each band, from a flat array or a list; and the axis, counted from 0."""
    sizes = grid.band_sizes
    if not _is_list_of_bands(given, grid):
        flat = read_array(argument, given)
        axis = checks.axis(axis, flat.ndim)
        check_length(argument, flat, axis, grid)
        return split(flat, sizes, axis), axis
    arrays = [read_array(argument, each) for each in given if each is not None]
    arrays = in_one_library(arrays, arguments=argument)
    xp, axis, found = namespace_of(*arrays), checks.axis(axis, arrays[0].ndim), iter(arrays)
    dtype, others = xp.result_type(*arrays), tuple(arrays[0].shape)
    shapes = [(*others[:axis], size, *others[axis + 1 :]) for size in sizes]
    got = [None if each is None else tuple(next(found).shape) for each in given]
    if len(got) != len(sizes) or any(
        a not in (None, b) for a, b in zip(got, shapes, strict=True)
    ):
        raise ValueError(
            f"{argument} must be arrays of the lengths {sizes} along axis {axis}, and alike on "
            f"the other axes; got the shapes {got}. Pass what this basis' wavedec gives on that "
            "axis."
        )
    found = iter(arrays)
    bands = [
        np.zeros(shape) if each is None else next(found)
        for each, shape in zip(got, shapes, strict=True)
    ]
    return in_one_library(bands, dtype), axis


def _is_list_of_bands(given: Any, grid: Grid) -> bool:
    """A flat list has an entry for each function, which is more than there are bands."""
    return (
        isinstance(given, list | tuple)
        and len(given) != grid.size
        and any(isinstance(each, list | tuple) or getattr(each, "ndim", 0) for each in given)
    )


def check_length(argument: str, array: Array, axis: int, grid: Grid) -> None:
    if array.shape[axis] != grid.size:
        raise ValueError(
            f"{argument} must have {grid.size} entries along axis {axis}, one for each function; "
            f"got shape {tuple(array.shape)}. Move that axis, or make a basis of that size."
        )
