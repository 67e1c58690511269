"""Place the output of ``wavedec``, ``wavedec2`` or ``wavedecn`` on the real line."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pywt

from ..._backends.arrays import moveaxis, namespace_of
from ..._backends.containers import is_read_by_slices
from ..._backends.conversion import is_live, rows_of
from ..._filters.bank import synthesis_order
from ..._filters.custom.alignment import RECONSTRUCTION_TOLERANCE, reconstruction_error
from ..._filters.custom.exact_bank import filter_gains
from ..._functions.pair import WaveletPair
from ..._lib import checks
from ..._lib.types import Floats
from ..._tables.description import Description
from ..layout import Band, Coordinate, Layout, check_box, key_type
from ..terms import Part, check_band, checked_coefficients, dense_part
from .lookalikes import ONLY_WAVEDEC, check_is_wavedec, warn_if_stationary
from .stored import Stored

_Level = dict[str, Any]
_SEAM = "seam"
_SHORT_MODES = {
    "zpd": "zero",
    "cpd": "constant",
    "sym": "symmetric",
    "ppd": "periodic",
    "sp1": "smooth",
    "per": "periodization",
}


def read_levels(coeffs: Any, axes: Any) -> list[_Level]:
    """Arrays by kind, coarse to fine, with the transformed axes first.

    The approximation joins the coarsest level.
    """
    check_is_wavedec(coeffs)
    levels = [
        _read_details(item, len(coeffs) - k, axes) for k, item in enumerate(coeffs[1:], 1)
    ] or [{}]
    if coeffs[0] is not None:
        approximation, ndim = _transformed_first(_opened("coeffs[0]", coeffs[0]), axes)
        levels[0]["a" * ndim] = approximation
    if not levels[0]:
        raise ValueError(
            f"coeffs must have an array at level {len(coeffs) - 1}, the coarsest; got none."
        )
    channels = {tuple(v.shape[len(kinds) :]) for arrays in levels for kinds, v in arrays.items()}
    if len(coeffs) == 1 and 0 in approximation.shape[:ndim]:
        raise ValueError(f"coeffs must not be empty; got shape {tuple(approximation.shape)}.")
    if len(channels) > 1:
        raise ValueError(
            "coeffs must have one shape along the axes that were not transformed; got "
            f"{sorted(channels)}. Pass the axes that PyWavelets was given."
        )
    return levels


def _opened(argument: str, values: Any) -> Any:
    """A live array, or else a `Stored` one."""
    if not (is_read_by_slices(values) and len(values.shape)):
        values = checked_coefficients(argument, values)
    return (
        values if is_live(values) else Stored(values, argument, tuple(range(len(values.shape))))
    )


def _transformed_first(values: Any, axes: Any) -> tuple[Any, int]:
    if axes is None:
        return values, values.ndim
    given = [
        checks.integer("axes", k, -values.ndim, values.ndim - 1) % values.ndim
        for k in np.atleast_1d(checks.array("axes", axes)).tolist()
    ]
    if len(set(given)) != len(given):
        raise ValueError(f"axes must be distinct; got {axes!r}.")
    order = *given, *(k for k in range(values.ndim) if k not in given)
    if isinstance(values, Stored):
        return values.permuted(order), len(given)
    return namespace_of(values).permute_dims(values, order), len(given)


def _read_details(item: Any, level: int, axes: Any) -> _Level:
    if isinstance(item, list | tuple) and len(item) == 3 and not any(map(np.isscalar, item)):
        item = dict(zip(("da", "ad", "dd"), item, strict=True))
    elif not isinstance(item, Mapping):
        item = {"d": item}
    arrays = {}
    for kinds, values in item.items():
        if values is not None:
            values = _opened(f"coeffs at level {level}", values)
            arrays[kinds], ndim = _transformed_first(values, axes)
            if ndim != len(kinds) or "d" not in kinds:
                raise ValueError(
                    f"coeffs at level {level} must be details along every axis, or those in "
                    f"axes; got {kinds!r} of shape {tuple(values.shape)}. Pass as axes what "
                    "PyWavelets transformed: -1 by default in wavedec, (-2, -1) in wavedec2."
                )
    return arrays


def wrapping_axes(mode: Any, ndim: int) -> list[bool]:
    modes = mode if isinstance(mode, list | tuple) else [mode] * ndim
    if len(modes) != ndim:
        raise ValueError(f"mode must be one name, or one for each of {ndim} axes; got {mode!r}.")
    names = tuple(pywt.Modes.modes)
    return [checks.choice("mode", _mode_name(each), names) == "periodization" for each in modes]


def _mode_name(mode: Any) -> Any:
    """PyWavelets' name for a mode that is given by number, or by MATLAB's name."""
    if isinstance(mode, int | np.integer) and not isinstance(mode, bool | np.timedelta64):
        return next((n for n in pywt.Modes.modes if getattr(pywt.Modes, n) == mode), mode)
    return _SHORT_MODES.get(mode, mode) if isinstance(mode, str) else mode


def lag_of(description: Description, wraps: bool) -> int:
    """By how many samples each inverse step of PyWavelets advances its output."""
    length = description.bank.length + description.bank.length % 2
    return length // 2 - 1 if wraps else length - 2


def _sampled_axis(axis: Coordinate, wraps: bool) -> Coordinate:
    """`axis`, such that sample n of the signal sits at origin + n * spacing."""
    description = axis.description
    _warn_unless_it_reconstructs(description)
    offset = WaveletPair(description).phi.moment(1) - lag_of(description, wraps)
    exact = description.bank.series_filters(description.dual)
    return axis._replace(offset=offset, gains=filter_gains(_given_filters(description), exact))


def read_least(keep_zeros: Any, threshold: Any) -> float | None:
    """The least magnitude that is kept, or None for all but 0."""
    least = 0.0 if checks.flag("keep_zeros", keep_zeros) else None
    if threshold is None or not checks.real("threshold", threshold, least=0.0):
        return least
    if keep_zeros:
        raise ValueError(
            f"threshold must be None with keep_zeros=True; got {threshold!r}. Pass one of them."
        )
    return float(threshold)


def read_periodic(periodic: Any, wraps: list[bool], mode: Any) -> list[bool]:
    flags = [
        checks.flag("periodic", f) for f in checks.per_axis("periodic", periodic, len(wraps))
    ]
    if np.any(np.greater(flags, wraps)):
        raise ValueError(
            f"mode must be 'periodization' on a periodic axis; got {mode!r}. Transform the data "
            "in that mode, and pass it here too."
        )
    return flags


def place(
    levels: list[_Level],
    depth: int,
    axes: Sequence[Coordinate],
    wraps: list[bool],
    periodic: list[bool],
    least: float | None,
) -> tuple[Layout, list[Part]]:
    """An axis that wraps and is not periodic gets copies of the terms at its ends.

    Coefficients are kept from the magnitude `least` up, or with None if they are not 0.
    """
    descriptions, has_copies = [axis.description for axis in axes], np.greater(wraps, periodic)
    lag, ndim = np.array(list(map(lag_of, descriptions, wraps))), len(axes)
    lengths = np.array([len(_given_filters(each)[0]) for each in descriptions])

    def layout(samples: Any) -> Layout:
        by_axis = zip(map(_sampled_axis, axes, wraps), samples, periodic, strict=True)
        return Layout(tuple(a._replace(period=float(n) if p else None) for a, n, p in by_axis))

    if depth == 0:
        ((kinds, values),) = levels[0].items()
        margins, shape = np.where(has_copies, lengths, 0), tuple(values.shape[:ndim])
        check_box((0,) * ndim, shape)
        indices = [np.arange(-m, n + m) % n for m, n in zip(margins, shape, strict=True)]
        part = _part(0, kinds, -margins - lag, values, indices, math.prod(shape), least)
        return layout(shape), [part]
    shapes = _shapes(levels, np.where(wraps, 0, lag))
    warn_if_stationary(levels[0], depth, descriptions[0])
    if np.any((shapes[0] << depth != 2 * shapes[-1]) & periodic):
        raise ValueError(
            "coeffs must halve in length at each level of a periodic axis; got the shapes "
            f"{[tuple(each.tolist()) for each in shapes]}. Use fewer levels, or data whose "
            f"length is a multiple of {2**depth}."
        )
    if any(wraps):
        levels = _with_seams(levels, shapes, wraps, descriptions)

    parts = []
    # Enough wrapped copies for the series to be periodic from end to end of the data.
    first, last = -lengths, 2 * shapes[-1] + lengths
    for level in range(1, depth + 1):
        arrays, shape = levels[-level], shapes[-level]
        first, last = (first + lag - lengths + 2) // 2, (last + lag) // 2
        corner = np.where(has_copies, first, 0)
        shifts = list(map(np.arange, corner, np.where(has_copies, last + 1, shape)))
        for kinds, values in arrays.items():
            size, indices = math.prod(shape.tolist()), list(map(np.mod, shifts, shape))
            if kinds == _SEAM:
                seam = _wrap(values, shifts, shape) - _wrap(values, shifts, values.shape[:ndim])
                parts.append(dense_part(level, "a" * ndim, corner - lag, seam, 0, least or None))
            else:
                parts.append(_part(level, kinds, corner - lag, values, indices, size, least))
    return layout(2 * shapes[-1]), parts


def _part(
    level: int, kinds: str, corner: Any, values: Any, indices: list[Any], size: int, least: Any
) -> Part:
    """The band of the entries that have these indices on each axis."""
    if not isinstance(values, Stored):
        return dense_part(level, kinds, corner, _picked(values, indices), size, least)
    shape, done, keys, kept = tuple(map(len, indices)), 0, [], []
    for block in values.blocks(indices[0]):
        picked = _picked(block, [np.arange(len(block)), *indices[1:]])
        band, own = dense_part(level, kinds, corner, picked, size, least)
        keys.append(band.keys.astype(key_type(math.prod(shape))) + done)
        kept.append(own)
        done += math.prod(band.shape)
    return Band.in_box(level, kinds, corner, shape, np.concatenate(keys), size), np.concatenate(
        kept
    )


def _shapes(levels: list[_Level], lost: Any) -> list[Any]:
    """Each level's shape, checked against what the coarser ones reconstruct."""
    shapes: list[Any] = []
    expected: Any = None
    for level, arrays in zip(range(len(levels), 0, -1), levels, strict=True):
        sizes = {kinds: tuple(values.shape[: len(kinds)]) for kinds, values in arrays.items()}
        found = set(sizes.values())
        details = {size for kinds, size in sizes.items() if "d" in kinds} or found
        shape = np.array(min(details)) if details else expected
        # An approximation may be one longer than the details, after an odd length.
        coarser = found - details if expected is None else {tuple(expected.tolist())}
        fits = len(details) <= 1 and len(shape) == len(lost) and np.all(2 * shape > lost)
        if not fits or any(len(c) != len(shape) or set(c - shape) - {0, 1} for c in coarser):
            hint = (
                f" {ONLY_WAVEDEC}"
                if len({a.shape for each in levels for a in each.values()}) == 1
                else ""
            )
            rule = f"match the coarser levels, which give {min(coarser)}" if coarser else "agree"
            raise ValueError(
                f"coeffs at level {level} must {rule}, and suit the filters; got shapes "
                f"{sorted(found)}. Pass the wavelet and mode that made them.{hint}"
            )
        for kinds in arrays:
            check_band(level, kinds, len(shape))
        shapes.append(shape)
        expected = 2 * shape - lost
    return shapes


