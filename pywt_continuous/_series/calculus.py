"""What a series shares with its derivatives and antiderivatives: values, and calculus."""

import math
from collections.abc import Sequence
from functools import partial
from operator import methodcaller
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .._backends import compilers
from .._backends.conversion import in_one_library
from .._functions.base import Function
from .._lib import checks
from .._lib.caching import cached_property
from .._lib.types import ArrayT, Floats, Number, Numbers
from .._sums.placement import at_points
from .._sums.summation import Orders
from . import times
from .arguments import lowered, read_coordinates, read_corners, read_orders
from .layout import Layout
from .values import integrals, periodic
from .values.evaluation import Evaluator

_FIELDS, _PACKAGE = ("_layout", "_coefficients"), "pywt_continuous"


class SeriesFunction(Function):
    """A series, or a derivative or antiderivative of one."""

    _layout: Layout
    _coefficients: Any

    def __setattr__(self, name: str, value: Any) -> None:
        # As with a frozen dataclass, a user's subclass may have attributes of its own.
        is_first = name in _FIELDS and name not in vars(self)
        if not is_first and (name in _FIELDS or type(self).__module__.startswith(_PACKAGE)):
            raise AttributeError(
                f"A series is immutable, so {name!r} cannot be set. Use with_coefficients, or "
                "keep the value beside the series."
            )
        super().__setattr__(name, value)

    @property
    def _series(self) -> "SeriesFunction":
        return self

    @property
    def _orders(self) -> Orders:
        """For each axis, the order of derivative, which is negative for an antiderivative."""
        return (0,) * self._layout.ndim

    @cached_property
    def _evaluator(self) -> Evaluator | periodic.PeriodicEvaluator:
        kind = periodic.PeriodicEvaluator if self._layout.is_periodic else Evaluator
        return kind(self._layout, self._coefficients)

    @overload
    def __call__(  # type: ignore[overload-overlap]
        self, *x: Number, nu: int | Sequence[int] = 0, workers: int = 1
    ) -> np.float64: ...
    @overload
    def __call__(
        self,
        *x: Number | Numbers | NDArray[np.datetime64 | np.timedelta64],
        nu: int | Sequence[int] = 0,
        workers: int = 1,
    ) -> Floats: ...
    @overload
    def __call__(
        self, *x: ArrayT | Number, nu: int | Sequence[int] = 0, workers: int = 1
    ) -> ArrayT: ...
    @compilers.untraced
    def __call__(self, *x: Any, nu: int | Sequence[int] = 0, workers: int = 1) -> Any:
        """Evaluate the series, or a derivative.

        Parameters
        ----------
        *x : array_like
            One coordinate for each axis, in NumPy, JAX, PyTorch, Dask, xarray or pandas.
            They broadcast, and an open mesh such as ``s(u[:, None], v)`` is much faster
            than scattered points.
        nu : int or sequence of int, optional
            The order of derivative. On several axes, give one for each.
        workers : int, optional
            For NumPy input, the number of threads to use. Pass -1 to use every core.

        Returns
        -------
        array
            The values, with the broadcast shape followed by any channels. They have the
            library and the precision of the points.

        See Also
        --------
        derivative, integrate
        """
        points = read_coordinates(self._layout, x)
        return self._at(
            read_orders(self._layout, nu, self._orders), checks.workers(workers), *points
        )

    def _at(self, orders: tuple[int, ...], workers: int, *x: Any) -> Any:
        return at_points(partial(self._plainly, orders, workers), self._layout.channels, *x)

    def _plainly(self, orders: Orders, workers: int, points: Sequence[Any]) -> Any:
        return self._series._evaluator(points, orders, workers)

    @property
    def support(self) -> Any:
        """The interval ``(start, end)`` outside which the series is 0, or one for each axis.

        On an axis of time, the ends are times. A series with no terms has one of length 0. An
        antiderivative reports the support of its integrand. A periodic axis has infinite ends.
        """
        ends = tuple(
            (-math.inf, math.inf) if axis.period else times.interval(axis, reach)
            for axis, reach in zip(self._layout.axes, self._layout.reach, strict=True)
        )
        return ends[0] if self._layout.ndim == 1 else ends

    @compilers.untraced
    def integrate(self, a: Any, b: Any) -> Any:
        """The signed integral from `a` to `b`, or over the box with those two corners.

        Parameters
        ----------
        a, b : array_like
            The bounds, which may be infinite, and may be arrays that broadcast. On several
            axes, each is a sequence with one coordinate for each axis.

        Returns
        -------
        array
            The integrals, with the broadcast shape followed by any channels. Along an axis of
            time, they are over seconds.

        See Also
        --------
        antiderivative

        Examples
        --------
        >>> s = pc.Series.from_function(np.exp, (0, 1), "db4", levels=(-6, 0))
        >>> print(round(s.integrate(0.25, 0.75), 8), round(np.exp(0.75) - np.exp(0.25), 8))
        0.8329746 0.8329746
        """
        layout, evaluate = self._layout, partial(self._series._evaluator, workers=1)
        bounds, nu = read_corners(layout, a, b), lowered(layout, self._orders, (1,) * layout.ndim)
        if layout.is_periodic:
            corners = in_one_library(bounds, arguments="a and b")
            values = periodic.integrate(layout.ndim, corners, lambda *x: evaluate(x, nu))
        else:
            values = integrals.integrate(layout, self._coefficients, nu, bounds, evaluate)
        return values[()] if isinstance(values, np.ndarray) and values.ndim == 0 else values

    @compilers.untraced
    def derivative(self, nu: int | Sequence[int] = 1) -> "SeriesFunction":
        """A derivative, as a function.

        Parameters
        ----------
        nu : int or sequence of int, optional
            Its order. On several axes, give one for each.

        Returns
        -------
        Function
            It is called as the series is.

        See Also
        --------
        antiderivative

        Examples
        --------
        >>> s = pc.Series.from_function(np.square, (0, 1), "db4", levels=(-5, 0))
        >>> print(round(s.derivative()(0.5), 10), round(s.derivative().integrate(0.4, 0.6), 10))
        1.0 0.2
        """
        return Derived(self._series, read_orders(self._layout, nu, self._orders))

    @compilers.untraced
    def antiderivative(self, nu: int | Sequence[int] = 1) -> "SeriesFunction":
        """The repeated integral from the left, as a function.

        Parameters
        ----------
        nu : int or sequence of int, optional
            How many times to integrate, up to 32. On several axes, give a count for each.

        Returns
        -------
        Function
            It is called as the series is.
            It is 0 to the left of the series' support, and a polynomial to the right of it.
            Along a periodic axis, it is the integral from the origin.

        See Also
        --------
        derivative, integrate

        Examples
        --------
        >>> pc.Series("haar", 0, [0, 1], [1.0, 2.0], "a").antiderivative()([-1, 1.5, 9])
        array([0., 2., 3.])
        """
        return Derived(self._series, lowered(self._layout, self._orders, nu))

    @property
    def __name__(self) -> str:
        # pandas labels results by this, and silently drops all but one of equal labels.
        return f"series at {id(self):#x}"


