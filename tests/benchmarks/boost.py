"""Compile and call Boost.Math's Daubechies functions."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from timing import timed

HARNESS = Path(__file__).with_name("boost_harness.cpp")
HOW_TO_GET_IT = (
    "This benchmark needs a C++ compiler and the Boost.Math headers. On Debian 12: "
    "apt-get install g++ libboost1.81-dev. Set CXX or CPLUS_INCLUDE_PATH for others."
)


@cache
def _library(order, real, kind):
    function = {"phi": "daubechies_scaling", "psi": "daubechies_wavelet"}[kind]
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "harness.so")
        flags = f"-std=c++17 -O3 -march=native -shared -fPIC -pthread -DORDER={order}"
        flags += f" -DREAL={real} -DFUNCTION={function}"
        try:
            command = [os.environ.get("CXX", "g++"), *flags.split(), HARNESS, "-o", target]
            subprocess.run(command, check=True)
        except (OSError, subprocess.CalledProcessError):
            raise SystemExit(HOW_TO_GET_IT) from None
        library = ctypes.CDLL(str(target))
    library.create.restype = ctypes.c_void_p
    library.table_bytes.restype = ctypes.c_longlong
    return library


class Boost:
    def __init__(self, order, kind="phi", dtype=np.float64, refinements=-1):
        self._library = _library(order, "float" if dtype == np.float32 else "double", kind)
        handle, self.build_seconds = timed(lambda: self._library.create(refinements))
        self._handle = ctypes.c_void_p(handle)
        self.nbytes = self._library.table_bytes(self._handle)

    def __call__(self, x, nu=0, *, out):
        loop = self._library.slopes if nu else self._library.values
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (x, out))
        loop(self._handle, *pointers, ctypes.c_size_t(len(x)))
        return out

    def __del__(self):
        if hasattr(self, "_handle"):
            self._library.destroy(self._handle)
