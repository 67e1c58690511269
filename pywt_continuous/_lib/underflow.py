"""Keep subnormal numbers on a thread that was told to flush them to zero.

XLA's threads flush them, and so does PyTorch's ``set_flush_denormal``. The error bounds assume
IEEE's gradual underflow, and tables that were built without it would stay wrong in the cache.
The C kernel does the same for itself, in c/arithmetic.h.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial

# Larger than any platform's fenv_t.
_Environment = ctypes.c_uint64 * 16
# From Windows' float.h: the bits of the control word that flush.
_MCW_DN = 0x03000000


def is_flushing() -> bool:
    return not 1.5 * sys.float_info.min - sys.float_info.min > 0


@contextmanager
def gradual_underflow() -> Iterator[None]:
    """For this thread alone. It also serves as a decorator."""
    if not is_flushing():
        yield
        return
    restore = _stop_flushing()
    try:
        if is_flushing():
            raise RuntimeError(
                "This thread must keep subnormal numbers, for the error bounds to hold; it "
                f"flushes them to zero, and that cannot be undone on {sys.platform}. Make this "
                "call outside jax.pure_callback, and after torch.set_flush_denormal(False)."
            )
        yield
    finally:
        restore()


@cache
def _c_library() -> ctypes.CDLL:
    # Elsewhere, the process has already loaded the mathematical library.
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def _stop_flushing() -> Callable[[], object]:
    """Returns the function that undoes it."""
    library, platform = _c_library(), sys.platform
    if platform == "win32":
        word = library._controlfp(0, 0)  # noqa: SLF001
        library._controlfp(0, _MCW_DN)  # noqa: SLF001
        return partial(library._controlfp, word, _MCW_DN)  # noqa: SLF001
    before = _Environment()
    library.fegetenv(before)
    # FE_DFL_ENV is a macro: the address -1 in glibc and musl, and that of a constant on macOS.
    if platform == "linux":
        library.fesetenv(ctypes.c_void_p(-1))
    elif platform == "darwin":
        library.fesetenv(_Environment.in_dll(library, "_FE_DFL_ENV"))
    return partial(library.fesetenv, before)
