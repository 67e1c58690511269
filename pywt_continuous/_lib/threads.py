"""Share a long loop among threads, in steps that are short enough for Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event


def in_steps(task: Callable[[int, slice], None], count: int, step: int, workers: int) -> None:
    """Call ``task(worker, items)`` for all the items, `step` at a time.

    Each thread takes the next step when it is free, since others may compete for its core.
    """
    starts, failed = iter(range(0, count, step)), Event()

    def work(worker: int) -> None:
        try:
            for first in starts:
                if failed.is_set():
                    return
                task(worker, slice(first, min(first + step, count)))
        except BaseException:
            # Only the main thread hears Ctrl-C.
            failed.set()
            raise

    if workers <= 1:
        return work(0)
    with ThreadPoolExecutor(workers - 1) as pool:
        helpers = [pool.submit(work, worker) for worker in range(1, workers)]
        work(0)
    for helper in helpers:
        helper.result()
    return None
