"""The points and weights of the trapezoidal rule for an integral against psi."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._functions.wavelet_function import WaveletFunction
from .._lib.types import Floats
from .._tables.build.grid import check_size

# Coarser sums can agree by chance, so the test for convergence starts at the second.
FIRST_LEVEL, FIRST_TESTED_LEVEL = 3, 5
# The widest support, and the most points in a grid, for a psi that is not refinable.
MAX_SPAN, _MOST_POINTS = 2**16, 2**22
# The offsets of the checking grids, in steps. Quadratic irrationals are far from all fractions.
_OFFSETS = np.array([(3 - 5**0.5) / 2, 0.5**0.5])


class Rule(NamedTuple):
    """For each level, points and their weights times 2 ** level."""

    # What a level adds to the grids before it.
    nested: Callable[[int], tuple[Floats, np.ndarray]]
    # Two more grids of a level's step, which share no point with any nested one.
    offset: Callable[[int], tuple[Floats, np.ndarray]]
    max_level: int
    support: tuple[float, float]


def dyadic_rule(psi: WaveletFunction, max_level: int) -> Rule:
    check_size("max_level", max_level, 32 * (psi.support[1] - psi.support[0]))
    nested, offset = (cache(partial(each, psi)) for each in (_new_nodes, _offset_nodes))
    return Rule(nested, offset, max_level, psi.support)


def _new_nodes(psi: WaveletFunction, level: int) -> tuple[Floats, Floats]:
    weights, u = psi.dyadic_grid(level)
    if psi.holder_exponent == 0:
        # At a jump, the rule needs the mean of the two sides.
        weights = (weights + np.roll(weights, 1)) / 2
    added = slice(None) if level == FIRST_LEVEL else slice(1, None, 2)
    used = weights[added] != 0
    return u[added][used], weights[added][used]


def _offset_nodes(psi: WaveletFunction, level: int) -> tuple[Floats, Floats]:
    start, end = psi.support
    u = start + (np.arange((end - start) * 2**level)[:, None] + _OFFSETS) / 2**level
    # Each grid gives a sum of its own. Where psi jumps, only a blend of them whose mean
    # offset is 1/2 is of second order.
    blend = np.abs(_OFFSETS[::-1, None] - 0.5) / np.ptp(_OFFSETS)
    shares = blend if psi.holder_exponent == 0 else np.eye(2)
    return u.ravel(), (psi(u)[..., None] * shares).reshape(u.size, -1)


def mapped_rule(
    psi: Callable[[Floats], np.ndarray], support: tuple[float, float], max_level: int
) -> Rule:
    """The rule in v on [0, 1], where u = start + span (v - sin(2 pi v) / (2 pi)).

    du / dv vanishes at both ends, so the rule is of sixth order even if psi jumps to 0 there.
    """
    start, span = support[0], support[1] - support[0]
    if span > MAX_SPAN:
        raise ValueError(
            f"the wavelet's support must be at most {MAX_SPAN} wide; got {support}. Measure its "
            "x in larger units, and multiply the scales to match."
        )
    # du / dv is at most 2 span, so a step in u is at most 2 ** -level.
    count = max(math.ceil(2 * span), 8)

    def nodes(steps: Floats, level: int) -> tuple[Floats, np.ndarray]:
        v = steps / (count << level)
        u = start + span * (v - np.sin(2 * np.pi * v) / (2 * np.pi))
        return u, np.conj(psi(u)) * (2 * span / count * np.sin(np.pi * v) ** 2)

    def nested(level: int) -> tuple[Floats, np.ndarray]:
        return nodes(np.arange(1.0, count << level, 1 if level == FIRST_LEVEL else 2), level)

    def offset(level: int) -> tuple[Floats, np.ndarray]:
        u, weights = nodes(np.arange(count << level)[:, None] + _OFFSETS, level)
        return u.ravel(), (weights[..., None] * np.eye(2)).reshape(u.size, -1)

    max_level = min(max_level, (_MOST_POINTS // count).bit_length() - 1)
    return Rule(cache(nested), cache(offset), max_level, support)


def windowed_rule(psi: Callable[[Floats], np.ndarray], radius: float, max_level: int) -> Rule:
    """The rule for psi times a window, which is flat at 0 and below 1e-17 at `radius`."""
    return mapped_rule(
        lambda u: psi(u) * np.exp(-40 * (u / radius) ** 12), (-radius, radius), max_level
    )