class Derived(SeriesFunction):
    """A derivative or an antiderivative of a series. It shares what the series has worked out."""

    _of: SeriesFunction
    _nu: Orders

    def __init__(self, series: SeriesFunction, orders: Orders) -> None:
        vars(self).update(_of=series, _nu=orders)
        self._layout, self._coefficients = series._layout, series._coefficients

    @property
    def _series(self) -> SeriesFunction:
        return self._of

    @property
    def _orders(self) -> Orders:
        return self._nu

    def _steps(self) -> tuple[Orders, Orders]:
        """How often to integrate along each axis, and how often to differentiate."""
        return tuple(max(-n, 0) for n in self._nu), tuple(max(n, 0) for n in self._nu)

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle names only public classes, so it repeats the calls that made this.
        down, up = self._steps()
        if not any(up):
            return methodcaller("antiderivative", down), (self._of,)
        return methodcaller("derivative", up), (self._of.antiderivative(down),)

    def __repr__(self) -> str:
        calls = zip(("antiderivative", "derivative"), self._steps(), strict=True)
        return repr(self._of) + "".join(
            f".{name}({nu if len(nu) > 1 else nu[0]})" for name, nu in calls if any(nu)
        )


def flatten_derived(function: Derived) -> tuple[tuple[SeriesFunction], Orders]:
    return (function._series,), function._orders


def unflatten_derived(orders: Orders, leaves: Sequence[SeriesFunction]) -> Derived:
    return Derived(leaves[0], orders)
