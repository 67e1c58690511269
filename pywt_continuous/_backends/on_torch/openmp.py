"""Run the C kernel on PyTorch's own threads.

After each operation they spin for a while, waiting for the next. New threads would have to
compete with them for the cores, which makes a model's step half as long again.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import torch

from ..._lib.threads import new_threads
from . import private

_Member = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


@cache
def _parallel_region() -> Any:
    """The entry point of the OpenMP library that PyTorch has loaded, or None."""
    if not torch.backends.openmp.is_available() or private.find("binary") is None:
        return None
    signature = ctypes.CFUNCTYPE(None, _Member, ctypes.c_void_p, ctypes.c_uint, ctypes.c_uint)
    try:
        return signature(("GOMP_parallel", ctypes.CDLL(private.find("binary"))))
    except (AttributeError, OSError):
        return None


def pytorch_threads(member: Callable[[], None], count: int) -> None:
    if _parallel_region() is None:
        new_threads(member, count)
    else:
        # A team of another size would make OpenMP stop or start threads. Those beyond `count`
        # find no work.
        _parallel_region()(_Member(lambda _: member()), None, torch.get_num_threads(), 0)
