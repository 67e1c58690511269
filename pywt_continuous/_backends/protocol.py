"""What the layers above may ask of an array library. Each ``on_*`` package implements it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._lib.types import Array, DType
from .._tables.recipe import Recipe
from .patch import Patch


@dataclass(frozen=True)
class RowMap:
    """A function of NumPy's rows, with a setting for each row. It is linear in the rows."""

    apply: Callable[[np.ndarray, np.ndarray], np.ndarray]
    # None for a function that is not linear, and is given only rows that carry no gradient.
    transposed: Callable[[np.ndarray, np.ndarray], np.ndarray] | None
    # The shapes of one row.
    input: tuple[int, ...]
    output: tuple[int, ...]

    def transpose(self) -> "RowMap":
        assert self.transposed is not None
        return RowMap(self.transposed, self.apply, self.output, self.input)


class Arrays(Protocol):
    """For every layer. `like` is an array of the back end's library, and says which device."""

    def convert(self, values: Array, like: Array, dtype: DType = None, /) -> Array:
        """An array of NumPy or of this library, in this library. Gradients pass through."""

    def constants(
        self, arrays: Sequence[np.ndarray], like: Array, kept: dict[Any, Any], /
    ) -> Sequence[Array]:
        """The arrays in the type of `like`. `kept` may hold them for the next call."""

    def to_numpy(self, x: Array, /) -> np.ndarray | None:
        """The values without their gradients, or None if they are not known yet."""

    def is_live(self, x: Array, /) -> bool:
        """Whether NumPy would lose something: a gradient, a batch, a trace or a device."""

    def is_constant(self, x: Array, /) -> bool:
        """Whether the values of a live or foreign array are known, and cannot change."""

    def known_truth(self, flag: Array, /) -> bool | None:
        """The truth of a 0-d array, or None if a transformation hides it."""

    def detach(self, x: Array, /) -> Array:
        """The values, with no gradient."""

    def zero_with_derivatives(self, x: Array, orders: int, message: str, /) -> Array:
        """Zeros whose first `orders` derivatives are 0 too. The next raises ValueError."""

    def as_float(self, x: Array, /) -> Array:
        """Integers and booleans become the library's default float."""

    def widest_float(self, like: Array, /) -> DType:
        """float64 where the library and the device have it, and otherwise float32."""

    def matmul(self, a: Array, b: Array, /) -> Array:
        """With all the bits of the type, which a library may not use by default."""

    def pad(self, array: Array, widths: list[tuple[int, int]], /) -> Array: ...

    def gather(self, array: Array, indices: Array, /) -> Array:
        """``array[indices]``, for integers of any shape."""

    def run(self, function: Callable[..., Any], static: tuple[Any, ...], /, *arrays: Any) -> Any:
        """``function(*static, *arrays)``. A compiler compiles it once for each `static`."""


class Functions(Arrays, Protocol):
    """For phi, psi and their derivatives."""

    def evaluate(self, recipe: Recipe, x: Array, /) -> Array: ...

    def fourier(self, recipe: Recipe, ortho: bool, omega: Array, /) -> Array: ...


class Sums(Functions, Protocol):
    """For series and intervals, which are sums of shifts."""

    def type_of_sum(self, points: Sequence[Array], weights: Array, /) -> DType:
        """The real type of a sum's values. Some of the arguments may be NumPy's."""

    def combine(
        self, patch: Patch, keys: np.ndarray | None, data: Array, points: Array, /
    ) -> Array:
        """A patch's sum, as ``_kernels/generic_sum.py`` defines it."""

    def with_slopes(
        self, function: Callable[..., Array], nu: tuple[int, ...], data: Array, /, *x: Array
    ) -> Array:
        """``function(nu, data, *x)``, which is linear in `data`, and has derivatives of its own.

        Those can be more accurate than what differentiating its steps would give.
        """

    def scatter(self, values: Array, keys: np.ndarray, size: int, /) -> Array:
        """`size` rows, which are zero but for `values` at `keys`."""


class Training(Arrays, Protocol):
    """For trainable wavelets."""

    def with_orders_in_x(
        self, series: Callable[..., Array], most: int, mask: Array, x: Array, /
    ) -> Array:
        """``series(order, mask, x)``, with an order up to `most` if x may be differentiated."""

    def iterate(self, step: Callable[[Any], Any], state: Any, count: int, /) -> Any: ...

    def in_blocks(self, function: Callable[[Array], Array], x: Array, size: int, /) -> Array:
        """An elementwise function of a 1-D array, applied to about `size` points at a time."""


class Transforms(Arrays, Protocol):
    """For the transforms of samples."""

    def correlate(self, rows: Array, kernel: Array, /) -> Array:
        """Slide a centred kernel of odd length along each row, with zeros beyond its ends."""

    def on_host(self, function: RowMap, rows: Array, settings: Array, /) -> Array:
        """Have NumPy compute a map, which can be differentiated in the rows and batched."""


class Backend(Sums, Training, Transforms, Protocol):
    """What each back end implements. A layer asks for only the part that it needs."""


class ByName(Protocol):
    """A back end whose compiler cannot follow our objects. It takes a recipe as its text."""

    def elementwise(self, x: Array, function: str, quantity: str, nu: int, /) -> Array: ...

    def integrate(self, function: str, a: Any, b: Any, /) -> Array: ...

    def closed_form(self, x: Array, function: str, /) -> Array: ...

    def bounds(self, a: Any, b: Any, /) -> list[Array]:
        """Both bounds of an integral in this library, which one of them is in already."""
