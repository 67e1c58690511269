"""Labelled and lazy containers, which go through as they do through a NumPy ufunc."""

import itertools
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lib import checks
from .arrays import is_dask, is_instance


def mapper_for(x: Any) -> Callable[[Callable[[Any], Any], Any], Any] | None:
    """How to apply an elementwise function of arrays to `x`, if it is a container."""
    if isinstance(x, np.ndarray | np.generic):
        return None
    if is_instance(x, "xarray", "DataArray", "Dataset", "Variable"):
        return _map_xarray
    if is_instance(x, "pandas", "Series", "DataFrame", "Index"):
        return _map_pandas
    if is_dask(x):
        return _map_dask
    return None


def _map_xarray(function: Callable[[Any], Any], x: Any) -> Any:
    xarray = sys.modules["xarray"]
    keep_attrs = xarray.get_options()["keep_attrs"] is not False
    return xarray.apply_ufunc(function, x, dask="allowed", keep_attrs=keep_attrs)


def _map_pandas(function: Callable[[Any], Any], x: Any) -> Any:
    pandas = sys.modules["pandas"]
    if isinstance(x, pandas.DataFrame):
        return x.apply(lambda column: _map_pandas(function, column)).__finalize__(x)
    if hasattr(x.dtype, "numpy_dtype") and x.dtype.kind in "fiub":
        # A nullable type stays nullable.
        values = function(x.to_numpy(x.dtype.numpy_dtype, na_value=x.dtype.numpy_dtype.type(0)))
        missing = np.array(x.isna())
        if values.dtype.kind == "f":
            values = pandas.arrays.FloatingArray(values, missing)
        else:
            # There is no nullable complex type.
            values = np.where(missing, np.nan, values)
    else:
        values = function(x.to_numpy())
    if isinstance(x, pandas.Index):
        return pandas.Index(values, name=x.name)
    return pandas.Series(values, index=x.index).__finalize__(x)


def _map_dask(function: Callable[[Any], Any], x: Any) -> Any:
    # The empty sample checks the type now, and builds no table.
    return x.map_blocks(function, meta=function(x._meta.reshape(-1)[:0]))  # noqa: SLF001


def map_together(
    function: Callable[..., Any], arrays: list[Any], channels: tuple[int, ...]
) -> Any:
    """Apply a function of several arrays that broadcast, at least one of them a container.

    Its result has their shape, followed by `channels`.
    """
    mappers = {mapper_for(each) for each in arrays}
    if _map_xarray in mappers:
        xarray = sys.modules["xarray"]
        names = (
            ["channel"] if len(channels) == 1 else [f"channel_{k}" for k in range(len(channels))]
        )
        keep_attrs = xarray.get_options()["keep_attrs"] is not False
        return xarray.apply_ufunc(
            function, *arrays, dask="allowed", keep_attrs=keep_attrs, output_core_dims=[names]
        )
    if _map_pandas in mappers:
        return _pandas_together(function, arrays, channels)
    return _dask_together(function, arrays, channels)


def _dask_together(
    function: Callable[..., Any], arrays: list[Any], channels: tuple[int, ...]
) -> Any:
    dask = sys.modules["dask.array"]
    arrays = [dask.asarray(each) for each in arrays]
    checks.broadcast("x", arrays)
    unknown, ndim = unknown_axes("x", arrays), max(each.ndim for each in arrays)
    dtype = function(*(np.zeros(0, each.dtype) for each in arrays)).dtype
    return dask.blockwise(
        _on_blocks,
        tuple(range(-ndim, len(channels))),
        # As a node of the graph, the function goes to each worker once, and not with each block.
        sys.modules["dask"].delayed(_Task(function, unknown), traverse=False),
        None,
        *itertools.chain.from_iterable((each, tuple(range(-each.ndim, 0))) for each in arrays),
        new_axes=dict(enumerate(channels)),
        meta=np.empty((0,) * (ndim + len(channels)), dtype),
    )


def is_read_by_slices(x: Any) -> bool:
    """Whether `x` is a plain, mapped, chunked or lazy array, whose slices NumPy can take."""
    if is_dask(x):
        return not np.isnan(x.size)
    is_chunked = all(hasattr(x, name) for name in ("chunks", "shape", "dtype", "__getitem__"))
    return type(x) in (np.ndarray, np.memmap) or (is_chunked and not mapper_for(x))


def chunk_lengths(x: Any) -> tuple[int, ...]:
    """For Dask, Zarr and HDF5. An array without chunks can be read one entry at a time."""
    return x.chunksize if is_dask(x) else getattr(x, "chunks", None) or (1,) * len(x.shape)


def unknown_axes(arguments: str, arrays: Sequence[Any]) -> dict[int, list[int]]:
    """Dask's axes of unknown length, counted from the end, and which arrays vary along each.

    Such arrays can be paired only block by block, so they must have equally many blocks.
    """
    unknown = {}
    for axis in range(-max(map(np.ndim, arrays)), 0):
        # For each array that varies along the axis: its blocks, or 0 if its length is known.
        counts = {
            k: each.numblocks[axis] if is_dask(each) and math.isnan(each.shape[axis]) else 0
            for k, each in enumerate(arrays)
            if np.ndim(each) >= -axis and each.shape[axis] != 1
        }
        if len(set(counts.values())) > 1:
            raise _unpaired(arguments, arrays)
        if any(counts.values()):
            unknown[axis] = list(counts)
    return unknown


@dataclass(frozen=True)
class _Task:
    function: Callable[..., Any]
    unknown: dict[int, list[int]]


def _on_blocks(task: _Task, *blocks: Any) -> Any:
    # A block that happens to have one point must not be broadcast against a longer one.
    if any(len({blocks[k].shape[axis] for k in some}) > 1 for axis, some in task.unknown.items()):
        raise _unpaired("x", blocks)
    return task.function(*blocks)


