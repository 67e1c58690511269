"""Keep the tracer of ``torch.compile`` out of code that only prepares constants.

It would follow every line of the table builder, for minutes. The public objects need this
before PyTorch is imported, so it lies outside on_torch and never imports PyTorch itself.
"""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from .._lib import checks

_Callable = TypeVar("_Callable", bound=Callable[..., Any])

# `untraced` puts a frame of PyTorch's between two of ours.
checks.INNER_MODULES.append("torch._dynamo.")


def is_tracing() -> bool:
    return (
        "torch" in sys.modules
        and sys.modules["torch"] is not None
        and sys.modules["torch"].compiler.is_dynamo_compiling()
    )


def constant(function: _Callable) -> _Callable:
    """Have the tracer call `function` for its result, as ``assume_constant_result`` does."""
    function._dynamo_marked_constant = True  # type: ignore[attr-defined]  # noqa: SLF001
    return function


def recorded(module: str, name: str, *arguments: Any) -> Any:
    """Call a module's function. The tracer records its operations, and skips its Python."""
    if is_tracing():
        from .on_torch.in_graph import call

        return call(module, name, *arguments)
    return getattr(sys.modules[module], name)(*arguments)


def untraced(function: _Callable) -> _Callable:
    """Have the tracer end its graph, and run `function` as ordinary Python."""

    disabled: list[Any] = []

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        # The tracer may skip this frame and still take the next, so is_tracing will not do.
        if "torch._dynamo" not in sys.modules:
            return function(*arguments, **keywords)
        if not disabled:
            disabled.append(sys.modules["torch"].compiler.disable(function))
        return disabled[0](*arguments, **keywords)

    return cast(_Callable, call)
