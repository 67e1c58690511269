"""Let pickles of version 1 load, which name modules that have since moved.

Later pickles name only the public classes, as attributes of the package itself.
"""

import sys

from ..._functions import pair, wavelet_function
from ..._tables import description

# Two more names must stay where they are: _filters.source.Source, and
# _series.series._from_bytes.
_MOVED = {"_pair": pair, "_function": wavelet_function, "_description": description}


def install() -> None:
    sys.modules.update({f"pywt_continuous.{old}": module for old, module in _MOVED.items()})
