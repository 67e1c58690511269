"""Tables built on first use, and kept in a cache bounded in bytes."""

import os
import threading
from collections import OrderedDict

from .build.assemble import build
from .format import Tables
from .recipe import Recipe

MAX_BYTES = 256 * 2**20


class TableCache:
    """Drops the least recently used tables, but always keeps the newest."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._tables: OrderedDict[tuple[str, int], Tables] = OrderedDict()
        self.reset_locks()

    def reset_locks(self) -> None:
        self._lock = threading.Lock()
        self._building: dict[tuple[str, int], threading.Lock] = {}

    @property
    def nbytes(self) -> int:
        # dict.values is a snapshot that a concurrent move_to_end cannot disturb.
        return sum(tables.nbytes for tables in list(dict.values(self._tables)))

    def get(self, recipe: Recipe, bits: int) -> Tables:
        key = recipe.key, bits
        try:
            # Every call passes through here, so it takes no lock: each step is atomic.
            self._tables.move_to_end(key)
            return self._tables[key]
        except KeyError:
            pass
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
            self._tables[key] = tables
            total = self.nbytes
            while total > self._max_bytes and len(self._tables) > 1:
                total -= self._tables.popitem(last=False)[1].nbytes


_cache = TableCache(MAX_BYTES)
tables_for = _cache.get

if hasattr(os, "register_at_fork"):
    # A lock held by another thread at the fork would never be released in the child.
    os.register_at_fork(after_in_child=_cache.reset_locks)
