"""Tables built on first use, and kept in a cache bounded in bytes."""

import os
import threading
import time

from .build.assemble import build
from .format import Tables
from .recipe import Recipe

MAX_BYTES = 256 * 2**20


class TableCache:
    """Drops the least recently used tables, but always keeps the newest."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        # It changes only under the lock.
        self._tables: dict[tuple[str, int], Tables] = {}
        self._last_used: dict[tuple[str, int], float] = {}
        self.reset_locks()

    def reset_locks(self) -> None:
        self._lock = threading.Lock()
        self._building: dict[tuple[str, int], threading.Lock] = {}

    @property
    def nbytes(self) -> int:
        return sum(tables.nbytes for tables in self._tables.copy().values())

    def get(self, recipe: Recipe, bits: int) -> Tables:
        key = recipe.key, bits
        # Every call passes through here, so it takes no lock.
        if tables := self._tables.get(key):
            self._last_used[key] = time.perf_counter()
            return tables
        with self._lock:
            building = self._building.setdefault(key, threading.Lock())
        # Threads that want the same tables wait for one build; others go on.
        with building:
            try:
                tables = self._tables.get(key) or build(recipe, bits)
                self._store(key, tables)
            finally:
                with self._lock:
                    self._building.pop(key, None)
        return tables

    def _store(self, key: tuple[str, int], tables: Tables) -> None:
        with self._lock:
            self._tables.pop(key, None)
            total = self.nbytes + tables.nbytes
            for oldest in sorted(self._tables, key=self._last_used.__getitem__):
                if total > self._max_bytes:
                    total -= self._tables.pop(oldest).nbytes
                    del self._last_used[oldest]
            self._last_used[key] = time.perf_counter()
            self._tables[key] = tables


_cache = TableCache(MAX_BYTES)
tables_for = _cache.get

if hasattr(os, "register_at_fork"):
    # A lock held by another thread at the fork would never be released in the child.
    os.register_at_fork(after_in_child=_cache.reset_locks)
