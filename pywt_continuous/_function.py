"""The public function object."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from . import _checks, _dispatch
from ._description import Description
from ._filters.bank import Floats
from ._kernels.on_numpy import evaluate_scalar
from ._multiprecision import as_fraction, as_mpf
from ._refinable import smoothness
from ._refinable.exact import exact_value
from ._tables.cache import tables_for
from ._tables.grid import check_size, grid_values
from ._tables.layout import DOUBLE
from ._tables.recipe import Recipe

# Beyond this the tails' coefficients, 1 / nu!, approach the end of float32's range.
_MAX_ANTIDERIVATIVE = 32


@dataclass(frozen=True, eq=False, repr=False)
class WaveletFunction:
    """A scaling function or wavelet, or a derivative or antiderivative of one.

    Get one from `continuous`. It is immutable, hashable and safe to share between
    threads. Its tables are built on first use, and are never pickled.

    Examples
    --------
    >>> psi = pc.continuous("db8").psi
    >>> print(psi(7.25), psi.prime(7.25))
    """

    _description: Description
    _kind: str
    _order: int = 0

    @cached_property
    def _recipe(self) -> Recipe:
        return self._description.recipe(self._kind, self._order)

    def _recipe_for(self, nu: Any) -> Recipe:
        if type(nu) is not int or nu < 0:
            nu = _checks.integer("nu", nu)
        return self._recipe.derivative(nu)

    def __call__(
        self, x: Any, nu: int = 0, *, out: Any = None, workers: int = 1
    ) -> Any:
        """Evaluate the function, or a derivative.

        Parameters
        ----------
        x : array_like
            Real points, from NumPy, JAX or another array library.
        nu : int, optional
            The order of derivative, at most `max_derivative`.
        out : ndarray, optional
            For NumPy input, an array of the result's shape and type. It may be `x`.
        workers : int, optional
            For NumPy input, how many threads to use; -1 for every core.

        Returns
        -------
        array
            With the shape, library and device of `x`. Floats keep their type; integers
            and Python numbers give the library's default float.

        Raises
        ------
        ValueError
            If the derivative does not exist, or the function is unbounded.
        TypeError
            If `x` is complex, text or ``longdouble``.

        Notes
        -----
        Outside the support, infinities included, the value is exactly 0, except to the
        right of an antiderivative. NaN gives NaN. Piecewise polynomials are continuous
        from the right at their knots.
        """
        recipe = self._recipe_for(nu)
        if type(workers) is not int or workers != 1:
            workers = _checks.workers(workers)
        if isinstance(x, float) and out is None:
            return np.float64(evaluate_scalar(recipe, x))
        return _dispatch.evaluate(recipe, x, out, workers)

    def prime(self, x: Any) -> Any:
        """The first derivative at `x`: the same as ``f(x, 1)``."""
        return self(x, 1)

    def double_prime(self, x: Any) -> Any:
        """The second derivative at `x`: the same as ``f(x, 2)``."""
        return self(x, 2)

    def derivative(self, nu: int = 1) -> Self:
        """The derivative of order `nu`, as a function like this one.

        Examples
        --------
        >>> phi = pc.continuous("db6").phi
        >>> print(phi.derivative(2)(1.5) == phi(1.5, nu=2))
        True
        """
        return type(self)(
            self._description, self._kind, self._recipe_for(nu).label.order
        )

    @property
    def support(self) -> tuple[float, float]:
        """The interval ``(a, b)`` outside which the function is zero.

        An antiderivative has its integrand's, and is a polynomial from ``b`` on.
        """
        start, end = self._recipe.base.support
        return start - self._recipe.shift, end - self._recipe.shift

    @property
    def nbytes(self) -> int:
        """The size of the float64 tables that ``f(x)`` reads. Asking builds them."""
        return tables_for(self._recipe_for(0), DOUBLE).nbytes

    @property
    def holder_exponent(self) -> float:
        """The smoothness, computed from the filter.

        It comes from the largest spectral radius among products of up to ten two-scale
        matrices, so it is an upper bound and not a proof.
        """
        return smoothness.holder_exponent(self._recipe.base.mask) - self._order

    @property
    def max_derivative(self) -> int | float:
        """The highest `nu`: infinite for a piecewise polynomial, -1 if unbounded."""
        return max(smoothness.max_derivative(self._recipe.base.mask) - self._order, -1)

    def exact(self, x: Any, nu: int = 0, dps: int = 50) -> Any:
        """Evaluate at one point, to any precision.

        Parameters
        ----------
        x : float, int, Fraction or mpmath.mpf
            Taken exactly as it is: the float 0.1 is not one tenth.
        nu : int, optional
            The order of derivative.
        dps : int, optional
            How many significant decimal digits must be right.

        Returns
        -------
        mpmath.mpf
            With all those digits, whatever mpmath's global precision, which is not
            touched. Raise that precision to print them or compute with them.

        Examples
        --------
        >>> import mpmath
        >>> mpmath.nstr(pc.continuous("db2").phi.exact(0.5, dps=30), 30)
        '0.933012701892219323381861585376'
        """
        recipe, dps = self._recipe_for(nu), _checks.integer("dps", dps, least=1)
        point = as_fraction(x)
        if isinstance(point, Fraction):
            return as_mpf(exact_value(recipe.function, point + recipe.shift, dps), dps)
        if point == math.inf and recipe.function.combination.differences == -1:
            return self.exact(self.support[1], nu, dps)
        return as_mpf(float(self(point, nu)), dps)

    def dyadic_grid(self, level: int, nu: int = 0) -> tuple[Floats, Floats]:
        """True values across the support, at spacing ``2 ** -level``.

        They come from the two-scale equation, whatever `accuracy` or `refinements` is.
        A grid of more than 1 GiB is refused.

        Returns
        -------
        values, x : ndarray
            Both ends of the support are included.

        Examples
        --------
        >>> pc.continuous("db2").phi.dyadic_grid(0)
        (array([ 0.       ,  1.3660254, -0.3660254,  0.       ]), array([0., 1., 2., 3.]))
        """
        recipe, level = self._recipe_for(nu), _checks.integer("level", level)
        start, end = self.support
        check_size("level", level, 8 * (end - start))
        values = grid_values(recipe.function, level)
        x = start + np.arange(len(values) + 1) / 2**level
        return np.append(values, float(self.exact(x[-1], nu, dps=20))), x

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WaveletFunction) and self._recipe == other._recipe

    def __hash__(self) -> int:
        return hash(self._recipe)

    def __reduce__(self) -> tuple[type[Self], tuple[Description, str, int]]:
        return type(self), (self._description, self._kind, self._order)

    def __repr__(self) -> str:
        calculus = "derivative" if self._order > 0 else "antiderivative"
        suffix = f".{calculus}({abs(self._order)})" if self._order else ""
        return f"{self._description.expression()}.{self._kind}{suffix}"
