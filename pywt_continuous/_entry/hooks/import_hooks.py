"""Set up JAX and PyTorch for the public objects, whenever the user imports them.

JAX looks at an argument's type, and PyTorch at an exported program's operators, before any
code of ours can run. Importing either library here would cost every user seconds.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..._functions.closed_form import ClosedFormFunction, ClosedFormWavelet
from ..._functions.pair import WaveletPair
from ..._functions.wavelet_function import WaveletFunction
from ..._interval.basis import IntervalBasis
from ..._interval.member import BasisFunction
from ..._series.calculus import Derived, flatten_derived, unflatten_derived
from ..._series.series import Series, flatten, unflatten
from ..._trainable.family import TrainableWavelet
from .serialization import FORMATS


# Once only, even if the package is reloaded: JAX refuses a second registration.
@cache
def install() -> None:
    for name, set_up in (("jax", _register_pytrees), ("torch", _define_operators)):
        if sys.modules.get(name):
            set_up()
        else:
            sys.meta_path.insert(0, _AfterImport(name, set_up))


def _register_pytrees() -> None:
    # JAX's primitives wait until first use: a release that they do not suit must still import.
    # They need this module, which adds to the key of JAX's caches. Importing it inside a trace
    # would therefore have that program traced again.
    with suppress(ImportError):
        importlib.import_module("jax.extend.core")
    jax = sys.modules["jax"]
    # With no leaves, these pass through jit as static arguments that compare by value.
    for cls in (
        WaveletFunction,
        WaveletPair,
        TrainableWavelet,
        IntervalBasis,
        BasisFunction,
        ClosedFormFunction,
        ClosedFormWavelet,
    ):
        jax.tree_util.register_static(cls)
    jax.tree_util.register_pytree_node(Series, flatten, unflatten)
    jax.tree_util.register_pytree_node(Derived, flatten_derived, unflatten_derived)
    for node, (name, write, read) in FORMATS.items():
        jax.export.register_pytree_node_serialization(
            node, serialized_name=name, serialize_auxdata=write, deserialize_auxdata=read
        )


def _define_operators() -> None:
    # A release of PyTorch that they do not suit must still import. First use will raise.
    with suppress(Exception):
        importlib.import_module("pywt_continuous._backends.on_torch")


class _AfterImport:
    """An import hook that lets a library load as usual, and then calls `set_up` once."""

    def __init__(self, name: str, set_up: Callable[[], None]) -> None:
        self.name, self.set_up = name, set_up

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self.name:
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        finders = (each.find_spec for each in later if hasattr(each, "find_spec"))
        spec = next(filter(None, (find(name, path, target) for find in finders)), None)
        if spec and spec.loader:
            spec.loader = _Loader(spec.loader, self)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any, hook: _AfterImport) -> None:
        self._loader, self._hook = loader, hook

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        sys.meta_path.remove(self._hook)
        self._hook.set_up()
