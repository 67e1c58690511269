"""Tell what PyTorch is doing to the code that is running."""

import sys

import torch

from . import private


def is_recording() -> bool:
    """Whether operations are being recorded, so that a tensor's values are only an example."""
    return (
        torch.compiler.is_compiling()
        or torch.jit.is_tracing()  # type: ignore[attr-defined, no-untyped-call]
        or _is_in_make_fx()
        or private.tensors_are_fake()
    )


def _is_in_make_fx() -> bool:
    # The module is slow to import, and whoever records has imported it.
    module = sys.modules.get("torch.fx.experimental.proxy_tensor")
    return module is not None and module.get_proxy_mode() is not None


def is_exporting_to_onnx() -> bool:
    if torch.compiler.is_dynamo_compiling():
        return False
    # The exporter's flag is shared with other threads, which may be making eager calls.
    return "torch.onnx" in sys.modules and is_recording() and torch.onnx.is_in_onnx_export()


def may_carry_gradients(tensor: torch.Tensor) -> bool:
    if tensor.requires_grad or private.is_wrapped(tensor):
        return True
    return torch.autograd.forward_ad.unpack_dual(tensor).tangent is not None


def may_be_differentiated_later() -> bool:
    """Whether a recording may be run on tensors that need gradients, though its example does not.

    ``torch.compile`` would record it again.
    """
    is_exporting = getattr(torch.compiler, "is_exporting", torch.compiler.is_compiling)
    return is_exporting() or (is_recording() and not torch.compiler.is_compiling())
