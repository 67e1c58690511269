"""A lattice's sum, and the transpose of that, as one PyTorch operator."""

from typing import Any

import numpy as np
import torch

from ..._lib import threads
from .. import generic_lattice, on_numpy
from ..lattice import Lattice, lattice_of_text
from . import function
from .openmp import pytorch_threads
from .operators import define, with_forward_mode, without_rules


def combine(
    lattice: Lattice, keys: np.ndarray | None, data: torch.Tensor, points: torch.Tensor
) -> torch.Tensor:
    """See `generic_lattice.combine`."""
    stored = None if keys is None else torch.tensor(keys, dtype=torch.int64, device=data.device)
    if not function.shares_memory_with_numpy(data):
        return generic_lattice.combine(function.evaluate, lattice, stored, data, points)
    return _operator(data, points, stored, lattice.text, False)


def _compute(
    data: torch.Tensor,
    points: torch.Tensor,
    keys: torch.Tensor | None,
    lattice: str,
    transposed: bool,
) -> torch.Tensor:
    arrays = [None if each is None else each.numpy(force=True) for each in (keys, data, points)]
    arguments: list[Any] = [lattice_of_text(lattice), *arrays]
    if transposed:
        return torch.from_numpy(on_numpy.spread(*arguments)).to(data.dtype)
    arguments.append(torch.get_num_threads())
    with threads.using(pytorch_threads):
        return torch.from_numpy(on_numpy.combine(*arguments)).to(data.dtype)


def _shape_only(
    data: torch.Tensor,
    points: torch.Tensor,
    keys: torch.Tensor | None,
    lattice: str,
    transposed: bool,
) -> torch.Tensor:
    entries = int(np.prod(lattice_of_text(lattice).shape)) if keys is None else keys.shape[0]
    return data.new_empty((entries if transposed else points.shape[1], data.shape[1]))


def _slopes(lattice: str) -> list[tuple[str, float]]:
    whole = lattice_of_text(lattice)
    return [(each.text, factor) for each, factor in map(whole.slope, range(len(whole.axes)))]


class _Rules(torch.autograd.Function):
    @staticmethod
    def forward(*arguments: Any) -> torch.Tensor:
        return without_rules(_operator, *arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        data, points, ctx.keys, ctx.lattice, ctx.transposed = inputs
        ctx.save_for_backward(data, points)
        ctx.save_for_forward(data, points)
        # Points that have no tangent must not ask for a derivative, which may not exist.
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor | None) -> tuple[torch.Tensor | None, ...]:
        (data, points), in_data, in_points = ctx.saved_tensors, None, None
        if gradient is not None and ctx.needs_input_grad[0]:
            in_data = _operator(gradient, points, ctx.keys, ctx.lattice, not ctx.transposed)
        if gradient is not None and ctx.needs_input_grad[1]:
            by_entry, by_point = (gradient, data) if ctx.transposed else (data, gradient)
            in_points = torch.stack(
                [
                    factor
                    * (_operator(by_entry, points, ctx.keys, slope, False) * by_point).sum(1)
                    for slope, factor in _slopes(ctx.lattice)
                ]
            )
        return in_data, in_points, None, None, None

    @staticmethod
    def jvp(ctx: Any, in_data: Any, in_points: Any, *_: None) -> torch.Tensor:
        def rule(data: torch.Tensor, points: torch.Tensor) -> Any:
            total = (
                0
                if in_data is None
                else _operator(in_data, points, ctx.keys, ctx.lattice, ctx.transposed)
            )
            for axis, (slope, factor) in enumerate(
                [] if in_points is None else _slopes(ctx.lattice)
            ):
                step = in_points[axis, :, None] * factor
                if ctx.transposed:
                    total = total + _operator(data * step, points, ctx.keys, slope, True)
                else:
                    total = total + _operator(data, points, ctx.keys, slope, False) * step
            return total

        return with_forward_mode(rule, *ctx.saved_tensors)

    @staticmethod
    def vmap(
        _: Any, axes: tuple[Any, ...], data: Any, points: Any, *rest: Any
    ) -> tuple[Any, int]:
        if axes[1] is None:
            # A batch of data is more channels.
            data = data.movedim(axes[0], 1)
            return _operator(data.flatten(1), points, *rest).unflatten(1, data.shape[1:]), 1
        points = points.movedim(axes[1], 1)
        if axes[0] is None and not rest[-1]:
            return _operator(data, points.flatten(1), *rest).unflatten(0, points.shape[1:]), 0
        each_data = [data] * points.shape[1] if axes[0] is None else data.unbind(axes[0])
        return torch.stack(
            [_operator(*each, *rest) for each in zip(each_data, points.unbind(1), strict=True)]
        ), 0


# Exported programs hold this name and these arguments.
_SCHEMA = (
    "sum_lattice(Tensor data, Tensor points, Tensor? keys, str lattice, "
    "bool transposed) -> Tensor"
)
_operator = define(_SCHEMA, _compute, _shape_only, _Rules)