def _unpaired(arguments: str, arrays: Sequence[Any]) -> ValueError:
    shapes = " and ".join(str(np.shape(each)) for each in arrays)
    return ValueError(
        f"{arguments} must have the same chunks where Dask does not know their sizes; got shapes "
        f"{shapes}, in chunks that differ. Call compute_chunk_sizes() on each Dask array."
    )


def _pandas_together(
    function: Callable[..., Any], arrays: list[Any], channels: tuple[int, ...]
) -> Any:
    pandas = sys.modules["pandas"]
    first, *others = (each for each in arrays if mapper_for(each) is _map_pandas)
    if len(arrays) == 1 and not channels:
        return _map_pandas(function, first)
    is_index = isinstance(first, pandas.Index)
    axes = [first] if is_index else first.axes
    # pandas would align the labels, and NumPy would ignore them. Only equal ones are safe.
    if any(
        len(axes) != len(each.axes) or not all(map(pandas.Index.equals, each.axes, axes))
        for each in others
        if not is_index and not isinstance(each, pandas.Index)
    ):
        raise ValueError(
            "x must have the same labels on every axis; got different ones. Align them first."
        )
    values = function(*(_plain(each) if mapper_for(each) else each for each in arrays))
    if values.ndim > 2 or values.shape != (*first.shape, *channels):
        raise ValueError(
            f"x must give a result that pandas can label; got one of shape "
            f"{values.shape}. Use to_numpy()."
        )
    if values.ndim == 2:
        return pandas.DataFrame(values, *axes)
    return pandas.Index(values) if is_index else pandas.Series(values, first.index)


def masked_like(values: Any, points: Sequence[Any], channels: tuple[int, ...]) -> Any:
    """NumPy's values, masked where any of the points are. One unmasked value becomes a scalar."""
    masked = [each for each in points if is_instance(each, "numpy.ma", "MaskedArray")]
    if not isinstance(values, np.ndarray | np.generic):
        # Another library's array cannot carry the mask.
        for each in masked:
            checks.unmasked("x", each)
        return values
    if not masked:
        return np.asarray(values)[()]
    mask = np.zeros(values.shape, bool)
    for each in masked:
        mask |= np.ma.getmaskarray(each)[(..., *[None] * len(channels))]
    return np.ma.MaskedArray(values, mask)


def plain_column(argument: str, values: Any) -> Any:
    """An unmasked NumPy array, except for dates with a zone, which stay as pandas holds them."""
    if is_instance(values, "xarray", "DataArray") and getattr(values.dtype, "tz", None):
        values = values.to_index()
    if has_zone(values):
        return values
    table = table_columns(values)
    if table and all(column.dtype.kind in "fiub" for column in table):
        # Nullable columns would come as objects, with NA for NaN.
        return values.to_numpy(float, na_value=np.nan)
    array = checks.array(argument, values)
    checks.unmasked(argument, array)
    refuse_periods(argument, array)
    return np.asarray(array)


def table_columns(x: Any) -> list[Any] | None:
    """The columns, if `x` is a table in which each has a type of its own."""
    return [column for _, column in x.items()] if is_instance(x, "pandas", "DataFrame") else None


def has_zone(x: Any) -> bool:
    """Whether `x` is a column of dates with a time zone."""
    return is_instance(x, "pandas", "Series", "Index") and bool(getattr(x.dtype, "tz", None))


def in_utc(dates: Any) -> Any:
    """A column of dates with a time zone, as the same instants in UTC with none."""
    return getattr(dates, "dt", dates).tz_convert(None)


def numpy_time(time: Any) -> Any:
    """One of pandas' dates or durations in NumPy, with its nanoseconds. Otherwise None."""
    return getattr(time, "asm8", None)


def refuse_periods(argument: str, x: Any) -> None:
    """Raise for pandas' periods: one, a sequence or an array of them."""
    first = x[0] if isinstance(x, list | tuple) and x else x
    if isinstance(x, np.ndarray) and x.dtype == object and x.size:
        first = x.flat[0]
    dtype = getattr(x, "dtype", None)
    if is_instance(first, "pandas", "Period") or is_instance(dtype, "pandas", "PeriodDtype"):
        raise TypeError(
            f"{argument} must hold points; got pandas periods, which are spans of time. Use "
            "to_timestamp() for the dates at which they start."
        )


def warn_if_labels_differ(
    arguments: str, arrays: Sequence[Any], from_first: bool = False
) -> None:
    """For arguments that are paired by position: from their last axis, or else `from_first`."""
    by_array = [_labels(each)[:: 1 if from_first else -1] for each in arrays]
    for first, second in itertools.combinations(by_array, 2):
        for (name, index), (other_name, other) in zip(first, second, strict=False):
            names_differ = None not in (name, other_name) and name != other_name
            if names_differ or (
                index is not None and other is not None and not index.equals(other)
            ):
                checks.warn(
                    f"{arguments} have labels that disagree, and are paired by position all the "
                    "same. Align them first, or pass their values alone."
                )
                return


def _labels(x: Any) -> list[tuple[Any, Any]]:
    """For each axis, its name and its index, either of which may be None."""
    if is_instance(x, "pandas", "Series", "DataFrame"):
        return [(None, index) for index in x.axes]
    if is_instance(x, "xarray", "DataArray", "Variable"):
        return [(name, getattr(x, "indexes", {}).get(name)) for name in x.dims]
    return []


def _plain(x: Any) -> np.ndarray:
    """A pandas object's values, with NaN for NA."""
    values = x.to_numpy()
    return x.to_numpy(float, na_value=np.nan) if values.dtype == object else values
