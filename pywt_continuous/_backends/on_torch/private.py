"""Every private name of PyTorch's that this back end uses, and what happens without it.

Eager calls and their gradients need none of them. A transformation that needs a missing one
raises an error. compilers.py has two more, which only spare the compiler work.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pkgutil import resolve_name
from typing import Any

import torch

NAMES = {
    "below_autograd": "torch._C:_AutoDispatchBelowAutograd",
    "binary": "torch._C:__file__",
    "dispatch_mode": "torch._C:_get_dispatch_mode",
    "fake_mode_key": "torch._C:_TorchDispatchModeKey.FAKE",
    "forward_mode": "torch.autograd.forward_ad:_set_fwd_grad_enabled",
    "functionalize": "torch._functorch.pyfunctorch:FunctionalizeInterpreter",
    "functionalize_layer": "torch._subclasses.functional_tensor:FunctorchFunctionalizeAPI",
    "innermost": "torch._functorch.pyfunctorch:retrieve_current_functorch_interpreter",
    "is_wrapped": "torch._C:_functorch.is_functorch_wrapped_tensor",
}
# The dispatch key at which torch.func's transformations first see an operator.
TRANSFORMED = "FuncTorchDynamicLayerFrontMode"


@cache
def find(name: str) -> Any:
    """What one of NAMES stands for, or None."""
    try:
        return resolve_name(NAMES[name])
    except (AttributeError, ImportError):
        return None


def require(name: str, purpose: str) -> Any:
    if find(name) is None:
        raise RuntimeError(
            f"{purpose} needs {NAMES[name].replace(':', '.')}, which PyTorch {torch.__version__} "
            "lacks. Use plain calls and backward, or another release of PyTorch."
        )
    return find(name)


def tensors_are_fake() -> bool:
    mode, key = find("dispatch_mode"), find("fake_mode_key")
    if mode is None or key is None:
        return type(torch.empty(0)) is not torch.Tensor
    return mode(key) is not None


def is_wrapped(tensor: torch.Tensor) -> bool:
    """Whether one of torch.func's transformations has wrapped the tensor."""
    if find("is_wrapped") is not None:
        return find("is_wrapped")(tensor)
    # A wrapper has no memory of its own.
    with suppress(RuntimeError):
        return tensor.data_ptr() == 0
    return True


def route_transformations(library: Any, name: str, apply: Callable[..., Any]) -> None:
    """Have torch.func's transformations call `apply` in place of an operator."""

    def transformed(*arguments: Any) -> torch.Tensor:
        innermost, kind, api = map(find, ("innermost", "functionalize", "functionalize_layer"))
        if None in (innermost, kind, api) or not isinstance(innermost(), kind):
            return apply(*arguments)
        # A Function has no rule for functionalize. An operator that mutates nothing needs none.
        layer = api(innermost())
        plain = layer.unwrap_tensors(arguments)
        with layer.redispatch_to_next():
            result = apply(*plain)
        return layer.wrap_tensors(result)

    # Without the key, PyTorch itself refuses to transform the operator.
    with suppress(RuntimeError):
        library.impl(name, transformed, TRANSFORMED)
