"""The function that indexing a basis gives."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from operator import getitem, methodcaller
from typing import Any, Self, overload

import numpy as np

from .._backends import compilers
from .._backends.dispatch import difference, elementwise
from .._functions.base import Function
from .._functions.multiprecision import as_fraction, as_mpf
from .._lib import checks, limits
from .._lib.types import ArrayT, Floats, Number, Numbers
from . import arguments, evaluation
from .exact import exact
from .grid import Grid, Run
from .integrals import antiderivative


@dataclass(frozen=True, repr=False)
class BasisFunction(Function):
    """One function of an `IntervalBasis`, or a derivative or an antiderivative of one."""

    _basis: Any
    _grid: Grid
    _index: int
    # It is differentiated first, and then integrated. That leaves out a jump at an end.
    _order: int = 0
    _integrals: int = 0

    @property
    def _run(self) -> Run:
        return self._grid.run_of(self._index)

    @property
    def support(self) -> tuple[float, float]:
        """The closed interval outside which the function, or what it integrates, is 0."""
        return self._grid.support(self._run)

    @overload
    def __call__(self, x: Number, nu: int = 0) -> np.float64: ...
    @overload
    def __call__(self, x: Numbers, nu: int = 0) -> Floats: ...
    @overload
    def __call__(self, x: ArrayT, nu: int = 0) -> ArrayT: ...
    @compilers.untraced
    def __call__(self, x: Any, nu: int = 0) -> Any:
        """Evaluate the function, or a derivative.

        Parameters
        ----------
        x : array_like
            The points, in NumPy, JAX, PyTorch, Dask, xarray or pandas.
        nu : int, optional
            The order of derivative. At an end of the interval, it is taken from inside.

        Returns
        -------
        array
            The values, with the shape, library and precision of `x`.

        See Also
        --------
        exact
        """
        grid, run, f = self._grid, self._run, self.derivative(nu)
        if not f._integrals:
            return evaluation.evaluate(grid, (run,), np.ones(1), f._order, x)
        return elementwise("x", partial(antiderivative, grid, run, f._order, f._integrals), x)

    def derivative(self, nu: int = 1) -> Self:
        left = self._integrals - checks.integer("nu", nu)
        order = arguments.read_order(self._grid, self._order + max(-left, 0))
        return replace(self, _order=order, _integrals=max(left, 0))

    def antiderivative(self, nu: int = 1) -> Self:
        nu = checks.integer("nu", nu, most=limits.MAX_ANTIDERIVATIVE - self._integrals)
        # Haar's derivatives are 0 between the knots, whatever its jumps were.
        is_zero = self._grid.recipe("phi", self._order).function.is_zero
        return self if is_zero else replace(self, _integrals=self._integrals + nu)

    @compilers.untraced
    def integrate(self, a: Any, b: Any) -> Any:
        return difference(self.antiderivative(), a, b)

    @compilers.untraced
    def exact(self, x: Any, nu: int = 0, dps: int = 50) -> Any:
        """Evaluate at one point, to any precision.

        Parameters
        ----------
        x : float, int, Fraction or mpmath.mpf
            The point, which is taken exactly as it is.
        nu : int, optional
            The order of derivative.
        dps : int, optional
            How many significant decimal digits must be right, up to 1,000.

        Returns
        -------
        mpmath.mpf
            The value. mpmath's global precision is neither used nor changed.

        See Also
        --------
        WaveletFunction.exact
        """
        f, point = self.derivative(nu), as_fraction(x, huge_is_infinite=True)
        dps = checks.integer("dps", dps, 1, limits.MAX_EDGE_DIGITS)
        if f._integrals:
            raise ValueError(
                f"exact must be given a basis function or a derivative of one; got {f!r}. Call "
                "the antiderivative on floats instead."
            )
        if not isinstance(point, Fraction):
            return as_mpf(float(self(point, nu)), dps)
        return as_mpf(exact(self._grid, self._run, point, f._order, dps), dps)

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle names only public classes, so it repeats the calls that made this.
        if self._integrals:
            return methodcaller("antiderivative", self._integrals), (replace(self, _integrals=0),)
        if self._order:
            return methodcaller("derivative", self._order), (replace(self, _order=0),)
        return getitem, (self._basis, self._index)

    def __repr__(self) -> str:
        calls = ("derivative", self._order), ("antiderivative", self._integrals)
        return f"{self._basis!r}[{self._index}]" + "".join(f".{a}({n})" for a, n in calls if n)
