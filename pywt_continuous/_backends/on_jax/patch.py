"""A patch's sum, and the transpose of that, as one JAX primitive."""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching

from ..._kernels import compiled, generic, generic_sum
from ..._tables.format import Tables
from ..patch import Patch
from ..patch_calculus import Sum
from .custom_calls import as_words, custom_call, register_lowering, run_compiled, upload
from .fusing import Fusing
from .jets import register_jet
from .operations import gather
from .values import evaluate


def combine(patch: Patch, keys: np.ndarray | None, data: Any, points: jax.Array) -> jax.Array:
    if jax.sharding.get_abstract_mesh().manual_axes:
        # Inside shard_map, this marks the data as varying wherever the points do.
        data = data + points[0, :0].sum()
    words = np.zeros(1, np.uint32) if keys is None else as_words(keys.astype(np.int64))
    return _bind(data, points, jnp.asarray(words), patch, False)


def _bind(data: Any, points: Any, keys: Any, patch: Patch, transposed: bool) -> jax.Array:
    tables = [
        operand
        for each in patch.window_tables()
        for operand in each.attached(
            "jax", partial(upload, list(map(as_words, compiled.operands(each))))
        )
    ]
    return _sum.bind(data, points, keys, *tables, patch=patch, transposed=transposed)


def _entries(patch: Patch, keys: Any) -> int:
    """A key takes two words, and a single word stands for all the entries."""
    return keys.shape[0] // 2 or math.prod(patch.shape)


def _shape(data: Any, points: Any, keys: Any, *_: Any, patch: Patch, transposed: bool) -> Any:
    rows = _entries(patch, keys) if transposed else points.shape[1]
    return data.update(shape=(rows, data.shape[1]), weak_type=False)


def _compute(
    in_c: bool,
    data: Any,
    points: Any,
    keys: Any,
    *tables: Any,
    patch: Patch,
    transposed: bool,
) -> jax.Array:
    result = _shape(jax.typeof(data), points, keys, patch=patch, transposed=transposed)
    if in_c and patch.runs_in_c:
        header = as_words(patch.header(transposed))
        return custom_call("sum_patch", points, data, header, keys, *tables, like=result)
    stored = None
    if keys.shape[0] > 1:
        wide = (
            jax.lax.bitcast_convert_type(keys.reshape(-1, 2), jnp.int64)
            if data.dtype == np.float64
            else keys[::2]
        )
        stored = wide.astype(int)
    factors = patch.factors(evaluate, partial(_windows, patch, tables), data.dtype == np.float64)
    forward = partial(generic_sum.combine, jnp, gather, factors, stored, points=points)
    if transposed:
        return jax.vjp(forward, jnp.zeros_like(data, shape=result.shape))[1](data)[0]
    return forward(data)


def _windows(patch: Patch, words: Any, tables: Tables, t: jax.Array) -> jax.Array:
    """Each axis has its header among the `words`, and then its stages' rows."""
    listed = patch.window_tables()
    first = 1 + sum(1 + len(each.stages) for each in listed[: listed.index(tables)])
    arrays = tuple(
        jax.lax.bitcast_convert_type(own.reshape(*stage.rows.shape, 2), jnp.float64)
        for stage, own in zip(tables.stages, words[first:], strict=False)
    )
    return generic.windows(Fusing(jnp), tables, arrays, t)


def _on(keys: Any, patch: Patch, transposed: bool) -> Sum:
    return Sum(lambda data, points, *rest: _bind(data, points, keys, *rest), patch, transposed)


def _differentiate(primals: Any, tangents: Any, **named: Any) -> tuple[jax.Array, Any]:
    (data, points), total = primals[:2], _on(primals[2], **named)
    in_data, in_points = (None if isinstance(each, ad.Zero) else each for each in tangents[:2])
    result = total(data, points)
    if in_data is None and in_points is None:
        return result, jnp.zeros_like(result)
    return result, total.tangent(data, points, in_data, in_points)


def _transpose(
    cotangent: Any, _: Any, points: Any, keys: Any, *tables: Any, **named: Any
) -> list[Any]:
    in_data = _on(keys, **named).transpose()(ad.instantiate_zeros(cotangent), points)
    return [in_data, *[None] * (2 + len(tables))]


def _batch(operands: Any, axes: Any, **named: Any) -> tuple[jax.Array, int]:
    def loop(total: Sum, *arrays: jax.Array) -> jax.Array:
        return jax.lax.map(lambda each: total(*each), arrays)

    data, points, keys = operands[:3]
    return _on(keys, **named).batched(data, points, axes, loop)


_sum: Any = Primitive("wavelet_patch")
_sum.def_impl(run_compiled(_sum, "patch", "transposed"))
_sum.def_abstract_eval(_shape)
ad.primitive_jvps[_sum] = _differentiate
ad.primitive_transposes[_sum] = _transpose
batching.primitive_batchers[_sum] = _batch
register_lowering(_sum, _compute)
register_jet(_sum, 2)
