"""The base class of everything that can be called at points."""

from abc import ABC, abstractmethod
from typing import Any


class Function(ABC):
    """A function of real x that has a support, derivatives and integrals.

    phi, psi, a series and ``basis[i]`` are all of this class, and so are their derivatives and
    antiderivatives. Code that uses only these methods works with any of them.

    See Also
    --------
    WaveletFunction, ClosedFormFunction, Series, IntervalBasis

    Examples
    --------
    >>> functions = pc.continuous("db4").phi, pc.Series("db4", 0, [0], 1.0, "a")
    >>> [round(float(f.integrate(*f.support)), 12) for f in functions]
    [1.0, 1.0]
    """

    __module__ = "pywt_continuous"

    @abstractmethod
    def __call__(self, x: Any, /, *, nu: int = 0) -> Any:
        """The values at `x` of the function, or of its derivative of order `nu`.

        Parameters
        ----------
        x : array_like
            The points, in any array library. A series takes one such argument for each axis.
        nu : int, optional
            The order of derivative.

        Returns
        -------
        array
            The values, with the shape and library of `x`.

        See Also
        --------
        derivative
        """

    @property
    @abstractmethod
    def support(self) -> Any:
        """The interval outside which the function is 0, or that of what it integrates."""

    @abstractmethod
    def derivative(self, nu: int = 1) -> "Function":
        """The derivative of order `nu`.

        Parameters
        ----------
        nu : int, optional
            The order of derivative.

        Returns
        -------
        Function
            The derivative.

        See Also
        --------
        antiderivative
        """

    @abstractmethod
    def antiderivative(self, nu: int = 1) -> "Function":
        """The repeated integral from the left.

        Parameters
        ----------
        nu : int, optional
            How many times to integrate, up to 32.

        Returns
        -------
        Function
            It is 0 to the left of a bounded support, and a polynomial to the right of it.

        See Also
        --------
        derivative, integrate
        """

    @abstractmethod
    def integrate(self, a: Any, b: Any) -> Any:
        """The signed integral from `a` to `b`.

        Parameters
        ----------
        a, b : array_like
            The bounds, which broadcast, and may be infinite.

        Returns
        -------
        array
            The integrals.

        See Also
        --------
        antiderivative
        """
