"""What the layers above need of JAX, besides a function's values. See protocol.py."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from ..._tables.recipe import Recipe
from .. import fourier as spectra
from ..arrays import has_fixed_shape
from .custom_calls import upload
from .jets import is_jet, with_jets
from .values import as_float


def convert(values: Any, like: jax.Array, dtype: Any = None) -> jax.Array:
    return jnp.asarray(values, dtype)


def constants(
    arrays: Sequence[np.ndarray], like: jax.Array, kept: dict[Any, Any]
) -> Sequence[jax.Array]:
    if like.dtype not in kept:
        kept[like.dtype] = upload([each.astype(like.dtype) for each in arrays])
    return kept[like.dtype]


def to_numpy(x: jax.Array) -> np.ndarray | None:
    if is_live(x):
        return None
    # NumPy has no bfloat16.
    is_short = jnp.issubdtype(x.dtype, jnp.floating) and x.dtype.itemsize <= 2
    return np.asarray(x, np.float32 if is_short else None)


def is_live(x: jax.Array) -> bool:
    return isinstance(x, jax.core.Tracer)


def is_constant(x: jax.Array) -> bool:
    return not is_live(x)


def widest_float(like: jax.Array) -> Any:
    return jnp.result_type(float)


def type_of_sum(points: Sequence[Any], weights: Any) -> Any:
    def type_of(x: Any) -> Any:
        return (
            jnp.result_type(x)
            if jnp.issubdtype(x.dtype, jnp.floating)
            else jnp.result_type(float)
        )

    # A Python number, which jit makes a weakly typed array, widens nothing.
    strong = [each for each in points if not getattr(each, "weak_type", False)]
    return max(map(type_of, strong or points), key=lambda each: each.itemsize)


def gather(array: jax.Array, indices: jax.Array) -> jax.Array:
    return array[indices]


def run(function: Callable[..., jax.Array], static: tuple[Any, ...], *arrays: Any) -> jax.Array:
    return _run(function, static, *arrays)


@partial(jax.jit, static_argnums=(0, 1))
def _run(function: Callable[..., jax.Array], static: tuple[Any, ...], *arrays: Any) -> jax.Array:
    with jax.numpy_rank_promotion("allow"):
        return function(*static, *arrays)


def fourier(recipe: Recipe, ortho: bool, omega: jax.Array) -> jax.Array:
    transform = partial(run, _transform, spectra.constants(recipe, ortho))
    return with_jets(transform, transform, as_float(omega))


def _transform(spectrum: Any, nu: int, gain: float, omega: jax.Array) -> jax.Array:
    return spectra.transform(spectrum, nu, gain, omega, _repeat)


def _repeat(
    pending: Callable[[Any], Any], step: Callable[[Any], Any], state: Any, most: int
) -> Any:
    # A while_loop could not be differentiated in reverse.
    return jax.lax.fori_loop(
        0, most, lambda _, s: jax.lax.cond(pending(s), step, lambda s: s, s), state
    )


def correlate(rows: jax.Array, kernel: Any) -> jax.Array:
    # Padding to a few sizes means compiling only a few convolutions.
    reach = len(kernel) // 2
    padded: Any = (
        (np if isinstance(kernel, np.ndarray) else jnp)
        .pad(kernel, (1 << reach.bit_length()) - reach)
        .astype(rows.dtype)
    )
    return jax.lax.conv(rows[:, None], padded[None, None], (1,), "SAME", precision="highest")[
        :, 0
    ]


pad = jnp.pad


def scatter(values: jax.Array, keys: np.ndarray, size: int) -> jax.Array:
    result = jnp.zeros_like(values, shape=(size, *values.shape[1:]))
    return result.at[keys.astype(np.int32)].set(
        values, indices_are_sorted=bool(np.all(np.diff(keys) > 0)), unique_indices=True
    )


def with_slopes(
    function: Callable[..., jax.Array], nu: tuple[int, ...], data: Any, *x: jax.Array
) -> jax.Array:
    return _by_shard(partial(_with_slopes, function, nu), data, *x)


def _with_slopes(
    function: Callable[..., jax.Array], nu: tuple[int, ...], data: Any, *x: jax.Array
) -> jax.Array:
    def differentiate(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
        result = _with_slopes(function, nu, *primals)
        total = jnp.zeros_like(result)
        if primals[0] is not None and not isinstance(tangents[0], SymbolicZero):
            total += function(nu, tangents[0], *primals[1:])
        for axis, tangent in enumerate(tangents[1:]):
            if not isinstance(tangent, SymbolicZero):
                higher = tuple(n + (k == axis) for k, n in enumerate(nu))
                step = tangent.reshape(tangent.shape + (1,) * (result.ndim - tangent.ndim))
                total += _with_slopes(function, higher, *primals) * step.astype(result.dtype)
        return result, total

    values = partial(with_jets, partial(function, nu), partial(_with_slopes, function, nu))
    if is_jet(data, *x):
        return values(data, *x)
    wrapped = jax.custom_jvp(values)
    wrapped.defjvp(differentiate, symbolic_zeros=True)
    return wrapped(data, *x)


def _by_shard(function: Callable[..., jax.Array], data: Any, *x: jax.Array) -> jax.Array:
    """``function(data, *x)``, on each device's own points if a mesh has explicit axes."""
    shardings = [jax.typeof(each).sharding for each in x]
    mesh = next((each.mesh for each in shardings if any(each.spec)), None)
    if mesh is None:
        return function(data, *x)
    # The points have one number of dimensions, and each of those is sharded in one way at most.
    by_dimension = zip(*(each.spec for each in shardings), strict=True)
    spec = jax.P(*(next(filter(None, names), None) for names in by_dimension))
    specs = (jax.P(), *(each.spec for each in shardings))
    return jax.shard_map(function, mesh=mesh, in_specs=specs, out_specs=spec)(data, *x)


matmul = partial(jnp.matmul, precision="highest")


def iterate(step: Callable[[Any], Any], state: Any, count: int) -> Any:
    if jax.sharding.get_abstract_mesh().manual_axes:
        # Inside shard_map, this marks the first state as varying wherever the next one does.
        nothing = jnp.stack([jnp.ravel(each)[:0].any() for each in jax.tree.leaves(step(state))])
        state = jax.tree.map(lambda each: jnp.where(nothing.any(), each, each), state)
    return jax.lax.fori_loop(0, count, lambda _, state: step(state), state)


def known_truth(flag: jax.Array) -> bool | None:
    try:
        return bool(flag)
    except jax.errors.ConcretizationTypeError:
        return None


def in_blocks(function: Callable[[jax.Array], jax.Array], x: jax.Array, size: int) -> jax.Array:
    count = -(-x.size // size) if has_fixed_shape(x) else 1
    if count <= 1:
        return function(x)
    blocks = jnp.pad(x, (0, -x.size % count), mode="edge").reshape(count, -1)
    # Computing a block again for its gradient is faster than storing what it gathered.
    return jax.lax.map(jax.checkpoint(function, prevent_cse=False), blocks).reshape(-1)[: x.size]
