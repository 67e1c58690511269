"""A linear map that NumPy computes, as a JAX primitive."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from ..protocol import RowMap
from .jets import register_jet


def on_host(function: RowMap, rows: jax.Array, settings: jax.Array) -> jax.Array:
    if any(jax.typeof(rows).sharding.spec):
        return _by_shard(function, rows, settings)
    return _map.bind(rows, settings, function=function)


@partial(jax.jit, static_argnums=0)
def _by_shard(function: RowMap, rows: jax.Array, settings: jax.Array) -> jax.Array:
    """On a mesh with explicit axes, each device maps its own rows, which must be whole."""
    apply, sharding = partial(_map.bind, function=function), jax.typeof(rows).sharding
    by_row = sharding.update(spec=jax.P(sharding.spec[0]))
    apply = jax.shard_map(apply, mesh=by_row.mesh, in_specs=by_row.spec, out_specs=by_row.spec)
    result = apply(*jax.sharding.reshard((rows, settings), by_row))
    return jax.sharding.reshard(result, _of_result(sharding, function))


def _of_result(sharding: Any, function: RowMap) -> Any:
    """The rows' sharding, on those axes that the result has too."""
    if function.input == function.output or not isinstance(sharding, jax.NamedSharding):
        return sharding
    return sharding.update(spec=jax.P(*sharding.spec[:1]))


def _shape(rows: Any, settings: Any, function: RowMap) -> Any:
    shape, sharding = (rows.shape[0], *function.output), _of_result(rows.sharding, function)
    return rows.update(shape=shape, sharding=sharding, weak_type=False)


def _compute(rows: Any, settings: Any, function: RowMap) -> np.ndarray:
    return function.apply(np.asarray(rows), np.asarray(settings, float)).astype(rows.dtype)


def _run(rows: Any, settings: Any, function: RowMap) -> jax.Array:
    is_placed = getattr(rows, "committed", False)
    sharding = _of_result(rows.sharding, function) if is_placed else None
    return jax.device_put(_compute(rows, settings, function), sharding)


def _lower(rows: jax.Array, settings: jax.Array, function: RowMap) -> jax.Array:
    like = jax.ShapeDtypeStruct((rows.shape[0], *function.output), rows.dtype)
    result = jax.pure_callback(partial(_compute, function=function), like, rows, settings)
    mesh = jax.typeof(rows).sharding.mesh
    if mesh.empty or mesh.manual_axes:
        return result
    # A callback ties its result to one device. Free it, and let XLA infer its sharding from an
    # elementwise use of the rows, which only swaps NaN for NaN.
    free = jax.NamedSharding(mesh, jax.P(*[jax.P.UNCONSTRAINED] * result.ndim))
    result = result if mesh.explicit_axes else jax.lax.with_sharding_constraint(result, free)
    if function.input != function.output:
        first = jax.lax.collapse(rows, 1)[:, :1].sum(axis=1)
        rows = jax.lax.broadcast_in_dim(first, like.shape, (0,))
    return jnp.where(jnp.isnan(rows) & jnp.isnan(result), rows, result)


def _transpose(cotangent: Any, _: Any, settings: Any, function: RowMap) -> list[Any]:
    return [on_host(function.transpose(), ad.instantiate_zeros(cotangent), settings), None]


def _batch(operands: Any, axes: Any, function: RowMap) -> tuple[jax.Array, int]:
    by_operand = list(zip(operands, axes, strict=True))
    size = next(each.shape[axis] for each, axis in by_operand if axis is not None)
    rows, settings = (
        jnp.broadcast_to(each, (size, *each.shape))
        if axis is None
        else jnp.moveaxis(each, axis, 0)
        for each, axis in by_operand
    )
    result = on_host(function, jax.lax.collapse(rows, 0, 2), settings.ravel())
    return result.reshape(*settings.shape, *function.output), 0


_map: Any = Primitive("linear_map_on_host")
_map.def_impl(_run)
_map.def_abstract_eval(_shape)
ad.defjvp(_map, lambda tangent, _, settings, function: on_host(function, tangent, settings), None)
ad.primitive_transposes[_map] = _transpose
batching.primitive_batchers[_map] = _batch
mlir.register_lowering(_map, mlir.lower_fun(_lower, multiple_results=False))
register_jet(_map, 1)
