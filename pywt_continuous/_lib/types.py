"""Type aliases that several layers share."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
# Inside the package, an array of whichever library the user passed.
Array: TypeAlias = Any
DType: TypeAlias = Any

Accuracy: TypeAlias = Literal["relative", "absolute", "rounded"] | float
# PyWavelets has no annotations, so a type checker cannot name its Wavelet.
WaveletLike: TypeAlias = Any
# A type checker cannot match the names that carry parameters, such as "cmor1.5-1.0".
ContinuousName: TypeAlias = (
    Literal["mexh", "morl", "cmor", "shan", "fbsp"]
    | Literal["gaus1", "gaus2", "gaus3", "gaus4", "gaus5", "gaus6", "gaus7", "gaus8"]
    | Literal["cgau1", "cgau2", "cgau3", "cgau4", "cgau5", "cgau6", "cgau7", "cgau8"]
)


class Shaped(Protocol):
    """An array of any library, or a labelled container of one."""

    @property
    def shape(self) -> Any: ...


ArrayT = TypeVar("ArrayT", bound=Shaped)
FloatT = TypeVar("FloatT", bound=np.floating[Any])

# Arguments whose values come back in float64, as a scalar and as an array.
Number: TypeAlias = float | np.integer[Any]
Numbers: TypeAlias = Sequence[Any] | NDArray[np.integer[Any] | np.bool_]


class Elementwise(Protocol):
    """A function whose values have the type, shape and library of its points."""

    @overload
    def __call__(self, x: Number) -> np.float64: ...
    @overload
    def __call__(self, x: Numbers) -> Floats: ...
    @overload
    def __call__(self, x: ArrayT) -> ArrayT: ...


def typed_elementwise(method: Callable[[Any, Any], Any]) -> Elementwise:
    """Give a method the overloads of `Elementwise`. It changes nothing at run time."""
    return cast(Elementwise, method)
