"""Derivatives in x for array code that reads the digits of x, and so has none of its own."""

from collections.abc import Callable
from typing import Any

import torch

from .operators import define_elementwise
from .tracing import may_be_differentiated_later, may_carry_gradients


def with_orders_in_x(
    series: Callable[..., torch.Tensor], most: int, mask: Any, x: Any
) -> torch.Tensor:
    """Each order costs an evaluation, so they are added only where x may be differentiated."""
    wanted = may_be_differentiated_later() or may_carry_gradients(x)
    return series(most if wanted else None, mask, x)


def zero_with_derivatives(x: torch.Tensor, orders: int, message: str) -> torch.Tensor:
    return _operator(x, orders, message)


def _compute(x: torch.Tensor, orders: int, message: str) -> torch.Tensor:
    if orders < 0:
        raise ValueError(message)
    return x.new_zeros(x.shape)


def _chain(x: torch.Tensor, factor: torch.Tensor, orders: int, message: str) -> torch.Tensor:
    # Tied to the factor, the error waits until the derivative is really asked for.
    return factor * _operator(x if orders else factor, orders - 1, message)


_SCHEMA = "zero_with_derivatives(Tensor x, int orders, str message) -> Tensor"
_operator = define_elementwise(
    _SCHEMA, _compute, lambda x, *_: x.new_empty(x.shape), _chain, _compute
)
