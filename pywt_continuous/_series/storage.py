"""The file format of a series, which docs/series.md sets out."""

import io
import itertools
import json
import math
import os
import struct
import zipfile
import zlib
from bisect import bisect_left
from dataclasses import replace
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from .._filters.source import stored_source
from .._functions.pair import checked
from .._lib import checks
from .._lib.blocks import blocks
from .._lib.limits import MAX_AXES
from .._tables.description import Description
from .layout import Band, Coordinate, Layout, check_box
from .regions import Region, among, in_smaller_box, places_reaching
from .terms import Part, assemble, check_band, checked_coefficients
from .times import checked_epoch

FORMAT, VERSION = "pywt_continuous.Series", 3
_PLACEMENT = "spacing", "origin", "offset"
# Of an array in NumPy's format 1.0.
_LONGEST_HEADER = 10 + 2**16


class _NewerFormatError(ValueError):
    pass


def write(file: IO[bytes], layout: Layout, coefficients: np.ndarray) -> None:
    # The lowest version that is enough is written, so that older releases can read the file.
    version = 3 if layout.is_periodic else 1 if _fits_version_1(layout, coefficients) else 2
    header: dict[str, Any] = {
        "format": FORMAT,
        **{name: [getattr(axis, name) for axis in layout.axes] for name in _PLACEMENT},
        "bands": [
            {name: getattr(band, name) for name in ("level", "kinds", "corner", "shape", "size")}
            for band in layout.bands
        ],
    }
    if version == 1:
        header |= _wavelet_fields(layout.axes[0].description)
    else:
        header["channels"] = layout.channels
        header["axes"] = [
            _wavelet_fields(axis.description) | {"gains": axis.gains, "epoch": axis.epoch}
            for axis in layout.axes
        ]
    if version == 3:
        header["period"] = [axis.period for axis in layout.axes]
    arrays: dict[str, Any] = {
        "version": np.array(version),
        "header": np.frombuffer(json.dumps(header).encode("ascii"), np.uint8),
    }
    for number, (band, values) in enumerate(layout.split(coefficients)):
        arrays |= {f"keys_{number}": band.keys, f"values_{number}": values.ravel()}
    np.savez(file, **arrays)


def _fits_version_1(layout: Layout, coefficients: np.ndarray) -> bool:
    description = layout.axes[0].description
    plain_axes = all(
        (axis.description, axis.gains, axis.epoch) == (description, (1, 1), None)
        for axis in layout.axes
    )
    is_old_accuracy = description.accuracy != "rounded"
    return (
        plain_axes and is_old_accuracy and not layout.channels and coefficients.dtype.kind == "f"
    )


def _wavelet_fields(description: Description) -> dict[str, Any]:
    options = {name: getattr(description, name) for name in ("accuracy", "refinements", "dual")}
    return {"wavelet": description.source._asdict(), **options}


def read(
    file: IO[bytes], name: str, finest: float, region: Region | None = None
) -> tuple[Layout, np.ndarray]:
    """The terms down to level `finest` that reach `region`. Finer levels are not read."""
    try:
        file_size = file.seek(0, os.SEEK_END)
        with zipfile.ZipFile(file) as archive:
            # Members stored apart and whole cannot add up to more than the file.
            if sum(member.file_size for member in archive.infolist()) > file_size:
                raise ValueError("it is compressed, or declares more data than it holds")
            return _read_archive(archive, finest, region)
    except _NewerFormatError as error:
        raise ValueError(f"{name} {error}") from None
    except (
        zipfile.BadZipFile, zlib.error, struct.error, ArithmeticError, EOFError, LookupError,
        OSError, RuntimeError, SyntaxError, TokenError, TypeError, ValueError,
    ) as error:  # fmt: skip
        raise ValueError(
            f"path must be a whole file written by Series.save; got {name}, which is truncated, "
            f"damaged or of another kind ({error}). Restore it, or save the series again."
        ) from error


def _read_archive(
    archive: zipfile.ZipFile, finest: float, region: Region | None
) -> tuple[Layout, np.ndarray]:
    version = _read_array(archive, "version", "iu").item()
    if version > VERSION:
        raise _NewerFormatError(
            f"has format version {version}, but this release reads up to {VERSION}. Upgrade "
            "pywt_continuous."
        )
    header = json.loads(_read_array(archive, "header", "u").tobytes())
    if header["format"] != FORMAT or version < 1:
        raise ValueError(f"its format is {header['format']!r}, version {version}")
    ndim = checks.integer("the number of axes", len(header["spacing"]), 1, MAX_AXES)
    placement = [_reals(key, header[key], ndim) for key in _PLACEMENT]
    if max(map(abs, placement[2])) > 2**20:
        raise ValueError(f"its offset is {placement[2]}")
    by_axis = header["axes"] if version > 1 else [header | {"gains": 1, "epoch": None}] * ndim
    axes = tuple(_read_axis(*each) for each in zip(by_axis, *placement, strict=True))
    if version > 2:
        periods = (
            p if p is None else checks.real("period", p, positive=True) for p in header["period"]
        )
        axes = tuple(a._replace(period=p) for a, p in zip(axes, periods, strict=True))
    channels = tuple(
        checks.integer("channels", n, 0, 2**31)
        for n in (header["channels"] if version > 1 else ())
    )
    parts = [
        _read_band(archive, number, Layout(axes, channels=channels), region, **band)
        for number, band in enumerate(header["bands"])
        if band["level"] >= finest
    ]
    for (band, _), (k, axis) in itertools.product(parts, enumerate(axes)):
        if axis.period and band.shape[k] > axis.shifts_a_period(band.level):
            raise ValueError(f"the box of level {band.level} is longer than its period")
    return assemble(Layout(axes, channels=channels), parts)


