"""The psi of a continuous wavelet, and its derivatives and antiderivatives."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NoReturn

from ..._backends import closed_form, compilers, dispatch
from ..._backends.formulas.catalog import formula_of_text
from ..._backends.formulas.formula import Formula
from ..._filters.source import WithoutFilters
from ..._lib import checks, limits
from ..base import Function
from ..multiprecision import as_fraction, rounded

# The constants of a sinc's derivative of this order take some seconds to compute.
MAX_DERIVATIVE = 200


@dataclass(frozen=True, repr=False, init=False)
class ClosedFormFunction(Function, WithoutFilters):
    """The psi of a continuous wavelet, or a derivative or antiderivative of it.

    You get one as the ``psi`` of what `continuous` returns for a name such as ``"morl"``. It
    is immutable, hashable and safe to share between threads. Its values are within a few eps
    of its peak, on every array library.

    See Also
    --------
    continuous, ClosedFormWavelet
    WaveletFunction : The same for a discrete wavelet.

    Examples
    --------
    >>> psi = pc.continuous("mexh").psi
    >>> print(f"{psi(0.5):.6f} {psi.prime(0.5):.6f}")
    0.574059 -1.052441
    """

    __module__ = "pywt_continuous"

    # The formula as text, which is all that torch.compile can follow.
    _text: str

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError(
            "ClosedFormFunction is not made directly. Use pc.continuous(wavelet).psi to get one."
        )

    def __call__(self, x: Any, nu: int = 0, *, out: Any = None, workers: int = 1) -> Any:
        """Evaluate the function, or a derivative.

        Parameters
        ----------
        x : array_like
            The real points to evaluate at. They may be numbers, lists, or arrays of NumPy,
            JAX, PyTorch, Dask, xarray, pandas or any library that follows the array API.
        nu : int, optional
            The order of derivative, up to 200.
        out : ndarray, optional
            For NumPy input, the array to write the values into. It must have the result's
            shape and type.
        workers : int, optional
            For NumPy input, the number of threads to use. Pass -1 to use every core.

        Returns
        -------
        array
            The values, with the shape, library, device and precision of `x`. They are complex
            for cgau, cmor, shan and fbsp.

        See Also
        --------
        derivative, exact
        """
        text = _derivative(self._text, nu)
        if compilers.is_tracing() and out is None and (backend := dispatch.by_name(x)):
            return backend.closed_form(x, text)
        return _evaluate(text, x, out, checks.workers(workers))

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

    def derivative(self, nu: int = 1) -> "ClosedFormFunction":
        """The derivative of order `nu`, as a function like this one.

        Parameters
        ----------
        nu : int, optional
            The order of derivative, up to 200.

        Returns
        -------
        ClosedFormFunction
            The derivative.

        See Also
        --------
        antiderivative
        """
        return function_of(_derivative(self._text, nu))

    def antiderivative(self, nu: int = 1) -> "ClosedFormFunction":
        """The `nu`-fold integral from minus infinity, as a function like this one.

        Parameters
        ----------
        nu : int, optional
            How many times to integrate, up to 32.

        Returns
        -------
        ClosedFormFunction
            The antiderivative.

        Raises
        ------
        ValueError
            If the integral diverges. That happens only for shan and fbsp, from `nu` = M on,
            when a knot of the spectrum is at frequency 0.

        See Also
        --------
        derivative, integrate

        Notes
        -----
        For shan with B = 2 C, even the first integral diverges. It is then given with another
        constant, and its imaginary part grows as ``log(abs(x))``.

        Examples
        --------
        >>> print(f"{pc.continuous('morl').psi.antiderivative()(np.inf):.4e}")
        9.3413e-06
        """
        return function_of(_antiderivative(self._text, nu))

    def integrate(self, a: Any, b: Any) -> Any:
        """The signed integral from `a` to `b`.

        Parameters
        ----------
        a, b : array_like
            The bounds, which broadcast, and may be infinite. In JAX and PyTorch, the result
            can be differentiated in them.

        Returns
        -------
        array
            The integrals, with the broadcast shape of the bounds.

        See Also
        --------
        antiderivative
        """
        integral = self.antiderivative()
        if (backend := dispatch.by_name(a, b)) is not None:
            lower, upper = backend.bounds(a, b)
            return integral(upper) - integral(lower)
        return dispatch.difference(integral, a, b)

    def fourier(self, omega: Any, *, norm: Literal["backward", "ortho"] = "backward") -> Any:
        """The integral of ``f(x) * exp(-1j * omega * x)``.

        Parameters
        ----------
        omega : array_like
            Real angular frequencies.
        norm : {"backward", "ortho"}, optional
            ``"ortho"`` divides by sqrt(2 pi).

        Returns
        -------
        array
            Complex values, with the shape, library and precision of `omega`.

        See Also
        --------
        peak_frequency

        Examples
        --------
        >>> pc.continuous("cmor1.5-1.0").psi.fourier([0, 2 * np.pi]).real.round(6)
        array([0., 1.])
        """
        ortho = checks.choice("norm", norm, ("backward", "ortho")) == "ortho"
        _check_spectrum(self._text, "Fourier transform")
        gain = 1 / math.sqrt(2 * math.pi) if ortho else 1.0
        if compilers.is_tracing() and dispatch.by_name(omega) is not None:
            return compilers.recorded(closed_form.__name__, "fourier", self._text, gain, omega)
        return dispatch.elementwise(
            "omega", partial(closed_form.fourier, self._text, gain), omega
        )

    @property
    def support(self) -> tuple[float, float]:
        """``(-inf, inf)``, since no interval holds all of the function."""
        return -math.inf, math.inf

    @property
    def center(self) -> float:
        """The mean of x, weighted by the squared modulus. That is even, so this is 0."""
        _check_spectrum(self._text, "center")
        return 0.0

    @property
    def peak_frequency(self) -> float:
        """The size of the frequency at which the modulus of `fourier` is largest.

        It is in cycles per unit of x. For shan, whose spectrum is flat, it is the centre of
        the band. cgau's peak lies at minus this frequency.

        Examples
        --------
        >>> round(pc.continuous("morl").psi.peak_frequency, 4)
        0.7958
        """
        _check_spectrum(self._text, "peak frequency")
        return _peak_frequency(self._text)

    @property
    def max_derivative(self) -> float:
        """Infinity, since derivatives of every order exist."""
        return math.inf

    @compilers.untraced
    def exact(self, x: Any, nu: int = 0, dps: int = 50) -> Any:
        """Evaluate at one point, to any precision.

        Parameters
        ----------
        x : float, int, Fraction or mpmath.mpf
            The point, which is taken exactly as it is. So are the decimals in the name.
        nu : int, optional
            The order of derivative.
        dps : int, optional
            How many significant decimal digits must be right, up to 100,000. For a complex
            value they are counted from its modulus.

        Returns
        -------
        mpmath.mpf or mpmath.mpc
            The value. mpmath's global precision is neither used nor changed.

        See Also
        --------
        WaveletFunction.exact

        Examples
        --------
        >>> import mpmath
        >>> mpmath.nstr(pc.continuous("morl").psi.exact(1, dps=30), 30)
        '0.172049812484538000826653809361'
        """
        f, point = self.derivative(nu), as_fraction(x)
        formula, dps = formula_of(f), checks.integer("dps", dps, 1, limits.MAX_DIGITS)
        if isinstance(point, Fraction):
            return rounded(formula.exact(point, dps), dps)
        limit = formula.limit(dps) if point == math.inf else None
        return rounded(f(point).item() if limit is None else limit, dps)

    def __getstate__(self) -> tuple[Any, ...]:
        return formula_of(self).name, formula_of(self).order

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        object.__setattr__(self, "_text", f"{state[0]} {state[1]}")

    def __repr__(self) -> str:
        name, order = self.__getstate__()
        calculus = "derivative" if order > 0 else "antiderivative"
        return f"continuous({name!r}).psi" + f".{calculus}({abs(order)})" * bool(order)

    @property
    def __name__(self) -> str:
        # pandas labels results by this.
        return repr(self)


def function_of(text: str) -> ClosedFormFunction:
    function = object.__new__(ClosedFormFunction)
    object.__setattr__(function, "_text", text)
    return function


def formula_of(function: ClosedFormFunction) -> Formula:
    """What the layers above need of a function that a user has passed them."""
    return formula_of_text(function._text)  # noqa: SLF001


_evaluate = compilers.untraced(closed_form.evaluate)


@compilers.constant
def _derivative(text: str, nu: Any) -> str:
    formula = formula_of_text(text)
    nu = checks.integer("nu", nu, most=MAX_DERIVATIVE - formula.order)
    return formula.derivative(nu).text if nu else text


@compilers.constant
def _antiderivative(text: str, nu: Any) -> str:
    formula = formula_of_text(text)
    nu = checks.integer("nu", nu, most=limits.MAX_ANTIDERIVATIVE + formula.order)
    if nu - formula.order > formula.most_integrals:
        raise ValueError(
            f"nu must be at most {formula.most_integrals + formula.order} for "
            f"{function_of(text)!r}; got {nu}. That integral from minus infinity diverges, since "
            "the spectrum has a knot at frequency 0. Use another bandwidth or centre frequency."
        )
    return formula.derivative(-nu).text


@compilers.constant
def _check_spectrum(text: str, quantity: str) -> None:
    if not formula_of_text(text).has_spectrum:
        raise ValueError(
            f"{function_of(text)!r} has no {quantity}: it integrates a function whose spectrum "
            "reaches frequency 0. Use the function that it integrates."
        )


@compilers.constant
def _peak_frequency(text: str) -> float:
    return formula_of_text(text).peak_frequency
