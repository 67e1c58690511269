"""A ``detach`` that survives a recording.

From PyTorch 2.14, ``make_fx`` records ``Tensor.detach`` as an alias, which passes gradients.
"""

from typing import Any

import torch

from .operators import define, without_rules
from .tracing import may_be_differentiated_later


def detach(x: torch.Tensor) -> torch.Tensor:
    return _operator(x.detach()) if may_be_differentiated_later() else x.detach()


class _Rules(torch.autograd.Function):
    @staticmethod
    def forward(x: torch.Tensor) -> torch.Tensor:
        return without_rules(_operator, x)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        ctx.mark_non_differentiable(output)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> None:
        return None

    @staticmethod
    def jvp(ctx: Any, tangent: torch.Tensor) -> None:
        return None

    @staticmethod
    def vmap(_: Any, axes: tuple[Any, ...], x: torch.Tensor) -> tuple[torch.Tensor, Any]:
        return _operator(x), axes[0]


# Exported programs hold this name and this argument.
_operator = define(
    "detached(Tensor x) -> Tensor", torch.clone, torch.empty_like, _Rules, torch.clone
)
