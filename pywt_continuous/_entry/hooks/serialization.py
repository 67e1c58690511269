"""The static part of each public object, as an exported program stores it.

It is a line of JSON with a version and a state. A series' terms follow that line, in the file
format of a series. Saved programs hold these names and states, so only ever add to them.
"""

import io
import json
import math
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._functions.closed_form import ClosedFormFunction, ClosedFormWavelet
from ..._functions.pair import WaveletPair
from ..._functions.wavelet_function import WaveletFunction
from ..._interval.basis import IntervalBasis
from ..._interval.member import BasisFunction
from ..._series import storage
from ..._series.calculus import Derived
from ..._series.layout import Layout
from ..._series.series import Series
from ..._trainable.family import TrainableWavelet

VERSION = 1


class Format(NamedTuple):
    name: str
    write: Callable[[Any], bytes]
    read: Callable[[bytes], Any]


def _write(state: Any) -> bytes:
    return json.dumps({"version": VERSION, "state": state}).encode("ascii") + b"\n"


def _read(data: bytes) -> Any:
    header = json.loads(data.partition(b"\n")[0])
    if header["version"] > VERSION:
        raise ValueError(
            f"The exported program holds an argument of format version {header['version']}, but "
            f"this release reads up to {VERSION}. Upgrade pywt_continuous."
        )
    return header["state"]


def _write_object(value: Any) -> bytes:
    return _write(value.__getstate__())


def _read_object(cls: Any, data: bytes) -> Any:
    return _restored(cls, _read(data))


def _restored(cls: Any, state: Any) -> Any:
    value = cls.__new__(cls)
    value.__setstate__(state)
    return value


def _write_family(family: TrainableWavelet) -> bytes:
    start, *options = family.__getstate__()
    return _write([start.__getstate__(), *options])


def _read_family(data: bytes) -> TrainableWavelet:
    start, *options = _read(data)
    return _restored(TrainableWavelet, (_restored(WaveletPair, start), *options))


def _write_member(function: BasisFunction) -> bytes:
    basis, _, index, order, integrals = (getattr(function, f.name) for f in fields(function))
    return _write([basis.__getstate__(), index, order, integrals])


def _read_member(data: bytes) -> BasisFunction:
    basis, index, order, integrals = _read(data)
    return _restored(IntervalBasis, basis)[index].derivative(order).antiderivative(integrals)


def _write_layout(layout: Layout) -> bytes:
    # The coefficients are the program's argument, so ones stand in for them.
    file = io.BytesIO()
    storage.write(file, replace(layout, channels=()), np.ones(layout.count, np.float32))
    return _write(layout.channels) + file.getvalue()


def _read_layout(data: bytes) -> Layout:
    channels, file = tuple(_read(data)), io.BytesIO(data.partition(b"\n")[2])
    return replace(storage.read(file, "an exported series", -math.inf)[0], channels=channels)


def _by_state(cls: type, name: str) -> Format:
    return Format(name, _write_object, partial(_read_object, cls))


FORMATS: dict[type, Format] = {
    WaveletFunction: _by_state(WaveletFunction, "pywt_continuous.WaveletFunction"),
    WaveletPair: _by_state(WaveletPair, "pywt_continuous.WaveletPair"),
    ClosedFormFunction: _by_state(ClosedFormFunction, "pywt_continuous.ClosedFormFunction"),
    ClosedFormWavelet: _by_state(ClosedFormWavelet, "pywt_continuous.ClosedFormWavelet"),
    TrainableWavelet: Format("pywt_continuous.TrainableWavelet", _write_family, _read_family),
    IntervalBasis: _by_state(IntervalBasis, "pywt_continuous.IntervalBasis"),
    BasisFunction: Format("pywt_continuous.IntervalBasis.function", _write_member, _read_member),
    Series: Format("pywt_continuous.Series", _write_layout, _read_layout),
    Derived: Format("pywt_continuous.Series.derivative", _write, lambda data: tuple(_read(data))),
}
