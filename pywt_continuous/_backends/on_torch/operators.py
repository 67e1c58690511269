"""Define an operator that every one of PyTorch's transformations can differentiate.

``torch.library.custom_op`` has no forward mode, and would silently give zero there. So the
operator itself is routed to an ``autograd.Function``, which an exported program keeps too.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch.autograd import forward_ad

_library = torch.library.Library("pywt_continuous", "FRAGMENT")


def define(
    schema: str, compute: Callable[..., Any], shape_only: Callable[..., Any], rules: Any
) -> Any:
    """`rules` is a subclass of ``autograd.Function``, whose forward calls `without_rules`."""
    name = schema.partition("(")[0]
    _library.define(schema, tags=[torch.Tag.pt2_compliant_tag])
    _library.impl(name, compute, "CompositeExplicitAutograd")
    torch.library.register_fake(f"pywt_continuous::{name}", shape_only, lib=_library)
    _library.impl(name, rules.apply, "Autograd")
    # This is where torch.func's transformations first see an operator.
    _library.impl(name, partial(_transformed, rules), "FuncTorchDynamicLayerFrontMode")
    return getattr(torch.ops.pywt_continuous, name).default


def _transformed(rules: Any, *arguments: Any) -> torch.Tensor:
    from torch._functorch import pyfunctorch
    from torch._subclasses.functional_tensor import FunctorchFunctionalizeAPI

    innermost = pyfunctorch.retrieve_current_functorch_interpreter()
    if not isinstance(innermost, pyfunctorch.FunctionalizeInterpreter):
        return rules.apply(*arguments)
    # A Function has no rule for functionalize, and an operator that mutates nothing needs none.
    layer: Any = FunctorchFunctionalizeAPI(innermost)
    plain = layer.unwrap_tensors(arguments)
    with layer.redispatch_to_next():
        result = rules.apply(*plain)
    return layer.wrap_tensors(result)


def without_rules(operator: Any, *arguments: Any) -> torch.Tensor:
    with torch._C._AutoDispatchBelowAutograd():  # noqa: SLF001
        return operator(*arguments)


def with_forward_mode(rule: Callable[..., torch.Tensor], *saved: torch.Tensor) -> torch.Tensor:
    """Call a JVP rule on the saved tensors, less this level's own tangents.

    PyTorch turns forward mode off in a rule, which would make an enclosing jacfwd zero.
    """
    with forward_ad._set_fwd_grad_enabled(True):  # noqa: SLF001
        return rule(*(forward_ad.unpack_dual(each, level=0).primal for each in saved))


def define_elementwise(
    schema: str,
    compute: Callable[..., Any],
    shape_only: Callable[..., Any],
    chain: Callable[..., torch.Tensor],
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

    operator = define(schema, compute, shape_only, Rules)
    return operator
