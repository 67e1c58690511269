"""What the layers above need of PyTorch, besides a function's values."""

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


def is_plain_data(tensor: torch.Tensor) -> bool:
    """Whether nothing would be lost in NumPy: no gradient, no batch and no device."""
    if tensor.requires_grad or torch.autograd.forward_ad.unpack_dual(tensor).tangent is not None:
        return False
    is_wrapped = torch._C._functorch.is_functorch_wrapped_tensor(tensor)  # noqa: SLF001
    return tensor.device.type == "cpu" and not is_wrapped and not torch.compiler.is_compiling()
