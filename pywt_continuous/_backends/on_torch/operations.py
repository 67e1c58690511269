"""What the layers above need of PyTorch, besides a function's values."""

import numpy as np
import torch


def correlate(rows: torch.Tensor, kernel: np.ndarray) -> torch.Tensor:
    weights = torch.tensor(kernel, dtype=rows.dtype, device=rows.device)
    return torch.nn.functional.conv1d(rows[:, None], weights[None, None], padding="same")[:, 0]
