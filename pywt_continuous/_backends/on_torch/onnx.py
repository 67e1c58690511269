"""ONNX has none of our operators, so its exporter gets the generic kernel in their place."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from ..._kernels import generic
from ..._kernels.library import Columns, Library
from ..._tables.cache import tables_for
from ..._tables.format import DOUBLE, SINGLE, Tables
from ..._tables.recipe import Recipe
from ..arrays import namespace_of
from .tracing import is_exporting_to_onnx

_SUMS = {"add", "sub", "__rsub__"}
_PRODUCTS = {"mul", "div"}
# The optimiser drops a term that is near 0, and a factor that is near 1. This is well beyond
# its tolerances, which are 1e-8 and 1e-5.
_NEAR = 1e-3


class ExactSteps(TorchFunctionMode):
    """Rewrite the steps that the exporter would round, drop or refuse."""

    def __torch_function__(
        self, function: Any, types: Any, arguments: Any = (), keywords: Any = None
    ) -> Any:
        name, keywords = getattr(function, "__name__", ""), keywords or {}
        if name == "linalg_solve":
            raise TypeError(
                "A trainable wavelet cannot be exported to ONNX, which has no linear solver. "
                "Export a module that calls freeze(theta).continuous() instead."
            )
        if name == "searchsorted":
            return _search(*arguments[:2])
        # The exporter rounds the numbers in these two to float32.
        if name == "full_like" and arguments[0].is_floating_point():
            like, number = arguments[0], keywords.get("fill_value", arguments[-1])
            return _constant(number, like).expand_as(like)
        if name == "where":
            condition, *choices = arguments
            like = next((each for each in choices if isinstance(each, torch.Tensor)), None)
            if like is not None and like.is_floating_point():
                return function(condition, *(_constant(each, like) for each in choices))
        if name in _SUMS | _PRODUCTS and isinstance(arguments[1], float):
            x, number = arguments
            if x.is_floating_point():
                constant = _constant(number, x)
                if 0 < abs(number - (name in _PRODUCTS)) < _NEAR:
                    # This gives the same result, and is no constant to an optimiser.
                    constant = torch.where(x.isnan(), x, constant)
                return function(x, constant, **keywords)
        return function(*arguments, **keywords)


def exact_steps() -> AbstractContextManager[Any]:
    return ExactSteps() if is_exporting_to_onnx() else nullcontext()


def _constant(number: Any, like: torch.Tensor) -> torch.Tensor:
    if isinstance(number, torch.Tensor):
        return number
    return torch.tensor(number, dtype=like.dtype, device=like.device)


def _search(keys: torch.Tensor, wanted: torch.Tensor) -> torch.Tensor:
    """How many of the ascending keys lie below each wanted one, by bisection."""
    count, below = int(keys.shape[0]), torch.zeros_like(wanted, dtype=torch.int64)
    for digit in reversed(range(count.bit_length())):
        further = (below + 2**digit).clamp(max=count)
        below = torch.where(keys[further - 1] < wanted, further, below)
    return below


class _Library(Library):
    """Steps that hold for any number of points, and that do not copy a table."""

    def columns(self, rows: torch.Tensor, cells: torch.Tensor) -> Columns:
        matrix = rows.index_select(0, cells.long()).permute(1, 2, 0)
        return lambda column: matrix[column]

    def entries(self, table: torch.Tensor, first: torch.Tensor, skip: Any = 0) -> torch.Tensor:
        return table.index_select(0, first + skip)


def _run(kernel: Callable[..., Any], tables: Tables, points: torch.Tensor) -> torch.Tensor:
    # Nothing is kept, since a tensor that is made while tracing has no values.
    arrays = generic.arrays_of(tables, partial(torch.tensor, device=points.device))
    return kernel(_Library(namespace_of(points)), tables, arrays, points)


windows = partial(_run, generic.windows)


def evaluate(recipe: Recipe, x: torch.Tensor) -> torch.Tensor:
    double = x.dtype == torch.float64
    points = (x if double else x.float()).reshape(-1)
    values = _run(generic.evaluate, tables_for(recipe, DOUBLE if double else SINGLE), points)
    return values.to(x.dtype).reshape(x.shape)
