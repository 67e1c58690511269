"""Share a long loop among threads, in steps that are short enough for Ctrl-C."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import TypeVar

_Result = TypeVar("_Result")

# Calls a function once on each of about so many threads, the caller's among them, and waits.
Team = Callable[[Callable[[], None], int], None]

_local = threading.local()


def _started(task: Callable[[], None]) -> threading.Thread | None:
    """None if no thread can start, as while Python exits. A pool would refuse even sooner."""
    thread = threading.Thread(target=task)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def new_threads(member: Callable[[], None], count: int) -> None:
    others = [_started(member) for _ in range(count - 1)]
    try:
        member()
    finally:
        for thread in filter(None, others):
            thread.join()


def elsewhere(task: Callable[[], _Result]) -> _Result:
    """Call `task` on a new thread, which has none of this one's state, or else on this one."""
    outcome: Future[_Result] = Future()

    def call() -> None:
        try:
            outcome.set_result(task())
        except BaseException as error:
            outcome.set_exception(error)

    return outcome.result() if _started(call) else task()


@contextmanager
def using(team: Team) -> Iterator[None]:
    """Run this thread's loops on another library's threads."""
    _local.team = team
    try:
        yield
    finally:
        _local.team = new_threads


def raise_if_stopped() -> None:
    """Only the main thread hears Ctrl-C. In another, this passes on that it has."""
    if getattr(_local, "failures", None):
        raise CancelledError


def in_steps(task: Callable[[int, slice], None], count: int, step: int, workers: int) -> None:
    """Call ``task(worker, items)`` for all the items, `step` at a time.

    Each thread takes the next step when it is free, since others may compete for its core.
    """
    starts, numbers = iter(range(0, count, step)), iter(range(workers))
    failures: list[BaseException] = []
    lock = threading.Lock()

    def take(shared: Iterator[int]) -> int | None:
        # Without the GIL, an iterator can give two threads the same item.
        with lock:
            return next(shared, None)

    def work(worker: int) -> None:
        while (first := take(starts)) is not None:
            raise_if_stopped()
            task(worker, slice(first, min(first + step, count)))

    def member() -> None:
        outer = getattr(_local, "failures", None)
        try:
            _local.failures = failures
            if (worker := take(numbers)) is not None:
                work(worker)
        except BaseException as error:
            failures.append(error)
        finally:
            _local.failures = outer

    if workers > 1:
        try:
            getattr(_local, "team", new_threads)(member, workers)
        except BaseException as error:
            failures.append(error)
    if failures:
        raise failures[0]
    # With one worker this is all of the loop. After a team, nothing should be left.
    work(0)
