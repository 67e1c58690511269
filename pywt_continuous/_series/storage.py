"""The file format of a series, which docs/series.md sets out."""

import io
import json
import math
import os
import zipfile
import zlib
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from .._filters.source import stored_source
from .._functions.pair import checked
from .._lib import checks
from .._lib.limits import MAX_AXES
from .._tables.description import Description
from .layout import Band, Layout, check_box
from .terms import Part, assemble, check_band, checked_coefficients

FORMAT, VERSION = "pywt_continuous.Series", 2


class _NewerFormatError(ValueError):
    pass


def write(file: IO[bytes], layout: Layout, coefficients: np.ndarray) -> None:
    description = layout.description
    header = {
        "format": FORMAT,
        "wavelet": description.source._asdict(),
        **{name: getattr(description, name) for name in ("accuracy", "refinements", "dual")},
        **{name: getattr(layout, name) for name in ("spacing", "origin", "offset")},
        "bands": [
            {name: getattr(band, name) for name in ("level", "kinds", "corner", "shape", "size")}
            for band in layout.bands
        ],
    }
    # Version 1 is written wherever it is enough, so that older releases can read the file.
    version = 1 if layout.gains == (1, 1) else 2
    if version == 2:
        header["gains"] = layout.gains
    arrays: dict[str, Any] = {
        "version": np.array(version),
        "header": np.frombuffer(json.dumps(header).encode("ascii"), np.uint8),
    }
    for number, (band, values) in enumerate(layout.split(coefficients)):
        arrays |= {f"keys_{number}": band.keys, f"values_{number}": values}
    np.savez(file, **arrays)


def read(file: IO[bytes], name: str, finest: float) -> tuple[Layout, np.ndarray]:
    """The bands from the coarsest down to level `finest`; the others are not read."""
    try:
        file_size = file.seek(0, os.SEEK_END)
        with zipfile.ZipFile(file) as archive:
            # Members stored apart and whole cannot add up to more than the file.
            if sum(member.file_size for member in archive.infolist()) > file_size:
                raise ValueError("it is compressed, or declares more data than it holds")
            return _read_archive(archive, finest)
    except _NewerFormatError as error:
        raise ValueError(f"{name} {error}") from None
    except (
        zipfile.BadZipFile, zlib.error, ArithmeticError, EOFError, LookupError, OSError,
        RuntimeError, SyntaxError, TokenError, TypeError, ValueError,
    ) as error:  # fmt: skip
        raise ValueError(
            f"path must be a whole file written by Series.save; got {name}, which is truncated, "
            f"damaged or of another kind ({error}). Restore it, or save the series again."
        ) from error


def _read_archive(archive: zipfile.ZipFile, finest: float) -> tuple[Layout, np.ndarray]:
    version = _read_array(archive, "version", "iu").item()
    if version > VERSION:
        raise _NewerFormatError(
            f"has format version {version}, but this release reads up to {VERSION}. Upgrade "
            "pywt_continuous."
        )
    header = json.loads(_read_array(archive, "header", "u").tobytes())
    if header["format"] != FORMAT or version < 1:
        raise ValueError(f"its format is {header['format']!r}, version {version}")
    source = stored_source(**header["wavelet"])
    dual = checks.flag("dual", header["dual"])
    description = checked(
        Description(source, header["accuracy"], header["refinements"], False, dual)
    )
    ndim = checks.integer("the number of axes", len(header["spacing"]), 1, MAX_AXES)
    spacing = checks.per_axis("spacing", header["spacing"], ndim, positive=True)
    origin, offset = (checks.per_axis(key, header[key], ndim) for key in ("origin", "offset"))
    if max(map(abs, offset)) > 2**20:
        raise ValueError(f"its offset is {offset}")
    parts = [
        _read_band(archive, number, ndim, **band)
        for number, band in enumerate(header["bands"])
        if band["level"] >= finest
    ]
    low, high = checks.per_axis("gains", header.get("gains", 1), 2)
    return assemble(Layout(description, spacing, origin, offset, gains=(low, high)), parts)


def _read_band(
    archive: zipfile.ZipFile, number: int, ndim: int, level: Any, kinds: Any, **box: Any
) -> Part:
    check_band(checks.integer("level", level, None), str(kinds), ndim)
    corner, shape = (
        tuple(checks.integer(key, n, None) for n in box[key]) for key in ("corner", "shape")
    )
    volume = check_box(corner, shape)
    keys = _read_array(archive, f"keys_{number}", "i")
    values = checked_coefficients("values", _read_array(archive, f"values_{number}", "f"))
    fenced = np.concatenate([[-1], keys, [volume]])
    if len(shape) != ndim or keys.shape != values.shape or np.any(fenced[1:] <= fenced[:-1]):
        raise ValueError(f"the keys of level {level} do not fit its values or its box")
    size = checks.integer("size", box["size"], 0, 2**62)
    return Band.in_box(level, kinds, corner, shape, keys, size), values


def _read_array(archive: zipfile.ZipFile, name: str, kinds: str) -> np.ndarray:
    """An array of plain numbers, whose declared size is checked before it is allocated."""
    # Reading it whole checks its CRC, before anything in it is believed.
    data = archive.read(f"{name}.npy")
    with io.BytesIO(data) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} has an unknown array format")
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = math.prod(shape) * dtype.itemsize
        if dtype.kind not in kinds or len(shape) > 1 or size != len(data) - member.tell():
            raise ValueError(f"{name} declares shape {shape} of {dtype}, which it does not hold")
        return np.frombuffer(data, dtype, offset=member.tell()).reshape(shape)
