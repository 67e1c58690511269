"""The public function object."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from . import _checks, _dispatch, _fourier
from ._description import Description
from ._filters.bank import Floats
from ._handles import new_handle
from ._kernels.on_numpy import callback, evaluate_scalar
from ._multiprecision import as_fraction, as_mpf
from ._refinable import moments, smoothness
from ._refinable.exact import exact_value
from ._refinable.function import Refinable
from ._refinable.spectrum import spectrum_of
from ._tables.cache import tables_for
from ._tables.grid import check_size, grid_values
from ._tables.layout import DOUBLE
from ._tables.recipe import Recipe

if TYPE_CHECKING:
    from scipy import LowLevelCallable

# Beyond this the tails' coefficients, 1 / nu!, approach the end of float32's range.
_MAX_ANTIDERIVATIVE = 32
# Work grows with the fourth power of the order, and the values soon overflow.
_MAX_MOMENT = 200


@dataclass(frozen=True, eq=False, repr=False)
class WaveletFunction:
    """A scaling function or wavelet, or a derivative or antiderivative of one.

    Get one from `continuous`. It is immutable, hashable and safe to share between
    threads. Its tables are built on first use, and are never pickled.

    Examples
    --------
    >>> psi = pc.continuous("db8").psi
    >>> print(f"{psi(7.25):.6f} {psi.prime(7.25):.6f}")
    -0.033015 -4.117488
    """

    _description: Description
    _kind: str
    _order: int = 0
    _handle: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_handle", new_handle(self))

    @cached_property
    def _recipe(self) -> Recipe:
        return self._description.recipe(self._kind, self._order)

    def _recipe_for(self, nu: Any) -> Recipe:
        if type(nu) is not int or nu < 0:
            nu = _checks.integer("nu", nu)
        return self._recipe.derivative(nu)

    def __call__(self, x: Any, nu: int = 0, *, out: Any = None, workers: int = 1) -> Any:
        """Evaluate the function, or a derivative.

        Parameters
        ----------
        x : array_like
            Real points: NumPy, JAX, PyTorch, Dask, xarray, pandas or the array API.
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
        if type(x) is not float and out is None and _dispatch.torch_is_compiling(x):
            from ._torch_graph import call

            return call(self._handle, x, nu)
        return self._evaluate(x, nu, out, workers)

    def _evaluate(self, x: Any, nu: int, out: Any, workers: int) -> Any:
        recipe = self._recipe_for(nu)
        if type(workers) is not int or workers != 1:
            workers = _checks.workers(workers)
        if out is None and (isinstance(x, float) or (type(x) is int and abs(x) < 2**53)):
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
        return type(self)(self._description, self._kind, self._recipe_for(nu).label.order)

    def antiderivative(self, nu: int = 1) -> Self:
        """The `nu`-fold integral from the left, as a function like this one.

        It is 0 left of the support, and a polynomial right of it: 1 for phi, and 0 for
        psi while its vanishing moments last. Up to 32 integrations are allowed.

        Examples
        --------
        >>> pc.continuous("db2").phi.antiderivative()([-1, 1, 9])
        array([0.        , 0.84967937, 1.        ])
        """
        nu = _checks.integer("nu", nu, most=_MAX_ANTIDERIVATIVE + self._order)
        if self._recipe.function.is_zero:
            return self
        order = self._recipe.derivative(-nu).label.order
        return type(self)(self._description, self._kind, order)

    @cached_property
    def _integral(self) -> Self:
        precise = self._description._replace(accuracy="relative", refinements=None)
        return type(self)(precise, self._kind, self._order).antiderivative()

    def integrate(self, a: Any, b: Any) -> Any:
        """The signed integral from `a` to `b`, whatever `accuracy` or `refinements` is.

        The bounds broadcast, may be infinite, and are differentiable in JAX and PyTorch.

        Examples
        --------
        >>> pc.continuous("haar").psi.integrate(0, [0.25, 0.5, np.inf])
        array([0.25, 0.5 , 0.  ])
        """
        lower = _dispatch.elementwise("a", self._integral, a)
        upper = _dispatch.elementwise("b", self._integral, b)
        # A Python number should not widen the other bound's type.
        if type(a) in (int, float):
            return upper - float(lower)
        return (float(upper) if type(b) in (int, float) else upper) - lower

    def _compact(self, quantity: str) -> Refinable:
        if self._recipe.function.has_tail:
            raise ValueError(
                f"{self!r} has no {quantity}: it does not vanish right of the support. "
                "Use the function that it integrates."
            )
        return self._recipe.function

    def moment(self, n: int) -> float:
        """The integral of ``x ** n * f(x)``, for `n` up to 200. Vanishing moments are 0.

        Examples
        --------
        >>> [pc.continuous("db2").psi.moment(n) for n in range(3)]
        [0.0, 0.0, -0.21650635094610965]
        """
        n = _checks.integer("n", n, most=_MAX_MOMENT)
        return moments.moment(self._compact("moments"), n, self._recipe.shift)

    def fourier(self, omega: Any, *, norm: str = "backward") -> Any:
        """The integral of ``f(x) * exp(-1j * omega * x)``.

        Parameters
        ----------
        omega : array_like
            Real angular frequencies.
        norm : {"backward", "ortho"}, optional
            ``"ortho"`` divides by sqrt(2 pi), as Boost.Math does.

        Returns
        -------
        array
            Complex, with the shape, library and precision of `omega`. In float64 the
            error is about 1e-15 of the peak, and stays relative at psi's zero at 0.

        Examples
        --------
        >>> abs(pc.continuous("haar").phi.fourier([0, np.pi]))
        array([1.        , 0.63661977])
        """
        ortho = _checks.choice("norm", norm, ("backward", "ortho")) == "ortho"
        function = self._compact("Fourier transform")
        gain = 0.0 if function.is_zero else (2 * math.pi) ** (-0.5 * ortho)
        # Multiplying by i omega loses less than the derivative's own mask would.
        nu = 0 if function.is_zero else max(self._order, 0)
        spectrum = spectrum_of(
            function if self._order < 0 else self._recipe.base, self._recipe.shift
        )
        return _dispatch.elementwise(
            "omega", partial(_fourier.transform, spectrum, nu, gain), omega
        )

    @cached_property
    def peak_frequency(self) -> float:
        """Where the modulus of `fourier` is largest, in cycles per unit, to about 1e-8.

        Examples
        --------
        >>> round(pc.continuous("db2").psi.peak_frequency, 4)
        0.7193
        """
        start, end = self.support
        omega = _fourier.peak(lambda omega: abs(self.fourier(omega)), end - start)
        if omega is None:
            raise ValueError(
                f"{self!r} has no peak frequency: its transform grows without bound. Use "
                "the other side of the wavelet."
            )
        return omega / (2 * math.pi)

    def low_level_callable(self) -> "LowLevelCallable":
        """This function as ``scipy.integrate.quad`` can call it from C.

        The result keeps the tables alive. Without the C kernel it calls back into Python.

        Examples
        --------
        >>> from scipy.integrate import quad
        >>> phi = pc.continuous("db8").phi
        >>> round(quad(phi.low_level_callable(), *phi.support, limit=200)[0], 6)
        1.0
        """
        from scipy import LowLevelCallable

        return LowLevelCallable(*callback(self._recipe_for(0)))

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


def check_function(function: object) -> None:
    if not isinstance(function, WaveletFunction):
        raise TypeError(f"function must be a pair's phi or psi; got {function!r:.60}.")
