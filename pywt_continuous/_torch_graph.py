"""Let ``torch.compile`` record a call as one node, with no break in its graph.

Its tracer cannot follow the search for a function's tables, but it can pass a string.
"""

import torch

from ._handles import living


@torch.compiler.allow_in_graph
def call(handle: str, x: torch.Tensor, nu: int) -> torch.Tensor:
    return living[handle]._evaluate(x, nu, None, 1)
