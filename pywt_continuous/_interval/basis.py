"""The public basis on an interval."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._backends import compilers
from .._backends.arrays import is_foreign, moveaxis, namespace_of
from .._functions.pair import WaveletPair
from .._lib import checks, limits
from .._lib.types import ArrayT, Floats, Number, Numbers, WaveletLike
from .._refinable.connection import sobolev_exponent
from .._sums.callables import by_channel
from .._sums.connection import check_two_orders
from .._sums.matrices import rows_for
from . import arguments, evaluation, galerkin
from .grid import Grid
from .member import BasisFunction
from .projection import finest_coefficients
from .transform import Transform, in_its_library, split, transform_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, repr=False, init=False)
class IntervalBasis:
    """An orthonormal basis of wavelets on a closed interval.

    The functions keep the wavelet's p vanishing moments up to both ends. They come in the order
    of ``np.concatenate(basis.wavedec(data))``: the coarsest scaling functions, and then the
    levels of wavelets from coarse to fine, each from left to right. ``basis[i]`` is one of them.
    A basis is immutable and hashable, and can be pickled.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet or WaveletPair
        Haar, or any db or sym wavelet. A sym wavelet is the better conditioned.
    size : int
        The number of functions: a multiple of ``2**levels``, and at least 2p times that.
    interval : (float, float), optional
        The two ends.
    levels : int, optional
        The number of levels of wavelets. With 0, all the functions are scaling functions. It does
        not change the space that they span.

    See Also
    --------
    Series, connection_coefficients

    References
    ----------
    - A. Cohen, I. Daubechies and P. Vial, "Wavelets on the interval and fast wavelet transforms",
      Applied and Computational Harmonic Analysis 1 (1993), 54-81.

    Examples
    --------
    >>> basis = pc.IntervalBasis("sym4", 32, levels=2)
    >>> basis.evaluate(basis.project(lambda x: 1 + x**3), [0, 0.5, 1, 1.1]).round(12)
    array([1.   , 1.125, 2.   , 0.   ])
    """

    __module__ = "pywt_continuous"

    _grid: Grid

    @compilers.untraced
    def __init__(
        self,
        wavelet: WaveletLike,
        size: int,
        interval: tuple[float, float] = (0, 1),
        *,
        levels: int = 0,
    ) -> None:
        vars(self).update(_grid=arguments.read_grid(wavelet, size, interval, levels))

    @property
    def wavelet(self) -> WaveletPair:
        """The phi and psi whose shifts are the interior functions."""
        return WaveletPair(self._grid.recipe().description)

    @property
    def size(self) -> int:
        """The number of functions."""
        return self._grid.size

    @property
    def interval(self) -> tuple[float, float]:
        """The two ends."""
        return self._grid.interval

    @property
    def levels(self) -> int:
        """The number of levels of wavelets."""
        return self._grid.levels

    @property
    def edge_filters(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """The filters ``((low, high) at the left, (low, high) at the right)``.

        Each has the shape (p, 3p - 1). Its rows, and the taps of a row, run from the end inwards.
        """
        left, right = self._transform.filters.copy()
        return (left[0], left[1]), (right[0], right[1])

    @property
    def _transform(self) -> Transform:
        return transform_of(self._grid.recipe())

    def __len__(self) -> int:
        return self.size

    @overload
    def __getitem__(self, index: int) -> BasisFunction: ...
    @overload
    def __getitem__(self, index: slice) -> list[BasisFunction]: ...
    def __getitem__(self, index: int | slice) -> Any:
        """One function of the basis.

        Parameters
        ----------
        index : int or slice
            Its place, which may count from the end. A slice gives a list.

        Returns
        -------
        Function
            It also has a method ``exact(x, nu=0, dps=50)``.

        See Also
        --------
        evaluate
        """
        if isinstance(index, slice):
            return [self[each] for each in range(self.size)[index]]
        index = checks.integer("index", index, least=None)
        if not -self.size <= index < self.size:
            raise IndexError(f"index must be from {-self.size} to {self.size - 1}; got {index}.")
        return BasisFunction(self, self._grid, index % self.size)

    def __iter__(self) -> Iterator[BasisFunction]:
        return (self[index] for index in range(self.size))

    @overload
    def evaluate(
        self, coefficients: Numbers | Sequence[Numbers], x: Number | Numbers, nu: int = 0
    ) -> NDArray[Any]: ...
    @overload
    def evaluate(self, coefficients: Any, x: Any, nu: int = 0) -> Any: ...
    @compilers.untraced
    def evaluate(self, coefficients: Any, x: Any, nu: int = 0) -> Any:
        """The sum of the functions times their coefficients, or a derivative of it.

        Parameters
        ----------
        coefficients : array_like or list of array_like
            One array, or a list from `wavedec`. The first axis runs over the functions, and any
            others are channels. They may be complex.
        x : array_like
            The points, in NumPy, JAX, PyTorch, Dask, xarray or pandas.
        nu : int, optional
            The order of derivative. At an end, it is taken from inside.

        Returns
        -------
        array
            The values, with the shape of `x` followed by any channels. They are 0 outside the
            interval. JAX and PyTorch can differentiate them in `x` and in the coefficients.

        See Also
        --------
        design_matrix, project
        """
        grid, nu = self._grid, arguments.read_order(self._grid, nu)
        bands, _ = arguments.read_bands("coefficients", coefficients, grid, 0)
        if nu or is_foreign(x) or is_foreign(bands[0]):
            weights = namespace_of(*bands).concat(bands)
        else:
            # One level is the least work, but a derivative would lose digits there.
            rows = [each.T.astype(np.result_type(each, float)) for each in bands]
            grid, weights = replace(grid, levels=0), self._transform.synthesise(rows, ()).T
        return evaluation.evaluate(grid, grid.runs, weights, nu, x)

    @compilers.untraced
    def design_matrix(self, x: ArrayLike, nu: int = 0) -> "csr_array":
        """The value of every function at each point.

        Parameters
        ----------
        x : array_like
            The points, none of them NaN. Those of several dimensions are flattened.
        nu : int, optional
            The order of derivative.

        Returns
        -------
        scipy.sparse.csr_array
            A row for each point and a column for each function, in float64.

        See Also
        --------
        evaluate

        Examples
        --------
        >>> pc.IntervalBasis("haar", 4, (0, 4)).design_matrix([0, 1.5, 4]).toarray()
        array([[1., 0., 0., 0.],
               [0., 1., 0., 0.],
               [0., 0., 0., 1.]])
        """
        (points,) = rows_for([x])
        return evaluation.design_matrix(self._grid, points, arguments.read_order(self._grid, nu))

    @compilers.untraced
    def project(self, func: Any, *, tol: float = 1e-10) -> NDArray[Any]:
        """The inner products of a function with those of the basis.

        They are the coefficients of its best approximation in the mean square.

        Parameters
        ----------
        func : callable
            A real or complex function of a 1-D array, or of one number. It is called only inside
            the interval, and may have jumps or integrable singularities. Its values may have
            further axes, which are channels.
        tol : float, optional
            The error to aim for, relative to the largest inner product at the finest level. A
            smooth function comes out to rounding. It warns if the tolerance is not met.

        Returns
        -------
        ndarray
            The flat coefficients, followed by any channels.

        See Also
        --------
        evaluate, wavedec
        """
        tol = checks.real("tol", tol, positive=True)
        if self.size > limits.MAX_FITTED_COEFFICIENTS:
            raise ValueError(
                f"size must be at most {limits.MAX_FITTED_COEFFICIENTS} for project; got "
                f"{self.size}. Use wavedec on samples."
            )
        shape, channels = by_channel(func, self.interval[0] + self._grid.width / 2)
        finest = np.array([finest_coefficients(self._grid, each, tol) for each in channels])
        bands = self._transform.analyse(finest, self.levels, ())
        return np.concatenate(bands, axis=1).T.reshape(self.size, *shape)

    @compilers.untraced
    def inner_products(self, d1: int, d2: int, weight: Any = None) -> "csr_array":
        """The integrals of products of the functions' derivatives, and perhaps of a weight.

        Parameters
        ----------
        d1, d2 : int
            The orders of derivative. Their sum must be below twice phi's Sobolev exponent, as for
            `connection_coefficients`. With a weight, each must be below that exponent.
        weight : callable, optional
            A function of a 1-D array, which multiplies the integrand. It must be smooth within
            each half of a step, and it warns otherwise.

        Returns
        -------
        scipy.sparse.csr_array
            Entry ``[i, j]`` is the integral over the interval of derivative `d1` of function i
            times derivative `d2` of function j.

        See Also
        --------
        connection_coefficients

        Examples
        --------
        >>> basis = pc.IntervalBasis("sym4", 16)
        >>> square = basis.project(lambda x: x**2)
        >>> print(round(square @ basis.inner_products(1, 1) @ square, 10))
        1.3333333333
        """
        d1, d2 = checks.integer("d1", d1), checks.integer("d2", d2)
        check_two_orders(self._grid.recipe().label, d1, d2)
        if weight is not None and max(d1, d2) >= (limit := sobolev_exponent(self._grid.mask)):
            raise ValueError(
                f"d1 and d2 must each be below phi's Sobolev exponent, {limit:.3g}, with a "
                f"weight; got {d1} and {d2}. Integrate by parts, or use a smoother wavelet."
            )
        if abs((d1 + d2) * math.log2(self.size / self._grid.width)) > 900:
            raise ValueError(
                f"d1 and d2 must leave the integrals within the range of float64; got {d1} and "
                f"{d2}, on the interval {self.interval}. Measure x in other units."
            )
        entries = 4 * self._grid.moments * self.size * (self.levels + 1)
        if entries > limits.MAX_SPARSE_ENTRIES:
            raise ValueError(
                f"size and levels must give at most {limits.MAX_SPARSE_ENTRIES} inner products; "
                f"got {self.size} and {self.levels}, which give about {entries}. Use fewer "
                "levels, and apply waverec and wavedec around the matrix."
            )
        return galerkin.inner_products(self._grid, self._transform, d1, d2, weight)

    @overload
    def wavedec(
        self, data: Numbers, axis: int = -1, *, precondition: bool = False
    ) -> list[NDArray[Any]]: ...
    @overload
    def wavedec(
        self, data: ArrayT, axis: int = -1, *, precondition: bool = False
    ) -> list[ArrayT]: ...
    @compilers.untraced
    def wavedec(self, data: Any, axis: int = -1, *, precondition: bool = False) -> list[Any]:
        """The orthogonal wavelet transform, with exactly `size` coefficients.

        Parameters
        ----------
        data : array_like
            `size` coefficients of the finest scaling functions, or samples, along `axis`. In JAX
            and PyTorch the result can be differentiated in them.
        axis : int, optional
            The axis to transform.
        precondition : bool, optional
            First mix the p samples at each end, so that evenly spaced samples of a polynomial of
            degree below p have no details. That step is not orthogonal, and it warns if the step
            is badly conditioned.

        Returns
        -------
        list of array
            The approximation, and then the details from coarse to fine, as from ``pywt.wavedec``.

        See Also
        --------
        waverec

        Examples
        --------
        >>> basis = pc.IntervalBasis("sym3", 24, levels=2)
        >>> _, *details = basis.wavedec(np.arange(24) ** 2, precondition=True)
        >>> print([len(each) for each in details], abs(np.concatenate(details)).max() < 1e-12)
        [6, 12] True
        """
        grid, data = self._grid, arguments.read_array("data", data)
        axis, (before, _) = checks.axis(axis, data.ndim), self._ends(precondition)
        arguments.check_length("data", data, axis, grid)
        rows = moveaxis(data, axis, -1)
        if is_foreign(rows):
            analysis = self._transform.as_map(grid.band_sizes, before)
            bands = split(in_its_library(analysis, rows), grid.band_sizes, rows.ndim - 1)
        else:
            bands = self._transform.analyse(rows, self.levels, before)
        return [moveaxis(each, -1, axis) for each in bands]

    @overload
    def waverec(
        self,
        coeffs: Numbers | Sequence[Numbers | None],
        axis: int = -1,
        *,
        precondition: bool = False,
    ) -> NDArray[Any]: ...
    @overload
    def waverec(self, coeffs: Any, axis: int = -1, *, precondition: bool = False) -> Any: ...
    @compilers.untraced
    def waverec(self, coeffs: Any, axis: int = -1, *, precondition: bool = False) -> Any:
        """The inverse of `wavedec`.

        Parameters
        ----------
        coeffs : list of array_like, or array_like
            A list from `wavedec`, in which None stands for zeros, or the flat coefficients.
        axis : int, optional
            The axis that was transformed.
        precondition : bool, optional
            As it was given to `wavedec`.

        Returns
        -------
        array
            The data, with `size` entries along `axis`.

        See Also
        --------
        wavedec
        """
        bands, axis = arguments.read_bands("coeffs", coeffs, self._grid, axis)
        bands, (_, after) = [moveaxis(each, axis, -1) for each in bands], self._ends(precondition)
        if is_foreign(bands[0]):
            synthesis = self._transform.as_map(self._grid.band_sizes, [each.T for each in after])
            rows = in_its_library(
                synthesis.transpose(), namespace_of(*bands).concat(bands, axis=-1)
            )
        else:
            rows = self._transform.synthesise(bands, after)
        return moveaxis(rows, -1, axis)

    def _ends(self, precondition: Any) -> tuple[list[Floats], list[Floats]]:
        if not checks.flag("precondition", precondition):
            return [], []
        self._transform.warn_if_ill_conditioned()
        return self._transform.before, self._transform.after

    def __getstate__(self) -> tuple[Any, ...]:
        return astuple(self._grid)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        vars(self).update(_grid=arguments.read_grid(*state))

    def __repr__(self) -> str:
        name, size, interval, levels = astuple(self._grid)
        return f"IntervalBasis({name!r}, {size}, {interval}, levels={levels})"
