"""Register the public objects with JAX, whenever the user imports it."""

import importlib.util
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._functions.function import WaveletFunction
from .._functions.pair import WaveletPair
from .._series.series import Series, flatten, unflatten


# Once only, even if the package is reloaded: JAX refuses a second registration.
@cache
def install() -> None:
    if sys.modules.get("jax"):
        _register()
    else:
        sys.meta_path.insert(0, _AfterJax())


def _register() -> None:
    from .._backends import on_jax

    on_jax.register_static(WaveletFunction, WaveletPair)
    on_jax.register_node(Series, flatten, unflatten)


class _AfterJax:
    """An import hook that lets JAX load as usual, and then registers once.

    JAX looks at an argument's type before any code of ours can run, and importing JAX
    here would cost every user a second.
    """

    _searching = False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "jax" or self._searching:
            return None
        self._searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec and spec.loader:
            spec.loader = _Loader(spec.loader, self)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any, finder: _AfterJax) -> None:
        self._loader, self._finder = loader, finder

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        sys.meta_path.remove(self._finder)
        _register()