def _with_seams(
    levels: list[_Level], shapes: list[Any], wraps: list[bool], descriptions: list[Description]
) -> list[_Level]:
    """Add the approximation wherever periodization drops its last entry.

    The period changes there, so the coarser levels wrap around at the wrong place. The
    difference between the two wrappings is made up by a few phi at the ends.
    """
    seams = [np.any((2 * a != b) & wraps) for a, b in itertools.pairwise(shapes)]
    if not any(seams):
        return levels
    if any(not isinstance(values, Stored) for arrays in levels for values in arrays.values()):
        raise TypeError(
            "coeffs must be known for periodization with odd lengths; got arrays that carry "
            "gradients. Build the series from plain values, and then call with_coefficients."
        )
    wavelets = [pywt.Wavelet(filter_bank=_given_filters(each) * 2) for each in descriptions]
    modes = ["periodization" if each else "zero" for each in wraps]
    result, coarser = [levels[0]], levels[0]
    for arrays, shape, seam in zip(levels[1:], shapes, seams, strict=False):
        trimmed = {kinds: values.read(*map(slice, shape)) for kinds, values in coarser.items()}
        approximation = pywt.idwtn(trimmed, wavelets, modes, range(len(modes)))
        result.append({**arrays, _SEAM: approximation} if seam else arrays)
        coarser = {**arrays, "a" * len(shape): _opened("coeffs", approximation)}
    return result


def _wrap(values: Any, shifts: list[Any], periods: Any) -> Any:
    return _picked(values, list(map(np.mod, shifts, periods)))


def _picked(values: Any, indices: list[Any]) -> Any:
    for axis, k in enumerate(indices):
        if np.array_equal(k, np.arange(len(k))):
            values = values[(*[slice(None)] * axis, slice(len(k)), ...)]
        else:
            values = moveaxis(rows_of(moveaxis(values, axis, 0), k), 0, axis)
    return values


def _given_filters(description: Description) -> tuple[Floats, Floats]:
    filters = synthesis_order(description.source.float_filters())
    return filters[2:] if description.dual else filters[:2]


def _warn_unless_it_reconstructs(description: Description) -> None:
    filters = description.source.float_filters()
    # PyWavelets pads an odd length at the end of every filter.
    error = reconstruction_error(np.pad(filters, [(0, 0), (0, filters.shape[1] % 2)]))
    if error > RECONSTRUCTION_TOLERANCE:
        checks.warn(
            f"The filter bank does not reconstruct: an impulse comes back wrong by {error:.2g}. "
            "The series follows waverec(coeffs), which is not the signal. Check the filters' "
            "padding, signs and scale; continuous(filters).filter_bank pads and scales them."
        )
