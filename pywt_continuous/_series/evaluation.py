"""Evaluate a series in whichever library its points and coefficients belong to."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._backends import on_numpy
from .._backends.arrays import is_jax, is_torch, is_tracer
from .._backends.dispatch import backend_of
from .._lib.types import Array
from .layout import Layout
from .summation import Orders, Plan, is_complex, of_one_rank, summed


class Evaluator:
    """A series' values. What depends only on known coefficients is worked out once."""

    def __init__(self, layout: Layout, coefficients: Array) -> None:
        self._layout, self._coefficients = layout, coefficients
        # A tensor can be changed in place, so it never counts as known.
        self._is_known = not (is_tracer(coefficients) or is_torch(coefficients))
        self._kept: dict[tuple[Orders, Any], tuple[Plan, Sequence[Array]]] = {}

    def __call__(self, x: Sequence[Array], nu: Orders, workers: int) -> Array:
        arrays = self._coefficients, *x
        if any(map(is_jax, arrays)) and any(map(is_torch, arrays)):
            raise TypeError("x and the coefficients must be of one library; got JAX and PyTorch.")
        if any(map(is_jax, arrays)):
            return self._in_jax(x, nu)
        return (
            self._in_torch(x, nu)
            if any(map(is_torch, arrays))
            else self._in_numpy(x, nu, workers)
        )

    def _known(self, nu: Orders) -> tuple[Plan, Sequence[Array]]:
        if (nu, None) not in self._kept:
            plan = Plan(self._layout, nu)
            data = plan.data(np.asarray(self._coefficients), np.float64)
            self._kept[nu, None] = plan, [np.ascontiguousarray(each) for each in data]
        return self._kept[nu, None]

    def _in_numpy(self, x: Sequence[Array], nu: Orders, workers: int) -> Array:
        dtype = np.result_type(*(on_numpy.result_type(each.dtype) for each in x))
        form = self._layout.channels, is_complex(self._coefficients)
        with np.errstate(over="ignore", under="ignore"):
            plan, data = self._known(nu) if all(each.size for each in x) else (None, [])
            combine = partial(on_numpy.combine, workers=workers)
            return summed(combine, plan, data, [np.asarray(each) for each in x], dtype, *form)

    def _in_torch(self, x: Sequence[Array], nu: Orders) -> Array:
        import torch

        from .._backends import on_torch

        like = next(each for each in (*x, self._coefficients) if is_torch(each))
        working = torch.float32 if like.device.type == "mps" else torch.float64
        given = [on_torch.as_float(each).dtype for each in x if is_torch(each)] or [
            self._coefficients.real.dtype
        ]
        dtype = max(given, key=lambda each: each.itemsize)
        x = [
            each.to(working)
            if is_torch(each)
            else torch.tensor(each.astype(float), dtype=working, device=like.device)
            for each in x
        ]
        if self._is_known:
            plan, known = self._known(nu)
            data = [torch.as_tensor(each, dtype=working, device=like.device) for each in known]
        else:
            plan = Plan(self._layout, nu)
            data = plan.data(self._coefficients, working)
        return summed(
            on_torch.combine,
            plan,
            data,
            x,
            dtype,
            self._layout.channels,
            is_complex(self._coefficients),
        )

    def _in_jax(self, x: Sequence[Array], nu: Orders) -> Array:
        import jax.numpy as jnp

        from .._backends import on_jax

        layout, working = self._layout, jnp.result_type(float)
        if working == np.float32:
            _check_32_bits(layout)
        static = layout, is_complex(self._coefficients)

        def values(nu: Orders, traced: Array | None, *x: Array) -> Array:
            if traced is not None:
                return on_jax.run(_fold_and_sum_in_jax, (*static, nu), traced, *x)
            if (nu, working) not in self._kept:
                plan, data = self._known(nu)
                self._kept[nu, working] = (
                    plan,
                    on_jax.upload([each.astype(working) for each in data]),
                )
            return on_jax.run(_sum_in_jax, (*static, nu), self._kept[nu, working][1], *x)

        points = of_one_rank(jnp, [on_jax.as_float(jnp.asarray(each)) for each in x])
        traced = None if self._is_known else self._coefficients
        return on_jax.by_shard(partial(on_jax.with_slopes, values, nu), traced, *points)


def _fold_and_sum_in_jax(
    layout: Layout, has_imaginary: bool, nu: Orders, coefficients: Array, *x: Array
) -> Array:
    working = coefficients.__array_namespace__().result_type(float)
    return _sum_in_jax(
        layout, has_imaginary, nu, Plan(layout, nu).data(coefficients, working), *x
    )


def _sum_in_jax(
    layout: Layout, has_imaginary: bool, nu: Orders, data: Sequence[Array], *x: Array
) -> Array:
    xp = x[0].__array_namespace__()
    points = [each.astype(xp.result_type(float)) for each in x]
    combine = backend_of(*x).combine
    return summed(
        combine,
        Plan(layout, nu),
        data,
        points,
        xp.result_type(*x),
        layout.channels,
        has_imaginary,
    )


def _check_32_bits(layout: Layout) -> None:
    for band in layout.bands:
        reach = max(abs(c) + n for c, n in zip(band.corner, band.shape, strict=True))
        if reach >= 2**23 or math.prod(band.shape) >= 2**30:
            raise ValueError(
                f"level {band.level} has shifts up to {reach} in a box of shape {band.shape}, "
                "beyond what 32 bits can index. Turn on jax_enable_x64, or use NumPy."
            )
