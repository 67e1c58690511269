"""What the layers above need of PyTorch, besides a function's values."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch


def correlate(rows: torch.Tensor, kernel: np.ndarray) -> torch.Tensor:
    weights = torch.tensor(kernel, dtype=rows.dtype, device=rows.device)
    return torch.nn.functional.conv1d(rows[:, None], weights[None, None], padding="same")[:, 0]


def pad(array: torch.Tensor, widths: list[tuple[int, int]]) -> torch.Tensor:
    return torch.nn.functional.pad(array, [n for pair in reversed(widths) for n in pair])


def scatter(values: torch.Tensor, keys: np.ndarray, size: int) -> torch.Tensor:
    index = torch.tensor(keys, dtype=torch.int64, device=values.device)
    return values.new_zeros((size, *values.shape[1:])).index_add(0, index, values)


def may_carry_gradients(tensor: torch.Tensor) -> bool:
    if tensor.requires_grad or torch._C._functorch.is_functorch_wrapped_tensor(tensor):  # noqa: SLF001
        return True
    return torch.autograd.forward_ad.unpack_dual(tensor).tangent is not None


def is_plain_data(tensor: torch.Tensor) -> bool:
    """Whether nothing would be lost in NumPy: no gradient, no batch and no device."""
    is_real = tensor.device.type == "cpu" and not torch.compiler.is_compiling()
    return is_real and not may_carry_gradients(tensor)


matmul, detach = torch.matmul, torch.Tensor.detach


def known_truth(flag: torch.Tensor) -> bool | None:
    if torch.compiler.is_compiling() or hasattr(flag, "fake_mode"):
        return None
    try:
        return bool(flag)
    except RuntimeError:
        # It is batched by vmap, or is on the meta device.
        return None


def in_blocks(
    function: Callable[[Any], torch.Tensor], x: torch.Tensor, size: int
) -> torch.Tensor:
    # A compiler would unroll the loop.
    if torch.compiler.is_compiling() or hasattr(x, "fake_mode"):
        return function(x)
    return torch.cat([function(block) for block in x.split(size)])
