"""A ``cached_property`` that takes no lock, as Python's own does from 3.12 on.

Python 3.11 holds one lock for all the instances of a class. A process that forks while another
thread holds it would wait for ever. Threads that race each compute the value, and the first wins.
"""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
