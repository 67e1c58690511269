"""The public series object."""

import io
import itertools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from .._backends import compilers
from .._backends.arrays import is_foreign, is_parameter
from .._backends.conversion import is_live, known_values
from .._lib import checks
from .._lib.files import replacing
from .._lib.types import Accuracy
from .._sums import matrices
from . import arithmetic, storage, terms, thresholding
from .arguments import check_ndim, check_offsets, read_axes, read_coordinates, read_orders
from .calculus import SeriesFunction
from .constructors import Constructors
from .inputs.box import read_region
from .layout import Layout
from .values import periodic

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Series(Constructors, SeriesFunction):
    """A sparse wavelet expansion, evaluated anywhere without an inverse transform.

    A term of level j and shift k is ``c * 2**(-j/2) * f(t / 2**j - k)``, where f is phi or
    psi and ``t = (x - origin) / spacing``. A larger level is coarser, as in PyWavelets. On
    several axes a term is a product of such factors. A series is immutable, and in JAX it
    is a pytree whose one leaf is `coefficients`.

    Parameters
    ----------
    wavelet : WaveletPair, or anything that `continuous` takes
        One for all axes, or a sequence of names, wavelets or pairs with one for each. Here
        psi has the sign of the filter bank. The manual's Conventions say when that differs
        from the sign of a pair's psi.
    levels : int or array_like of int
        The level of each term.
    shifts : array_like of int
        The shift of each term, in an array of shape (count,) or (count, axes). Repeated
        terms add up.
    coefficients : float or array_like
        The real or complex coefficient of each term. Axes after the first are channels,
        which come last in the series' values too. They may be traced, or carry gradients.
    kinds : str or array_like of str, optional
        For each term, a string with one letter for each axis: ``"a"`` for phi, or ``"d"``
        for psi. The default is psi on every axis.
    spacing, origin : float or sequence of float, optional
        The unit of t, and the x at which t is 0. Give one number for all axes, or one for
        each. On an axis of time they are a ``timedelta64`` and a ``datetime64``. The series
        is then evaluated at dates, and its derivatives are per second.
    accuracy : str or float, optional
        The accuracy of phi and psi, as for `continuous`. The default is the pair's
        own, or else ``"relative"``. A sum is only as accurate as its largest terms, so
        ``"relative"`` and ``"rounded"`` give the same values as ``"absolute"`` here.
    offset : float or sequence of float, optional
        A number that is added to t. `terms` gives it the digits that an origin cannot hold.
    period : float or sequence of float, optional
        The distance in t at which every term repeats: a multiple of ``2**level`` for each level.
        None is for an axis that does not repeat.

    See Also
    --------
    from_wavedec, from_function, from_samples, estimate_density, basis_matrix

    Notes
    -----
    Series with the same wavelets, spacing and origin can be added and subtracted. Any series
    can be negated, and multiplied or divided by a number.

    Examples
    --------
    >>> s = pc.Series("haar", levels=[40, 2], shifts=[0, 2**37], coefficients=[2**20, 6])
    >>> s([1, 2**39, 2**39 + 3])
    array([ 1.,  2., -4.])
    """

    __module__ = "pywt_continuous"

    @compilers.untraced
    def __init__(
        self,
        wavelet: Any,
        levels: Any,
        shifts: Any,
        coefficients: Any,
        kinds: Any = None,
        *,
        spacing: Any = 1.0,
        origin: Any = 0.0,
        accuracy: Accuracy | None = None,
        offset: Any = 0.0,
        period: Any = None,
    ) -> None:
        shifts = terms.shift_rows(shifts)
        check_ndim("shifts", shifts.shape[1])
        kinds = None if kinds is None else checks.array("kinds", kinds)
        layout = Layout(
            read_axes(
                wavelet, accuracy, shifts.shape[1], spacing, origin, offset=offset, period=period
            )
        )
        parts = terms.sparse_parts(layout, levels, shifts, coefficients, kinds)
        self._layout, self._coefficients = terms.assemble(layout, parts)
        check_offsets(self._layout)

    def design_matrix(self, *x: Any, nu: int | Sequence[int] = 0) -> "csr_array":
        """The sparse matrix for which ``design_matrix(x) @ coefficients`` is ``self(x)``.

        It has a column for each coefficient, and a row for each point. Points of several
        dimensions are broadcast and then flattened.

        Parameters
        ----------
        *x : array_like
            One coordinate for each axis, as for a call of the series.
        nu : int or sequence of int, optional
            The order of derivative. On several axes, give one for each.

        Returns
        -------
        scipy.sparse.csr_array
            Of shape (points, `count`).

        See Also
        --------
        with_coefficients, basis_matrix

        Examples
        --------
        >>> s = pc.Series("haar", levels=[2, 0], shifts=[0, 0], coefficients=[2, 3])
        >>> s.design_matrix([0.25, 3]).toarray()
        array([[ 0.5,  1. ],
               [-0.5,  0. ]])
        """
        layout = self._layout
        points = np.array(matrices.rows_for(read_coordinates(layout, x)), float)
        orders = read_orders(layout, nu)
        if layout.is_periodic:
            by_axis = zip(layout.axes, points, strict=True)
            points = np.array([periodic.wrapped(a, x)[1] if a.period else x for a, x in by_axis])
            layout, sources = periodic.unrolled(layout)
        by_band = [
            matrices.patch_matrix(
                layout.patch(band, orders),
                None if band.is_full else band.keys,
                points,
                layout.factor(band, orders),
            )
            for band in layout.bands
            if len(band.keys)
        ]
        matrix = matrices.side_by_side(by_band, points.shape[1])
        return (
            matrices.merged(matrix, sources.take, self.count)
            if self._layout.is_periodic
            else matrix
        )

    def progressive(self, *x: Any, nu: int | Sequence[int] = 0) -> Iterator[tuple[int, Any]]:
        """The values at `x`, coarse to fine, adding one level's terms each time.

        Parameters
        ----------
        *x : array_like
            One coordinate for each axis, as for a call of the series.
        nu : int or sequence of int, optional
            The order of derivative. On several axes, give one for each.

        Yields
        ------
        level : int
            The level that was just added.
        values : array
            The sum of the terms of that level and all that are coarser.

        See Also
        --------
        truncate

        Examples
        --------
        >>> s = pc.Series("haar", levels=[2, 0], shifts=[0, 0], coefficients=[2, 3])
        >>> [(level, float(value)) for level, value in s.progressive(0.25)]
        [(2, 1.0), (0, 4.0)]
        """
        points, orders = read_coordinates(self._layout, x), read_orders(self._layout, nu)
        sums = (self._with_levels(j.__eq__)._at(orders, 1, *points) for j in self.levels)
        return zip(self.levels, itertools.accumulate(sums), strict=True)

    @property
    def wavelet(self) -> Any:
        """The pair that the terms are made of, or a tuple of pairs if the axes differ."""
        pairs = self._layout.pairs
        return pairs[0] if len(set(pairs)) == 1 else pairs

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return self._layout.ndim

    @property
    def levels(self) -> tuple[int, ...]:
        """The levels, coarse to fine."""
        return tuple(dict.fromkeys(band.level for band in self._layout.bands))

    @property
    def coefficients(self) -> Any:
        """The coefficients kept, coarse to fine, as one read-only array."""
        if is_foreign(self._coefficients):
            return self._coefficients
        return np.broadcast_to(self._coefficients, self._coefficients.shape)

    @property
    def count(self) -> int:
        """How many coefficients are kept."""
        return self._layout.count

    @property
    def nbytes(self) -> int:
        """The bytes of the coefficients kept and of their positions."""
        return self._coefficients.nbytes + sum(band.keys.nbytes for band in self._layout.bands)

    @property
    def sparsity(self) -> float:
        """Hoyer's measure: 0 if all coefficients are equally large, 1 if only one is not 0.

        Zeros, and coefficients dropped by `threshold`, count among all.
        """
        return thresholding.sparsity(self._layout, self._known_values())

    def terms(self) -> dict[str, Any]:
        """The keyword arguments with which ``Series(wavelet, ...)`` gives this series.

        Returns
        -------
        dict
            ``levels``, ``shifts``, ``coefficients`` and ``kinds``, with an entry for each term.
            Also ``spacing``, ``origin`` and, if they are needed, ``offset`` and ``period``,
            with one for each axis.

        See Also
        --------
        coefficients, save

        Examples
        --------
        >>> s = pc.Series.from_wavedec(pywt.wavedec([1.0, 3.0], "haar"), "haar")
        >>> s.terms()["kinds"], s.terms()["origin"]
        (array(['a', 'd'], dtype='<U1'), (-0.5,))
        """
        return terms.listed(self._layout, self.coefficients)

    @compilers.untraced
    def with_coefficients(self, coefficients: Any) -> Self:
        """The same terms with other coefficients, which may carry gradients.

        Parameters
        ----------
        coefficients : array_like
            Of shape (`count`,), followed by any channels, in the order of this series' own.

        Returns
        -------
        Series
            A new series. This one is unchanged.

        See Also
        --------
        design_matrix, terms
        """
        values = terms.checked_coefficients("coefficients", coefficients)
        if values.shape[:1] != (self.count,):
            raise ValueError(
                f"coefficients must have shape ({self.count},), followed by any channels; got "
                f"{tuple(values.shape)}."
            )
        channels = tuple(values.shape[1:])
        layout = (
            self._layout
            if channels == self._layout.channels
            else replace(self._layout, channels=channels)
        )
        return self._of(layout, values if is_live(values) else values.copy())

    def threshold(
        self, value: float, *, mode: str = "hard", keep_approximation: bool = False
    ) -> Self:
        """Drop or shrink the small coefficients. Each channel is judged on its own.

        Parameters
        ----------
        value : float
            The threshold.
        mode : {"hard", "soft", "garrote", "greater", "less"}, optional
            As for ``pywt.threshold``. The default keeps the coefficients whose magnitude is at
            least `value`, as they are.
        keep_approximation : bool, optional
            If True, phi's terms are left alone. That keeps the series' integral.

        Returns
        -------
        Series
            It stores only the terms that are left.

        See Also
        --------
        truncate

        References
        ----------
        * Donoho and Johnstone, "Ideal spatial adaptation by wavelet shrinkage", Biometrika
          81(3), 425-455, 1994.

        Examples
        --------
        >>> s = pc.Series("haar", 0, [0, 0, 1], [0.5, 3.0, 0.5], ["a", "d", "d"])
        >>> s.threshold(1, mode="soft", keep_approximation=True).coefficients
        array([0.5, 2. ])
        """
        options = value, mode, keep_approximation
        return self._of(*thresholding.thresholded(self._layout, self._coefficients, *options))

    # NumPy's scalars would otherwise try to multiply by a series themselves.
    __array_ufunc__ = None

    @compilers.untraced
    def __add__(self, other: "Series") -> Self:
        if not isinstance(other, Series):
            return NotImplemented
        return self._of(*arithmetic.add(*((s._layout, s._coefficients) for s in (self, other))))

    def __radd__(self, other: Literal[0]) -> Self:
        # This is where the built-in sum starts.
        return self if type(other) is int and other == 0 else NotImplemented

    def __sub__(self, other: "Series") -> Self:
        return self + -other if isinstance(other, Series) else NotImplemented

    def __neg__(self) -> Self:
        return self._of(self._layout, -self._coefficients)

    @compilers.untraced
    def __mul__(self, factor: Any) -> Self:
        if not arithmetic.is_factor(factor):
            return NotImplemented
        return self._of(self._layout, arithmetic.scaled(self._coefficients, factor, False))

    __rmul__ = __mul__

    @compilers.untraced
    def __truediv__(self, divisor: Any) -> Self:
        if not arithmetic.is_factor(divisor):
            return NotImplemented
        return self._of(self._layout, arithmetic.scaled(self._coefficients, divisor, True))

    def truncate(self, level: int) -> Self:
        """Keep `level` and all that are coarser.

        Parameters
        ----------
        level : int
            The finest level to keep.

        Returns
        -------
        Series
            It has no terms if all the levels are finer.

        See Also
        --------
        threshold, progressive
        """
        finest = checks.integer("level", level, least=None)
        return self._with_levels(lambda j: j >= finest)

    def _with_levels(self, wanted: Callable[[int], bool]) -> Self:
        parts = [part for part in self._layout.split(self._coefficients) if wanted(part[0].level)]
        return self._of(*terms.assemble(self._layout, parts))

    def _known_values(self) -> np.ndarray:
        return known_values("coefficients", self._coefficients)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one ``.npz`` file, at exactly `path`. It appears whole or not at all.

        Parameters
        ----------
        path : str or path-like
            The file's name, to which no suffix is added. An existing file is replaced.

        See Also
        --------
        load
        """
        values = terms.checked_coefficients("coefficients", self._known_values())
        with replacing(checks.path(path)) as file:
            storage.write(file, self._layout, values)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, level: int | None = None, region: Any = None
    ) -> Self:
        """Read a file that `save` wrote, or a part of it.

        Parameters
        ----------
        path : str or path-like
            The file's name.
        level : int, optional
            The finest level to read. The default is to read them all.
        region : (start, end), or a sequence of them, optional
            A box, as one pair for all axes or one for each. Only the terms that reach it are
            kept, so the series has the file's values only inside it.

        Returns
        -------
        Series
            The saved series, with its coefficients in NumPy.

        Raises
        ------
        ValueError
            If the file is truncated, damaged, of another kind or from a newer release.

        See Also
        --------
        save, truncate
        """
        finest = -math.inf if level is None else checks.integer("level", level, least=None)
        with checks.path(path).open("rb") as file:
            name = repr(os.fspath(path))
            if region is not None:
                region = read_region(storage.read(file, name, math.inf)[0], region)
            return cls._of(*storage.read(file, name, finest, region))

    def __getstate__(self) -> bytes | tuple[bytes, Any]:
        file, layout, values = io.BytesIO(), self._layout, self._coefficients
        if not is_parameter(values):
            storage.write(file, layout, self._known_values())
            return file.getvalue()
        # Kept apart from the terms, it stays the very object that a copied module holds.
        storage.write(file, replace(layout, channels=(0,)), np.zeros((self.count, 0)))
        return file.getvalue(), values

    def __setstate__(self, state: bytes | tuple[bytes, Any]) -> None:
        stored, parameter = state if isinstance(state, tuple) else (state, None)
        layout, values = storage.read(io.BytesIO(stored), "a pickle", -math.inf)
        if parameter is not None:
            layout, values = replace(layout, channels=tuple(parameter.shape[1:])), parameter
        self._layout, self._coefficients = layout, values

    def __repr__(self) -> str:
        return f"<Series of {self.wavelet!r}: {self.count} terms at levels {self.levels}>"


def flatten(series: Series) -> tuple[tuple[Any], Layout]:
    """The series as JAX's pytrees take it apart: its one leaf, and all that is static."""
    return (series._coefficients,), series._layout


def unflatten(layout: Layout, leaves: Sequence[Any]) -> Series:
    return Series._of(layout, *leaves)


def _from_bytes(data: bytes) -> Series:
    """Pickles of version 1 name this function."""
    series = Series.__new__(Series)
    series.__setstate__(data)
    return series
