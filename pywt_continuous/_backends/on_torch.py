"""PyTorch tensors: the generic kernel as one operator, differentiated from the tables."""

from typing import Any

import torch
from torch.autograd import forward_ad

from .._tables.recipe import Recipe, recipe_of_text
from . import on_array_api
from .on_array_api import repeat as repeat
from .on_array_api import run as run


@torch.library.custom_op("pywt_continuous::evaluate", mutates_args=())
def _operator(x: torch.Tensor, key: str) -> torch.Tensor:
    return on_array_api.evaluate(recipe_of_text(key), x)


@_operator.register_fake
def _shape_only(x: torch.Tensor, key: str) -> torch.Tensor:
    return x.new_empty(x.shape)


class _Differentiable(torch.autograd.Function):
    @staticmethod
    def forward(x: torch.Tensor, key: str) -> torch.Tensor:
        return _operator(x, key)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        x, ctx.key = inputs
        ctx.save_for_backward(x)
        ctx.save_for_forward(x)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        return gradient * _slope(ctx.saved_tensors[0], ctx.key), None

    @staticmethod
    def jvp(ctx: Any, tangent: torch.Tensor, _: None) -> torch.Tensor:
        # PyTorch turns forward mode off in here, which would make an enclosing jacfwd
        # silently zero. Turn it on again, on x without this level's own tangent.
        with forward_ad._set_fwd_grad_enabled(True):  # noqa: SLF001
            x = forward_ad.unpack_dual(ctx.saved_tensors[0]).primal
            return tangent * _slope(x, ctx.key)

    @staticmethod
    def vmap(_: Any, axes: tuple[Any, ...], x: torch.Tensor, key: str) -> tuple[Any, Any]:
        return _apply(x, key), axes[0]


def _slope(x: torch.Tensor, key: str) -> torch.Tensor:
    return _apply(x, recipe_of_text(key).derivative(1).text())


def _apply(x: torch.Tensor, key: str) -> torch.Tensor:
    points = x if x.is_floating_point() else x.to(torch.get_default_dtype())
    return _Differentiable.apply(points, key)  # type: ignore[no-untyped-call, unused-ignore]


def evaluate(recipe: Recipe, x: torch.Tensor) -> torch.Tensor:
    return _apply(x, recipe.text())


@torch.compiler.allow_in_graph
def evaluate_compiled(key: str, x: torch.Tensor, nu: int) -> torch.Tensor:
    """One node in the graph of ``torch.compile``, which can pass a string but no recipe."""
    return evaluate(recipe_of_text(key).derivative(nu), x)
