"""The setuptools commands that compile the C kernel and tag its wheel, while installing."""

import os
import re
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from glob import glob
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import IO, Any

from setuptools import Extension
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

REQUIRE_C = "PYWT_CONTINUOUS_REQUIRE_C"
# compiled.py reads this, beside where the kernel would be. Its first line is the cause.
_LOG = "build_failure.log"

# Free-threaded Python has no stable ABI that it shares with the others.
_HAS_STABLE_ABI = sys.implementation.name == "cpython" and not sysconfig.get_config_var(
    "Py_GIL_DISABLED"
)
_LIMITED_API = ("Py_LIMITED_API", "0x030B0000")

# These come after the user's flags. A product and a sum may be fused only where the code says so.
_GNU_FLAGS = ["-O3", "-fno-fast-math", "-ffp-contract=off"]
# A later flag does not cancel these in every compiler. Given to the linker, most add code that
# changes the arithmetic of the whole process.
_DROPPED = re.compile(
    r"-Ofast|-ffast-math|-funsafe-math-optimizations|-ffp-model=(fast|aggressive)|-mdaz-ftz"
    r"|-mpc(32|64)|-fdenormal-fp-math=.*|-fsingle-precision-constant|-mfpmath=.*387.*"
)
# Optimising across files would let one file's instructions into another.
_MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise", "/GL-"]
_MSVC_INSTRUCTIONS = {"avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}


class BuildWheel(bdist_wheel):  # type: ignore[misc, unused-ignore]
    def finalize_options(self) -> None:
        if _HAS_STABLE_ABI:
            # A library is safe only on the Python whose headers it used, and on later ones.
            self.py_limited_api = f"cp3{sys.version_info.minor}"
        super().finalize_options()

    def run_command(self, command: str) -> None:
        super().run_command(command)
        # If the kernel failed to build, the wheel's name must not promise one.
        self.root_is_pure = not self.distribution.has_ext_modules()


class BuildKernel(build_ext):  # type: ignore[misc, unused-ignore]
    extensions: list[Extension]

    def finalize_options(self) -> None:
        super().finalize_options()
        for kernel in self.extensions:
            kernel.sources = sorted(path for pattern in kernel.sources for path in glob(pattern))
            kernel.define_macros = [_LIMITED_API] if _HAS_STABLE_ABI else []
            # This sets only the file's name. In a checkout that names one Python, because
            # free-threaded Python would import an abi3 library that it found there, and crash.
            kernel.py_limited_api = _HAS_STABLE_ABI and not self.inplace

    def run(self) -> None:
        # Objects that an earlier install left may have had other flags, or other headers.
        self.force = True
        (kernel,) = self.extensions
        library = Path(self.get_ext_fullpath(kernel.name))
        log = library.with_name(_LOG)
        # Python could import an earlier library, of another suffix, in place of the new one.
        module = kernel.name.rpartition(".")[2]
        for stale in (log, *(library.with_name(module + each) for each in EXTENSION_SUFFIXES)):
            stale.unlink(missing_ok=True)
        with tempfile.TemporaryFile() as output:
            try:
                with _copying_output(output):
                    super().run()
            except (BaseError, CCompilerError, OSError) as error:
                if os.environ.get(REQUIRE_C, "0") not in ("", "0"):
                    raise
                output.seek(0)
                text = f"{output.read().decode(errors='replace')}\n{error}\n"
                log.parent.mkdir(parents=True, exist_ok=True)
                log.write_text(f"{_cause(text, error)}\n\n{text}", "utf-8")
                self.warn(f"The C kernel failed to build, so the generic one will serve: {error}")
                # Later steps of the install would look for the library.
                self.extensions = self.distribution.ext_modules = []

    def build_extension(self, ext: Extension) -> None:
        compiler = self.compiler
        if compiler.compiler_type == "msvc":
            # Otherwise each thread would try to.
            if not compiler.initialized:
                compiler.initialize()
            flags = {source: _msvc_flags(source, self.plat_name) for source in ext.sources}
        else:
            # Python's own flags ask for debugging data, which is most of the library's size.
            debug = self.debug or re.search(r"(^|\s)-g", os.environ.get("CFLAGS", ""))
            flags = dict.fromkeys(ext.sources, _GNU_FLAGS + ([] if debug else ["-g0"]))
            ext.libraries = ["m"]
            for name in ("compiler_so", "linker_so"):
                kept = [word for word in getattr(compiler, name) if not _DROPPED.fullmatch(word)]
                setattr(compiler, name, kept)
        compiler.compile = partial(_compile_in_parallel, compiler.compile, flags)
        super().build_extension(ext)


def _msvc_flags(source: str, platform: str) -> list[str]:
    """A file gets the instructions that its name begins with."""
    instructions = _MSVC_INSTRUCTIONS.get(Path(source).stem.partition("_")[0], [])
    return _MSVC_FLAGS + (instructions if platform == "win-amd64" else [])


def _compile_in_parallel(
    compile_files: Callable[..., list[str]],
    flags: dict[str, list[str]],
    sources: list[str],
    **options: Any,
) -> list[str]:
    """Each file with its own flags. setuptools runs only whole extensions in parallel."""

    def compile_one(source: str) -> str:
        return compile_files([source], **options | {"extra_postargs": flags[source]})[0]

    with ThreadPoolExecutor(os.cpu_count() or 1) as pool:
        return list(pool.map(compile_one, sources))


@contextmanager
def _copying_output(copy: IO[bytes]) -> Iterator[None]:
    """Keep what the compiler prints, which goes past Python, and then print it."""
    streams = {number: os.dup(number) for number in (1, 2)}
    try:
        for number in streams:
            os.dup2(copy.fileno(), number)
        yield
    finally:
        sys.stdout.flush()
        for number, original in streams.items():
            os.dup2(original, number)
            os.close(original)
        copy.seek(0)
        os.write(2, copy.read())


def _cause(output: str, error: Exception) -> str:
    """The compiler's first complaint, with the usual remedy where there is one."""
    complaint = re.search(r"^.*\berror( [A-Z]+\d+)?:.*$", output, re.MULTILINE)
    cause = (complaint[0] if complaint else str(error)).strip().partition("\n")[0].rstrip(".")
    if "Python.h" in cause:
        return f"Python's headers are not installed ({cause})"
    if not complaint and re.search("No such file|Visual C", cause):
        return f"no C compiler was found ({cause})"
    return cause
