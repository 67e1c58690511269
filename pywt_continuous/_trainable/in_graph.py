"""Let ``torch.compile`` record the array code's operations, without reading its Python.

Importing this imports PyTorch's compiler, so it is imported only while that is tracing.
"""

from typing import Any

import torch

from . import in_libraries
from .constraints import Constraints


@torch.compiler.allow_in_graph
def call(name: str, taps: int, moments: int, *arguments: Any) -> torch.Tensor:
    return getattr(in_libraries, name)(Constraints(taps, moments), *arguments)
