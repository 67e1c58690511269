"""A patch's sum, and the transpose of that, as one PyTorch operator."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
import torch

from ..._kernels import generic_sum
from ..._lib import threads
from .. import on_array_api, on_numpy
from ..arrays import namespace_of
from ..patch import Patch, patch_of_text
from ..patch_calculus import Sum
from . import onnx
from . import values as on_values
from .detaching import detach
from .openmp import pytorch_threads
from .operations import convert, gather
from .operators import define, with_forward_mode, without_rules
from .taylor import zero_with_derivatives


def combine(
    patch: Patch, keys: np.ndarray | None, data: torch.Tensor, points: torch.Tensor
) -> torch.Tensor:
    stored = None if keys is None else convert(keys, data, torch.int64)
    return _apply(stored, data, points, patch, False)


def _apply(keys: Any, data: Any, points: Any, patch: Patch, transposed: bool) -> torch.Tensor:
    if not points.requires_grad or not (message := _lack_of_a_slope(patch)):
        return _operator(data, points, keys, patch.text, transposed)
    # A node of its own raises the error, so that ``backward(inputs=...)`` can pass it by.
    values = _operator(data, detach(points), keys, patch.text, transposed)
    return values + zero_with_derivatives(points, 0, message).sum()


@lru_cache(maxsize=64)
def _lack_of_a_slope(patch: Patch) -> str | None:
    try:
        for axis in patch.axes:
            axis.recipe.check_values(1)
    except ValueError as error:
        return f"{error} {on_values.NAME_THE_PARAMETERS}"
    return None


def _generic(
    kernel: Any, data: Any, points: Any, keys: Any, text: str, transposed: bool
) -> torch.Tensor:
    """`kernel` is a module that has `evaluate` and `windows`."""
    xp, patch = namespace_of(points), patch_of_text(text)
    factors = patch.factors(kernel.evaluate, kernel.windows, data.dtype == torch.float64)
    if not transposed:
        return generic_sum.combine(xp, gather, factors, keys, data, points)
    slots, weights = generic_sum.terms(xp, gather, factors, keys, points)
    products = weights[..., None] * data[:, None, :]
    if slots is None:
        return products.sum(0)
    result = data.new_zeros(math.prod(patch.shape) if keys is None else len(keys), data.shape[1])
    return result.index_add_(0, slots.flatten(), products.flatten(0, 1))


def _compute(
    data: torch.Tensor, points: torch.Tensor, keys: Any, patch: str, transposed: bool
) -> torch.Tensor:
    if not on_values.shares_memory_with_numpy(data):
        return _generic(on_array_api, data, points, keys, patch, transposed)
    arrays = [None if each is None else each.numpy(force=True) for each in (keys, data, points)]
    arguments: list[Any] = [patch_of_text(patch), *arrays]
    if transposed:
        return torch.from_numpy(on_numpy.spread(*arguments)).to(data.dtype)
    arguments.append(torch.get_num_threads())
    with threads.using(pytorch_threads):
        return torch.from_numpy(on_numpy.combine(*arguments)).to(data.dtype)


def _shape_only(
    data: torch.Tensor, points: torch.Tensor, keys: Any, patch: str, transposed: bool
) -> torch.Tensor:
    entries = math.prod(patch_of_text(patch).shape) if keys is None else keys.shape[0]
    return data.new_empty((entries if transposed else points.shape[1], data.shape[1]))


def _sum(keys: torch.Tensor | None, patch: str, transposed: bool) -> Sum:
    return Sum(partial(_apply, keys), patch_of_text(patch), transposed)


def _loop(total: Sum, data: torch.Tensor, points: torch.Tensor) -> torch.Tensor:
    return torch.stack(
        [total(*each) for each in zip(data.unbind(), points.unbind(), strict=True)]
    )


class _Rules(torch.autograd.Function):
    @staticmethod
    def forward(*arguments: Any) -> torch.Tensor:
        return without_rules(_operator, *arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        ctx.sum = _sum(*inputs[2:])
        ctx.save_for_backward(*inputs[:2])
        ctx.save_for_forward(*inputs[:2])
        # Points that have no tangent must not ask for a derivative, which may not exist.
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor | None) -> tuple[torch.Tensor | None, ...]:
        (data, points), in_data, in_points = ctx.saved_tensors, None, None
        if gradient is not None and ctx.needs_input_grad[0]:
            in_data = ctx.sum.transpose()(gradient, points)
        if gradient is not None and ctx.needs_input_grad[1]:
            in_points = ctx.sum.gradient_in_points(data, points, gradient)
        return in_data, in_points, None, None, None

    @staticmethod
    def jvp(ctx: Any, in_data: Any, in_points: Any, *_: None) -> torch.Tensor:
        return with_forward_mode(
            lambda data, points: ctx.sum.tangent(data, points, in_data, in_points),
            *ctx.saved_tensors,
        )

    @staticmethod
    def vmap(_: Any, axes: Any, data: Any, points: Any, *rest: Any) -> tuple[Any, int]:
        return _sum(*rest).batched(data, points, axes, _loop)


# Exported programs hold this name and these arguments, in which a patch is called a lattice.
_SCHEMA = (
    "sum_lattice(Tensor data, Tensor points, Tensor? keys, str lattice, "
    "bool transposed) -> Tensor"
)
_operator = define(_SCHEMA, _compute, _shape_only, _Rules, partial(_generic, onnx))
