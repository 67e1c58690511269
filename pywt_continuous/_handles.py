"""Strings that stand for objects, for as long as those objects live."""

from itertools import count
from typing import Any
from weakref import WeakValueDictionary

living: WeakValueDictionary[str, Any] = WeakValueDictionary()
_serial_numbers = count()


def new_handle(target: object) -> str:
    handle = str(next(_serial_numbers))
    living[handle] = target
    return handle
