"""The public function object."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import numpy as np
from numpy.typing import NDArray

from .._backends import compilers, dispatch
from .._backends.on_numpy import callback
from .._backends.on_numpy.small_calls import small_calls
from .._filters.source import WithoutFilters
from .._lib import checks, limits
from .._lib.caching import cached_property
from .._lib.types import ArrayT, Floats, Number, Numbers, typed_elementwise
from .._lib.underflow import gradual_underflow
from .._refinable import moments, smoothness, weighted_products
from .._refinable.exact import exact_value
from .._tables.build.grid import check_size, grid_values
from .._tables.cache import tables_for
from .._tables.description import Description
from .._tables.format import DOUBLE
from .._tables.recipe import Recipe, recipe_of_text
from .base import Function
from .multiprecision import as_fraction, as_mpf
from .peak_frequency import peak

if TYPE_CHECKING:
    from scipy import LowLevelCallable

_Norm = Literal["backward", "ortho"]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class WaveletFunction(Function):
    """A scaling function or wavelet, or a derivative or antiderivative of one.

    You get one as the ``phi`` or ``psi`` of the pair that `continuous` returns. It is
    immutable, hashable and safe to share between threads. Its tables are built on the
    first call, and are never pickled.

    See Also
    --------
    continuous : Gives a wavelet's phi and psi.
    scaling_function : Gives the phi of any low-pass filter.
    WaveletPair

    Examples
    --------
    >>> psi = pc.continuous("db8").psi
    >>> print(f"{psi(7.25):.6f} {psi.prime(7.25):.6f}")
    -0.033015 -4.117488
    """

    __module__ = "pywt_continuous"

    # The recipe as text, which is all that torch.compile can follow.
    _text: str

    def __init__(self, description: Description, kind: str = "phi", order: int = 0) -> None:
        check_made_here("WaveletFunction", description, "pc.continuous(wavelet).phi or .psi")
        recipe = Recipe(description, kind, order)
        vars(self).update(_recipe=recipe, _text=recipe.text)

    @cached_property
    def _recipe(self) -> Recipe:
        return recipe_of_text(self._text)

    @cached_property
    def _small_calls(self) -> Callable[[Any, int], Any]:
        return small_calls(self._recipe)

    def _named(self, text: str) -> Self:
        function = object.__new__(type(self))
        object.__setattr__(function, "_text", text)
        return function

    def _recipe_for(self, nu: Any) -> Recipe:
        if type(nu) is not int or nu < 0:
            nu = checks.integer("nu", nu)
        return self._recipe.derivative(nu)

    def _of(self, recipe: Recipe) -> Self:
        return type(self)(recipe.description, recipe.kind, recipe.order)

    @overload
    def __call__(self, x: Number, nu: int = 0, *, workers: int = 1) -> np.float64: ...
    @overload
    def __call__(
        self, x: Numbers, nu: int = 0, *, out: Floats | None = None, workers: int = 1
    ) -> Floats: ...
    @overload
    def __call__(
        self, x: ArrayT, nu: int = 0, *, out: ArrayT | None = None, workers: int = 1
    ) -> ArrayT: ...
    def __call__(self, x: Any, nu: int = 0, *, out: Any = None, workers: int = 1) -> Any:
        """Evaluate the function, or a derivative.

        Parameters
        ----------
        x : array_like
            The real points to evaluate at. They may be numbers, lists, or arrays of NumPy,
            JAX, PyTorch, Dask, xarray, pandas or any library that follows the array API.
        nu : int, optional
            The order of derivative, at most `max_derivative`.
        out : ndarray, optional
            For NumPy input, the array to write the values into. It must have the result's
            shape and type, and may be `x` itself.
        workers : int, optional
            For NumPy input, the number of threads to use. Pass -1 to use every core.

        Returns
        -------
        array
            The values, with the shape, library and device of `x`. Floats keep their type.
            Integers and Python numbers give the library's default float.

        Raises
        ------
        ValueError
            If the derivative does not exist, or the function is unbounded.
        TypeError
            If `x` is complex, text or ``longdouble``.

        See Also
        --------
        derivative, exact, dyadic_grid

        Notes
        -----
        Outside the support, infinities included, the value is exactly 0, except to the
        right of an antiderivative. NaN gives NaN. Piecewise polynomials are continuous
        from the right at their knots.
        """
        if compilers.is_tracing():
            return self._traced(x, nu, out, workers)
        if out is None and type(nu) is type(workers) is int and workers == 1:
            values = self._small_calls(x, nu)
            if values is not None:
                return values
        return self._evaluate(x, nu, out, workers)

    def _evaluate(self, x: Any, nu: int, out: Any, workers: int) -> Any:
        recipe = self._recipe_for(nu)
        if type(workers) is not int or workers != 1:
            workers = checks.workers(workers)
        return dispatch.evaluate(recipe, x, out, workers)

    _untraced = compilers.untraced(_evaluate)

    def _traced(self, x: Any, nu: int, out: Any, workers: int) -> Any:
        """A call as ``torch.compile`` sees it: one operator, with the function as text."""
        backend = dispatch.by_name(x)
        if out is not None or backend is None:
            return self._untraced(x, nu, out, workers)
        return backend.elementwise(x, self.derivative(nu)._text, "value", 0)

    @typed_elementwise
    def prime(self, x: Any) -> Any:
        """The first derivative at `x`: the same as ``f(x, 1)``.

        Parameters
        ----------
        x : array_like
            The points, as for a call of the function.

        Returns
        -------
        array
            The slopes, with the shape, library and device of `x`.

        See Also
        --------
        double_prime, derivative
        """
        return self(x, 1)

    @typed_elementwise
    def double_prime(self, x: Any) -> Any:
        """The second derivative at `x`: the same as ``f(x, 2)``.

        Parameters
        ----------
        x : array_like
            The points, as for a call of the function.

        Returns
        -------
        array
            The second derivatives, with the shape, library and device of `x`.

        See Also
        --------
        prime, derivative
        """
        return self(x, 2)

    def derivative(self, nu: int = 1) -> Self:
        """The derivative of order `nu`, as a function like this one.

        Parameters
        ----------
        nu : int, optional
            The order of derivative, at most `max_derivative`.

        Returns
        -------
        WaveletFunction
            The derivative, with this function's options.

        See Also
        --------
        antiderivative, max_derivative

        Examples
        --------
        >>> phi = pc.continuous("db6").phi
        >>> print(phi.derivative(2)(1.5) == phi(1.5, nu=2))
        True
        """
        if compilers.is_tracing():
            return self._named(_constant(self._text, "derivative", nu))
        return self._of(self._recipe_for(nu))

    def antiderivative(self, nu: int = 1) -> Self:
        """The `nu`-fold integral from the left, as a function like this one.

        It is 0 to the left of the support, and a polynomial to the right of it. There,
        phi's first antiderivative is 1, and psi's antiderivatives are 0 up to the order
        of its vanishing moments. Up to 32 integrations are allowed.

        Parameters
        ----------
        nu : int, optional
            How many times to integrate.

        Returns
        -------
        WaveletFunction
            The antiderivative, with this function's options.

        See Also
        --------
        derivative, integrate

        Examples
        --------
        >>> pc.continuous("db2").phi.antiderivative()([-1, 1, 9])
        array([0.        , 0.84967937, 1.        ])
        """
        if compilers.is_tracing():
            return self._named(_constant(self._text, "antiderivative", nu))
        nu = checks.integer("nu", nu, most=limits.MAX_ANTIDERIVATIVE + self._recipe.order)
        if self._recipe.function.is_zero:
            return self
        return self._of(self._recipe.derivative(-nu))

    @overload
    def integrate(self, a: Number, b: Number) -> np.float64: ...  # type: ignore[overload-overlap]
    @overload
    def integrate(self, a: Number | Numbers, b: Number | Numbers) -> Floats: ...
    @overload
    def integrate(self, a: ArrayT | Number, b: ArrayT | Number) -> ArrayT: ...
    def integrate(self, a: Any, b: Any) -> Any:
        """The signed integral from `a` to `b`.

        It is computed at full accuracy, even if the function was made with a lower
        `accuracy` or with `refinements`. The bounds broadcast against each other and may
        be infinite. In JAX and PyTorch, the result can be differentiated in them.

        Parameters
        ----------
        a, b : array_like
            The lower and the upper bounds.

        Returns
        -------
        array
            The integrals, with the broadcast shape of the bounds.

        See Also
        --------
        antiderivative, moment

        Examples
        --------
        >>> pc.continuous("haar").psi.integrate(0, [0.25, 0.5, np.inf])
        array([0.25, 0.5 , 0.  ])
        """
        if (backend := dispatch.by_name(a, b)) is not None:
            return backend.integrate(self._text, a, b)
        return dispatch.difference(self._of(self._recipe.integral), a, b)

    @compilers.untraced
    def moment(self, n: int) -> float:
        """The integral of ``x ** n * f(x)``, for `n` up to 200. Vanishing moments are 0.

        Parameters
        ----------
        n : int
            The power of x, from 0.

        Returns
        -------
        float
            The moment, which comes from the filter and needs no quadrature.

        See Also
        --------
        integrate, fourier

        Examples
        --------
        >>> [pc.continuous("db2").psi.moment(n) for n in range(3)]
        [0.0, 0.0, -0.21650635094610965]
        """
        n = checks.integer("n", n, most=limits.MAX_MOMENT)
        check_compact_support(self, "moments")
        return moments.moment(self._recipe.function, n, self._recipe.centring)

    @overload
    def fourier(self, omega: Number, *, norm: _Norm = "backward") -> np.complex128: ...
    @overload
    def fourier(
        self, omega: Numbers | NDArray[np.floating[Any]], *, norm: _Norm = "backward"
    ) -> NDArray[np.complexfloating[Any, Any]]: ...
    @overload
    def fourier(self, omega: ArrayT, *, norm: _Norm = "backward") -> ArrayT: ...
    def fourier(self, omega: Any, *, norm: _Norm = "backward") -> Any:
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
            Complex values, with the shape, library and precision of `omega`. In float64
            the error is about 1e-15 times the transform's largest modulus. Near omega = 0,
            where psi's transform vanishes, the error shrinks with the value.

        See Also
        --------
        peak_frequency, moment

        Examples
        --------
        >>> abs(pc.continuous("haar").phi.fourier([0, np.pi]))
        array([1.        , 0.63661977])
        """
        ortho = checks.choice("norm", norm, ("backward", "ortho")) == "ortho"
        if compilers.is_tracing() and (backend := dispatch.by_name(omega)) is not None:
            _constant(self._text, "_check_fourier")
            return backend.elementwise(omega, self._text, f"fourier {norm}", 0)
        self._check_fourier()
        return dispatch.fourier(self._recipe, ortho, omega)

    def _check_fourier(self) -> None:
        check_compact_support(self, "Fourier transform")

    @cached_property
    def peak_frequency(self) -> float:
        """The frequency at which the modulus of `fourier` is largest.

        It is in cycles per unit of x, and is found to within about 1e-8.

        Examples
        --------
        >>> round(pc.continuous("db2").psi.peak_frequency, 4)
        0.7193
        """
        start, end = self.support
        omega = peak(lambda omega: abs(self.fourier(omega)), end - start)
        if omega is None:
            raise ValueError(
                f"{self!r} has no peak frequency: its transform grows without bound. Use "
                "the other side of the wavelet."
            )
        return omega / (2 * math.pi)

    @property
    def center(self) -> float:
        """The mean of x, weighted by the function's square.

        The function is large around this point, so ``f(x + f.center)`` suits inputs near 0.

        Examples
        --------
        >>> [round(f.center, 3) for f in pc.continuous("sym8")]
        [8.034, 7.5]
        """
        if compilers.is_tracing():
            return _constant(self._text, "__getattribute__", "center")
        return self._center

    @cached_property
    def _center(self) -> float:
        check_compact_support(self, "center")
        function = self._recipe_for(0).function
        if function.is_zero:
            raise ValueError(f"{self!r} has no center: it is 0. Use a lower derivative.")
        return weighted_products.center(function) - self._recipe.centring

    def low_level_callable(self) -> "LowLevelCallable":
        """This function as ``scipy.integrate.quad`` can call it from C.

        The result keeps the tables alive. Without the C kernel it calls back into Python.

        Returns
        -------
        scipy.LowLevelCallable
            It takes one double, and gives the function's value.

        See Also
        --------
        integrate : The integral of the function alone, with no quadrature.
        scipy.integrate.quad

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

        An antiderivative reports the support of its integrand. From ``b`` on, it is a
        polynomial.
        """
        if compilers.is_tracing():
            return _constant(self._text, "__getattribute__", "support")
        return self._recipe.support

    @property
    def nbytes(self) -> int:
        """The size in bytes of the float64 tables. Reading this builds them.

        It leaves out those of the accurate path, which are built only when a value needs them.
        """
        return tables_for(self._recipe_for(0), DOUBLE).nbytes

    @property
    def holder_exponent(self) -> float:
        """The Hölder exponent: derivatives exist at every order below it.

        It comes from the largest spectral radius among products of up to ten two-scale
        matrices, so it is an upper bound and not a proof.
        """
        return smoothness.holder_exponent(self._recipe.base.mask) - self._recipe.order

    @property
    def max_derivative(self) -> int | float:
        """The highest order of derivative that exists.

        It is infinite for a piecewise polynomial, and -1 if the function is unbounded.
        """
        return max(smoothness.max_derivative(self._recipe.base.mask) - self._recipe.order, -1)

    @compilers.untraced
    @gradual_underflow()
    def exact(self, x: Any, nu: int = 0, dps: int = 50) -> Any:
        """Evaluate at one point, to any precision.

        Parameters
        ----------
        x : float, int, Fraction or mpmath.mpf
            The point, which is taken exactly as it is. The float 0.1 is not one tenth;
            ``Fraction("0.1")`` is.
        nu : int, optional
            The order of derivative.
        dps : int, optional
            How many significant decimal digits must be right, up to 100,000.

        Returns
        -------
        mpmath.mpf
            The value, with all those digits. mpmath's global precision is neither used
            nor changed, so raise it before you print the value or compute with it.

        See Also
        --------
        dyadic_grid, ulp_plot

        References
        ----------
        * Daubechies and Lagarias, "Two-scale difference equations II. Local regularity,
          infinite products of matrices and fractals", SIAM Journal on Mathematical Analysis
          23(4), 1031-1079, 1992.

        Examples
        --------
        >>> import mpmath
        >>> mpmath.nstr(pc.continuous("db2").phi.exact(0.5, dps=30), 30)
        '0.933012701892219323381861585376'
        """
        recipe, dps = self._recipe_for(nu), checks.integer("dps", dps, 1, limits.MAX_DIGITS)
        # Only a polynomial tail tells one enormous x from another.
        grows = recipe.function.has_tail and recipe.function.combination.differences < -1
        point = as_fraction(x, huge_is_infinite=not grows)
        if isinstance(point, Fraction):
            return as_mpf(exact_value(recipe.function, point + recipe.centring, dps), dps)
        if point == math.inf and recipe.function.combination.differences == -1:
            return self.exact(self.support[1], nu, dps)
        return as_mpf(float(self(point, nu)), dps)

    @compilers.untraced
    @gradual_underflow()
    def dyadic_grid(self, level: int, nu: int = 0) -> tuple[Floats, Floats]:
        """True values across the support, at spacing ``2 ** -level``.

        They come from the two-scale equation, so `accuracy` and `refinements` do not
        affect them.
        A grid of more than 1 GiB is refused.

        Parameters
        ----------
        level : int
            How many times the unit step is halved, from 0.
        nu : int, optional
            The order of derivative, at most `max_derivative`.

        Returns
        -------
        values, x : ndarray
            The values and their points, which include both ends of the support.

        See Also
        --------
        exact, WaveletPair.wavefun

        Examples
        --------
        >>> pc.continuous("db2").phi.dyadic_grid(0)
        (array([ 0.       ,  1.3660254, -0.3660254,  0.       ]), array([0., 1., 2., 3.]))
        """
        recipe, level = self._recipe_for(nu), checks.integer("level", level)
        start, end = self.support
        check_size("level", level, 8 * (end - start))
        values = grid_values(recipe.function, level)
        x = start + np.arange(len(values) + 1) / 2**level
        return np.append(values, float(self.exact(x[-1], nu, dps=20))), x

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WaveletFunction) and self._recipe == other._recipe

    def __hash__(self) -> int:
        return hash(self._recipe)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._recipe.description.plain(), self._recipe.kind, self._recipe.order

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        WaveletFunction.__init__(self, Description.of_plain(state[0]), *state[1:])

    def __repr__(self) -> str:
        description, kind, order = self._recipe.description, self._recipe.kind, self._recipe.order
        calculus = "derivative" if order > 0 else "antiderivative"
        suffix = f".{calculus}({abs(order)})" if order else ""
        return description.expression() + f".{kind}" * (not description.source.is_mask) + suffix

    @property
    def __name__(self) -> str:
        # pandas labels results by this, and silently drops all but one of equal labels.
        if self._recipe.description.source.filters is None:
            return repr(self)
        return f"{self!r} {zlib.crc32(self._text.encode()):08x}"


