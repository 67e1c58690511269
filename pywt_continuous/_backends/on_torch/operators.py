"""Define an operator that every one of PyTorch's transformations can differentiate.

``torch.library.custom_op`` has no forward mode, and would silently give zero there. So the
operator itself is routed to an ``autograd.Function``, which an exported program keeps too.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch.autograd import forward_ad

from . import private
from .onnx import ExactSteps
from .tracing import is_exporting_to_onnx, is_recording

_library = torch.library.Library("pywt_continuous", "FRAGMENT")
_definitions: dict[Any, tuple[Any, Callable[..., Any]]] = {}


def define(
    schema: str,
    compute: Callable[..., Any],
    shape_only: Callable[..., Any],
    rules: Any,
    in_onnx: Callable[..., Any],
) -> Any:
    """`rules` is a subclass of ``autograd.Function``, whose forward calls `without_rules`.

    `in_onnx` computes the same in PyTorch's own operations, for any number of points.
    """

    def call(*arguments: Any) -> torch.Tensor:
        if not is_exporting_to_onnx():
            return operator(*arguments)
        with ExactSteps():
            return in_onnx(*arguments)

    def apply(*arguments: Any) -> torch.Tensor:
        if is_exporting_to_onnx():
            # A program that is being decomposed cannot take new constants, such as the tables.
            raise TypeError(
                "A program that is already recorded cannot be exported to ONNX if it calls a "
                "wavelet. Pass the module itself to torch.onnx.export."
            )
        return rules.apply(*arguments)

    name = schema.partition("(")[0]
    _library.define(schema, tags=[torch.Tag.pt2_compliant_tag])
    _library.impl(name, compute, "CompositeExplicitAutograd")
    torch.library.register_fake(f"pywt_continuous::{name}", shape_only, lib=_library)
    _library.impl(name, apply, "Autograd")
    private.route_transformations(_library, name, rules.apply)
    operator = getattr(torch.ops.pywt_continuous, name).default
    _definitions[call] = operator, compute
    return call


def without_rules(defined: Any, *arguments: Any) -> torch.Tensor:
    operator, compute = _definitions[defined]
    if private.find("below_autograd") is None and not is_recording():
        return compute(*arguments)
    with private.require("below_autograd", "Recording a wavelet")():
        return operator(*arguments)


def with_forward_mode(rule: Callable[..., torch.Tensor], *saved: torch.Tensor) -> torch.Tensor:
    """Call a JVP rule on the saved tensors, less this level's own tangents.

    PyTorch turns forward mode off in a rule, which would make an enclosing jacfwd zero.
    """
    with private.require("forward_mode", "Forward mode")(True):
        return rule(*(forward_ad.unpack_dual(each, level=0).primal for each in saved))


def define_elementwise(
    schema: str,
    compute: Callable[..., Any],
    shape_only: Callable[..., Any],
    chain: Callable[..., torch.Tensor],
    in_onnx: Callable[..., Any],
) -> Any:
    """For an operator whose one tensor, x, comes first.

    ``chain(x, factor, *other_arguments)`` is `factor` times its derivative.
    """

    class Rules(torch.autograd.Function):
        @staticmethod
        def forward(*arguments: Any) -> torch.Tensor:
            return without_rules(operator, *arguments)

        @staticmethod
        def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
            x, *ctx.arguments = inputs
            ctx.save_for_backward(x)
            ctx.save_for_forward(x)

        @staticmethod
        def backward(ctx: Any, gradient: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
            # The real part and the conjugate matter only for a Fourier transform.
            slope = chain(ctx.saved_tensors[0], gradient.conj(), *ctx.arguments).real
            return slope, *(None for _ in ctx.arguments)

        @staticmethod
        def jvp(ctx: Any, tangent: torch.Tensor, *_: None) -> torch.Tensor:
            return with_forward_mode(
                lambda x: chain(x, tangent, *ctx.arguments), *ctx.saved_tensors
            )

        @staticmethod
        def vmap(_: Any, axes: tuple[Any, ...], *arguments: Any) -> tuple[torch.Tensor, Any]:
            return operator(*arguments), axes[0]

    operator = define(schema, compute, shape_only, Rules, in_onnx)
    return operator
