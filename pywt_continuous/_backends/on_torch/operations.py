"""What the layers above need of PyTorch, besides a function's values. See protocol.py."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch

from ..arrays import narrowed
from . import private
from .onnx import exact_steps
from .tracing import is_exporting_to_onnx, is_recording, may_carry_gradients
from .values import as_float


def convert(values: Any, like: torch.Tensor, dtype: Any = None) -> torch.Tensor:
    if isinstance(values, torch.Tensor):
        return values.to(dtype or values.dtype)
    if values.dtype.kind == "c" and is_exporting_to_onnx():
        raise TypeError(
            "A call that needs complex numbers cannot be exported to ONNX, which has none. Use "
            "real coefficients and a real wavelet, and give cwt method='conv'."
        )
    # PyTorch takes no negative strides, and no other byte order.
    plain = np.array(values, values.dtype.newbyteorder("="), order="C")
    if dtype is None and plain.dtype.kind in "fc" and widest_float(like) == torch.float32:
        plain = narrowed(plain)
    return torch.tensor(plain, dtype=dtype, device=like.device)


def constants(
    arrays: Sequence[np.ndarray], like: torch.Tensor, kept: dict[Any, Any]
) -> list[torch.Tensor]:
    # Nothing is kept, since a tensor that is made while tracing has no values.
    return [torch.as_tensor(each, dtype=like.dtype, device=like.device) for each in arrays]


def to_numpy(x: torch.Tensor) -> np.ndarray | None:
    if is_recording() or x.is_meta or private.is_wrapped(x):
        return None
    # NumPy has no bfloat16.
    is_short = x.is_floating_point() and x.itemsize <= 2
    return (x.detach().cpu().double() if is_short else x).numpy(force=True)


def is_live(x: torch.Tensor) -> bool:
    return x.device.type != "cpu" or is_recording() or may_carry_gradients(x)


def is_constant(x: torch.Tensor) -> bool:
    """A tensor can be changed in place."""
    return False


def known_truth(flag: torch.Tensor) -> bool | None:
    known = to_numpy(flag)
    if known is not None:
        return bool(known)
    try:
        # torch.func.grad wraps a tensor, and leaves it readable.
        return None if is_recording() else bool(flag)
    except RuntimeError:
        # It is batched by vmap, or is on the meta device.
        return None


def widest_float(like: torch.Tensor) -> torch.dtype:
    return torch.float32 if like.device.type == "mps" else torch.float64


def type_of_sum(points: Sequence[Any], weights: Any) -> torch.dtype:
    types = [as_float(each).dtype for each in points if isinstance(each, torch.Tensor)]
    return max(types or [weights.real.dtype], key=lambda each: each.itemsize)


def _without_autocast(like: torch.Tensor) -> Any:
    device = like.device.type
    available = torch.amp.is_autocast_available(device)
    return torch.autocast(device, enabled=False) if available else nullcontext()


def matmul(a: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
    # Autocast and TF32 are global settings, which reach the backward pass too. Neither touches
    # float64.
    wide = torch.promote_types(a.dtype, widest_float(a))
    with _without_autocast(a) if wide == torch.float32 else nullcontext():
        return torch.matmul(a.to(wide), b.to(wide)).to(a.dtype)


def correlate(rows: torch.Tensor, kernel: Any) -> torch.Tensor:
    # As in matmul. The CPU has no TF32, and there float64 would take far more memory.
    wide = rows.dtype if rows.device.type == "cpu" else widest_float(rows)
    signals = rows.to(torch.promote_types(rows.dtype, wide))[:, None]
    weights = convert(kernel, rows, signals.dtype)[None, None]
    if signals.dtype == torch.float64 and is_exporting_to_onnx():
        # onnxruntime has no convolution in float64.
        taps = weights.shape[2]
        windows = pad(signals[:, 0], [(taps // 2, taps // 2)]).unfold(1, taps, 1)
        return (windows @ weights[0, 0]).to(rows.dtype)
    with _without_autocast(rows):
        return torch.nn.functional.conv1d(signals, weights, padding="same")[:, 0].to(rows.dtype)


def pad(array: torch.Tensor, widths: list[tuple[int, int]]) -> torch.Tensor:
    return torch.nn.functional.pad(array, [n for pair in reversed(widths) for n in pair])


def gather(array: torch.Tensor, indices: torch.Tensor) -> torch.Tensor:
    # ONNX takes no other type of index.
    return array[indices.long() if is_exporting_to_onnx() else indices]


def scatter(values: torch.Tensor, keys: np.ndarray, size: int) -> torch.Tensor:
    index = convert(keys, values, torch.int64)
    return values.new_zeros((size, *values.shape[1:])).index_add(0, index, values)


def run(function: Callable[..., Any], static: tuple[Any, ...], *arrays: Any) -> Any:
    with exact_steps():
        return function(*static, *arrays)


def with_slopes(
    function: Callable[..., torch.Tensor], nu: tuple[int, ...], data: Any, *x: Any
) -> torch.Tensor:
    return run(function, (nu,), data, *x)


def in_blocks(
    function: Callable[[Any], torch.Tensor], x: torch.Tensor, size: int
) -> torch.Tensor:
    # A recording would unroll the loop.
    if is_recording():
        return function(x)
    return torch.cat([function(block) for block in x.split(size)])