@compilers.constant
def _constant(text: str, method: str, *arguments: Any) -> Any:
    """Call a method for ``torch.compile``, which can pass text but no object of ours."""
    recipe = recipe_of_text(text)
    function = WaveletFunction(recipe.description, recipe.kind, recipe.order)
    result = getattr(function, method)(*arguments)
    return result._text if isinstance(result, WaveletFunction) else result


def recipe_of(function: WaveletFunction) -> Recipe:
    """What the layers above need of a function that a user has passed them."""
    return function._recipe


def check_made_here(name: str, description: object, remedy: str) -> None:
    if not isinstance(description, Description):
        raise TypeError(
            f"{name} is not made directly; got {description!r:.60}. Use {remedy} to get one."
        )


def check_function(function: object) -> None:
    if isinstance(function, WithoutFilters):
        raise TypeError(
            f"function must be the phi or psi of a discrete wavelet; got {function!r}, which has "
            "no filter bank. Choose from pywt.wavelist(kind='discrete')."
        )
    if not isinstance(function, WaveletFunction):
        raise TypeError(f"function must be a pair's phi or psi; got {function!r:.60}.")


def check_compact_support(function: WaveletFunction, quantity: str) -> None:
    if function._recipe.function.has_tail:
        raise ValueError(
            f"{function!r} has no {quantity}: it does not vanish right of the support. "
            "Use the function that it integrates."
        )
