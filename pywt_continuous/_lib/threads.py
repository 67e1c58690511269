"""Share a long loop among threads, in steps that are short enough for Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress

_helper = threading.local()


def raise_if_stopped() -> None:
    """Only the main thread hears Ctrl-C. In a helper, this passes on that it has."""
    if hasattr(_helper, "stopped") and _helper.stopped.is_set():
        raise CancelledError


def in_steps(task: Callable[[int, slice], None], count: int, step: int, workers: int) -> None:
    """Call ``task(worker, items)`` for all the items, `step` at a time.

    Each thread takes the next step when it is free, since others may compete for its core.
    """
    starts, stopped = iter(range(0, count, step)), threading.Event()

    def work(worker: int) -> None:
        for first in starts:
            raise_if_stopped()
            task(worker, slice(first, min(first + step, count)))

    def help_out(worker: int) -> None:
        _helper.stopped = stopped
        with suppress(CancelledError):
            work(worker)

    if workers <= 1:
        work(0)
        return
    with ThreadPoolExecutor(workers - 1) as pool:
        try:
            helpers = [pool.submit(help_out, worker) for worker in range(1, workers)]
            work(0)
            for helper in helpers:
                helper.result()
        finally:
            stopped.set()
