"""Check what `cwt` and its companions are given."""

import datetime
from typing import Any

import numpy as np

from .._backends.arrays import (
    as_float,
    host_array,
    is_complex,
    is_foreign,
    namespace_of,
    real_array,
)
from .._backends.conversion import is_live
from .._backends.dispatch import backend_of, is_native
from .._lib import checks
from .._lib.limits import MAX_SCALE
from .._lib.types import Array
from .kernels import Kernels
from .sampled import Sampled


def read_scales(scales: Any, kernels: Kernels, may_be_live: bool = False) -> Array:
    """A 1-D array in the scales' own dtype, since the values of ``pywt.cwt`` depend on that.

    It is NumPy's, unless `may_be_live` and the scales are traced or carry gradients.
    """
    checks.unmasked("scales", scales)
    backend = backend_of(scales)
    if may_be_live and is_live(scales):
        scales = backend.convert(
            real_array("scales", scales), scales, backend.widest_float(scales)
        )
        scales = scales[None] if scales.ndim == 0 else scales
        known = backend.to_numpy(scales)
    else:
        scales = known = np.atleast_1d(np.asarray(_host_scales(scales, may_be_live)))
    if (
        scales.ndim != 1
        or 0 in scales.shape
        or not (known is None or (np.all(known > 0) and np.isfinite(known).all()))
    ):
        raise ValueError(
            f"scales must be one or more finite positive numbers, in one dimension; "
            f"got {scales!r:.80}."
        )
    if known is None:
        # Traced values cannot raise an error, so a bad scale gives NaN.
        return namespace_of(scales).where(
            (scales > 0) & (scales <= float(MAX_SCALE)), scales, np.nan
        )
    if float(known.max()) > MAX_SCALE:
        raise ValueError(
            f"scales must be at most {MAX_SCALE:.3g}, beyond which rounding would spoil the "
            f"weights; got {known.max():.3g}. They are measured in samples."
        )
    if isinstance(kernels, Sampled):
        kernels.check(known)
    return scales


def _host_scales(scales: Any, may_be_live: bool) -> np.ndarray:
    try:
        return host_array("scales", scales)
    except TypeError:
        if may_be_live and isinstance(scales, list | tuple) and any(map(is_live, scales)):
            raise TypeError(
                "scales must be one array if they are traced or carry gradients; got a "
                f"{type(scales).__name__} of arrays. Join them with their library's stack."
            ) from None
        raise


def read_samples(argument: str, data: Any) -> Array:
    """Real or complex floats of at least 32 bits, in NumPy unless of JAX, PyTorch or Dask."""
    checks.unmasked(argument, data)
    data = data if is_native(data) else np.asarray(checks.array(argument, data))
    xp = namespace_of(data)
    if not is_foreign(data):
        data = data if data.dtype.kind == "c" else real_array(argument, data)
    real_array(argument, xp.real(data) if is_complex(data) else data)
    if data.ndim == 0 or 0 in data.shape:
        raise ValueError(
            f"{argument} must have an axis and samples on it; got shape {tuple(data.shape)}."
        )
    data = data if is_complex(data) else as_float(data)
    # Half precision is computed in float32, as in PyWavelets. NumPy's result is in native order.
    if xp.finfo(data.dtype).bits < 32:
        return xp.astype(data, xp.float32)
    return data.astype(data.dtype.type, copy=False) if isinstance(data, np.ndarray) else data


def read_length(argument: str, data: Array, axis: int) -> int:
    """The length of the axis. The kernels depend on it, so a symbolic length is refused."""
    length = data.shape[axis]
    # A trace gives the length as an array, whose value is known.
    if not (isinstance(length, int) or is_native(length)):
        raise ValueError(
            f"{argument} must have a static length on axis {axis}; got {length}. "
            "Export one program for each length, or with Dask call compute_chunk_sizes()."
        )
    return int(length)


def real_type(data: Array) -> np.dtype:
    """NumPy's real float of the data's precision."""
    return np.dtype(f"f{namespace_of(data).finfo(data.dtype).bits // 8}")


def read_period(period: Any) -> float:
    """The sampling period as a float. A duration is converted to seconds."""
    if isinstance(period, datetime.timedelta):
        period = getattr(period, "asm8", None) or period.total_seconds()
    if hasattr(period, "dtype") and getattr(period, "ndim", None) == 0:
        period = checks.array("sampling_period", period)[()]
    if isinstance(period, np.timedelta64):
        unit, multiple = np.datetime_data(period.dtype)
        if unit not in _SECONDS or np.isnat(period):
            raise ValueError(
                "sampling_period must be a duration of fixed length, such as days; got "
                f"{period!r}."
            )
        above, below = _SECONDS[unit]
        period = int(period.astype(np.int64)) * multiple * above / below
    return checks.real("sampling_period", period, positive=True)


_SECONDS = {"W": (604800, 1), "D": (86400, 1), "h": (3600, 1), "m": (60, 1)} | {
    unit: (1, 1000**k) for k, unit in enumerate(("s", "ms", "us", "ns", "ps", "fs", "as"))
}
