"""A formula as one elementwise operator, so that autograd keeps none of its steps."""

from typing import Any

import torch

from ..._lib import threads
from ..closed_form import derivative_of_text, in_numpy
from ..formulas.catalog import formula_of_text
from . import operations, values
from .openmp import pytorch_threads
from .operators import define_elementwise

# The sums of a sinc's integral hold about 50 complex numbers for each point.
_POINTS_AT_ONCE = 2**16
_backend: Any = operations


def closed_form(x: torch.Tensor, function: str) -> torch.Tensor:
    return _operator(values.as_float(x), function, 0)


def _compute(x: torch.Tensor, function: str, nu: int) -> torch.Tensor:
    formula, result = derivative_of_text(function, nu), _shape_only(x, function, nu)
    if values.shares_memory_with_numpy(x):
        # Threads that share the blocks wait for each other once, and not at every step.
        given = (x if x.dtype == torch.float64 else x.float()).numpy(force=True)
        with threads.using(pytorch_threads):
            found = in_numpy(formula, torch.get_num_threads(), given)
        return result.copy_(torch.from_numpy(found))
    blocks = (each.split(_POINTS_AT_ONCE) for each in (x.reshape(-1), result.view(-1)))
    for points, block in zip(*blocks, strict=True):
        block.copy_(formula.values(_backend, points))
    return result


def _shape_only(x: torch.Tensor, function: str, nu: int) -> torch.Tensor:
    if formula_of_text(function).is_complex:
        return x.new_empty(x.shape, dtype=torch.promote_types(x.dtype, torch.complex64))
    return x.new_empty(x.shape)


def _chain(x: torch.Tensor, factor: torch.Tensor, function: str, nu: int) -> torch.Tensor:
    return factor * _operator(x, function, nu + 1)


def _in_onnx(x: torch.Tensor, function: str, nu: int) -> torch.Tensor:
    formula = derivative_of_text(function, nu)
    if not formula.has_real_steps:
        raise TypeError(
            f"This function of {formula.name} cannot be exported to ONNX, which has no complex "
            "arithmetic. Use mexh, gaus1 to gaus8 or their derivatives, or morl itself."
        )
    return operations.run(formula.values, (_backend,), x)


# Exported programs hold this name and these arguments.
_SCHEMA = "closed_form(Tensor x, str function, int nu) -> Tensor"
_operator = define_elementwise(_SCHEMA, _compute, _shape_only, _chain, _in_onnx)
