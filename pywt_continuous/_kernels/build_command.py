"""The setuptools command that compiles the C kernel. It runs only while installing."""

from importlib.util import find_spec
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext


class BuildKernel(build_ext):  # type: ignore[misc, unused-ignore]
    def build_extension(self, ext: Extension) -> None:
        # Without jaxlib's header the kernel is still built, but JAX cannot call it.
        jaxlib = find_spec("jaxlib")
        include = Path(jaxlib.origin).with_name("include") if jaxlib and jaxlib.origin else None
        if include and (include / "xla/ffi/api/c_api.h").exists():
            ext.include_dirs.append(str(include))
            ext.define_macros.append(("HAVE_XLA_HEADER", None))
        super().build_extension(ext)
