"""Cut a long loop into blocks whose temporary arrays stay small."""

# Eight megabytes of float64.
_ENTRIES = 2**20


def block_length(entries_each: int) -> int:
    return max(_ENTRIES // max(entries_each, 1), 1)


def blocks(count: int, entries_each: int) -> list[slice]:
    """Slices that cover `count` items. If there are none, it is one empty slice."""
    step = block_length(entries_each)
    return [slice(first, min(first + step, count)) for first in range(0, max(count, 1), step)]