def _reals(key: str, value: Any, count: int) -> list[float]:
    values = checks.per_axis(key, value, count)
    return [checks.real(key, each, positive=key == "spacing") for each in values]


def _read_axis(
    fields: dict[str, Any], spacing: float, origin: float, offset: float
) -> Coordinate:
    source, dual = stored_source(**fields["wavelet"]), checks.flag("dual", fields["dual"])
    description = checked(
        Description(source, fields["accuracy"], fields["refinements"], False, dual)
    )
    low, high = _reals("gains", fields["gains"], 2)
    if not low:
        raise ValueError("its low-pass gain is 0")
    return Coordinate(
        description, spacing, origin, offset, (low, high), checked_epoch(fields["epoch"])
    )


def _read_band(
    archive: zipfile.ZipFile,
    number: int,
    layout: Layout,
    region: Region | None,
    level: Any,
    kinds: Any,
    **box: Any,
) -> Part:
    check_band(checks.integer("level", level, None), str(kinds), layout.ndim)
    corner, shape = (
        tuple(checks.integer(key, n, None) for n in box[key]) for key in ("corner", "shape")
    )
    volume, size = check_box(corner, shape), checks.integer("size", box["size"], 0, 2**62)
    keys, values = (
        _read_array(archive, f"{name}_{number}", types, is_mapped=region is not None)
        for name, types in (("keys", "i"), ("values", "fc"))
    )
    misfit = ValueError(f"the keys of level {level} do not fit its values or its box")
    if len(shape) != layout.ndim or values.shape != (len(keys) * math.prod(layout.channels),):
        raise misfit
    values = values.reshape(len(keys), *layout.channels)

    def in_order(keys: np.ndarray) -> np.ndarray:
        fenced = np.concatenate([[-1], keys, [volume]])
        if np.any(fenced[1:] <= fenced[:-1]):
            raise misfit
        return keys

    if region is None:
        band = Band.in_box(level, kinds, corner, shape, in_order(keys), size)
        return band, checked_coefficients("values", values)
    band = Band.in_box(level, kinds, corner, shape, keys[:0], size)
    places = places_reaching(layout.axes, band, region)
    if not all(places):
        return replace(band, size=0), np.array(values[:0])
    # A member need not be aligned, and NumPy's own search would then copy it whole.
    ends = places[0].start, places[0].stop
    first, stop = (bisect_left(keys, each * math.prod(shape[1:])) for each in ends)
    own_keys, kept = [], []
    for some in blocks(stop - first, 4 * layout.ndim):
        rows, found = among(in_order(np.array(keys[first:][some])), shape, places)
        own_keys.append(found)
        kept.append(checked_coefficients("values", values[first + some.start + rows]))
    return in_smaller_box(band, places, in_order(np.concatenate(own_keys))), np.concatenate(kept)


def _read_array(
    archive: zipfile.ZipFile, name: str, kinds: str, is_mapped: bool = False
) -> np.ndarray:
    """An array of plain numbers, whose declared size is checked before it is allocated."""
    info = archive.getinfo(f"{name}.npy")
    # Either way its CRC is checked, before anything in it is believed.
    data: Any = _mapped(archive, info) if is_mapped else archive.read(info)
    with io.BytesIO(bytes(data[:_LONGEST_HEADER])) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} has an unknown array format")
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = math.prod(shape) * dtype.itemsize
        if dtype.kind not in kinds or len(shape) > 1 or size != len(data) - member.tell():
            raise ValueError(f"{name} declares shape {shape} of {dtype}, which it does not hold")
        return np.frombuffer(data, dtype, offset=member.tell()).reshape(shape)


def _mapped(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> np.ndarray:
    """A member's bytes, which stay in the file. They pass through once, to check the CRC."""
    with archive.open(info) as member:
        while member.read(2**20):
            pass
    whole = np.memmap(archive.fp, np.uint8, "r")  # type: ignore[call-overload]
    # A member's header has 30 bytes, which end with the lengths of two more fields.
    lengths = struct.unpack_from("<2H", whole, info.header_offset + 26)
    return whole[info.header_offset + 30 + sum(lengths) :][: info.file_size]
