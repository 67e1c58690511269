"""The `progress` argument of calls that can take long."""

import sys
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from . import checks

Report: TypeAlias = Callable[[int, int], object]
Progress: TypeAlias = bool | Report


def reporter(task: str, progress: Progress) -> Report:
    """What to call with the counts (done, total)."""
    if callable(progress):
        return progress
    return partial(_print, task) if checks.flag("progress", progress) else lambda *_: None


def _print(task: str, done: int, total: int) -> None:
    print(f"\r{task}: {done} of {total}", end="\n" * (done == total), file=sys.stderr, flush=True)
