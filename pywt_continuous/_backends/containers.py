"""Labelled and lazy containers, which go through as they do through a NumPy ufunc."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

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
