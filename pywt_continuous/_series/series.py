"""The public series object."""

import io
import itertools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, overload

import numpy as np

from .._backends.arrays import is_foreign, is_jax, is_tracer, real_array
from .._functions.pair import WaveletPair, as_pair, description_of
from .._lib import checks
from .._lib.files import replacing
from .._lib.limits import MAX_AXES
from .._lib.types import Accuracy, ArrayT, Floats, Number, Numbers
from .._tables.recipe import Recipe
from . import evaluation, fitting, storage, terms, wavedec
from .folding import Folded, fold
from .layout import Layout
from .terms import Part


def _layout(
    wavelet: Any,
    accuracy: Accuracy | None,
    ndim: int,
    spacing: Any = 1,
    origin: Any = 0,
    align: bool = True,
) -> Layout:
    return Layout(
        description_of(as_pair(wavelet, accuracy=accuracy, centered=False, align=align)),
        checks.per_axis(
            "spacing",
            spacing,
            checks.integer("the number of axes", ndim, 1, MAX_AXES),
            positive=True,
        ),
        checks.per_axis("origin", origin, ndim),
        (0.0,) * ndim,
    )


class Series:
    """A sparse wavelet expansion, evaluated anywhere without an inverse transform.

    A term of level j and shift k is ``c * 2**(-j/2) * f(t / 2**j - k)``, where f is phi or
    psi and ``t = (x - origin) / spacing``. A larger level is coarser, as in PyWavelets. On
    several axes a term is a product of such factors. A series is immutable, and in JAX it
    is a pytree whose one leaf is `coefficients`.

    Parameters
    ----------
    wavelet : WaveletPair, or anything that `continuous` takes
        Here psi has the sign of the filter bank, which is not always that of ``wavefun``.
    levels : int or array_like of int
        The level of each term.
    shifts : array_like of int
        The shift of each term, in an array of shape (count,) or (count, axes). Repeated
        terms add up.
    coefficients : float or array_like
        The coefficient of each term.
    kinds : str or array_like of str, optional
        For each term, a string with one letter for each axis: ``"a"`` for phi, or ``"d"``
        for psi. The default is psi on every axis.
    spacing, origin : float or sequence of float, optional
        The unit of t, and the x at which t is 0. Give one number for all axes, or one for
        each.
    accuracy : str or float, optional
        The accuracy of phi and psi, as for `continuous`. The default is the pair's
        own, or else ``"relative"``.

    Examples
    --------
    >>> s = pc.Series("haar", levels=[40, 2], shifts=[0, 2**37], coefficients=[2**20, 6])
    >>> s([1, 2**39, 2**39 + 3])
    array([ 1.,  2., -4.])
    """

    __module__ = "pywt_continuous"

    _layout: Layout
    _coefficients: Any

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
    ) -> None:
        shifts = terms.shift_rows(shifts)
        layout = _layout(wavelet, accuracy, shifts.shape[1], spacing, origin)
        parts = terms.sparse_parts(levels, shifts, coefficients, kinds)
        self._layout, self._coefficients = terms.assemble(layout, parts)

    @classmethod
    def _of(cls, layout: Layout, coefficients: Any) -> Self:
        series = cls.__new__(cls)
        series._layout, series._coefficients = layout, coefficients
        return series

    @classmethod
    def from_wavedec(
        cls,
        coeffs: Any,
        wavelet: Any,
        mode: str | int | Sequence[str | int] = "symmetric",
        *,
        spacing: Any = 1.0,
        origin: Any = 0.0,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """The series for the output of ``wavedec``, ``wavedec2`` or ``wavedecn``.

        Sample n sits at ``origin + n * spacing``. Pass the `wavelet` and `mode` that made
        `coeffs`. Zeros are not stored.

        Notes
        -----
        With unit spacing, ``s(x)`` is the sum of ``waverec(coeffs)[n] * phi(x - n + m)``,
        where m is phi's first moment, wherever that sum needs no n beyond the data: from a
        filter's length inside each end. With ``"periodization"`` it holds right to the
        ends, with n wrapped around.

        The output of ``swt`` and of wavelet packets is refused or warned of where it can be
        recognised. One level of ``swt`` cannot be, once its coefficients have been changed.

        Examples
        --------
        >>> s = pc.Series.from_wavedec(pywt.wavedec(np.arange(64.0), "db3"), "db3")
        >>> print(round(s(20.25), 10), round(s(20.25, nu=1), 10))
        20.25 1.0
        """
        levels = wavedec.read_levels(coeffs)
        layout = _layout(
            wavelet, accuracy, len(next(iter(levels[0]))), spacing, origin, align=False
        )
        description, periodic = layout.description, wavedec.periodic_axes(mode, layout.ndim)
        parts = wavedec.place(levels, len(coeffs) - 1, description, periodic)
        wavedec.warn_unless_it_reconstructs(description)
        gains = wavedec.gains(description)
        offset = tuple(
            layout.pair.phi.moment(1) - lag for lag in wavedec.lags(description, periodic)
        )
        return cls._of(*terms.assemble(replace(layout, offset=offset, gains=gains), parts))

    @classmethod
    def from_function(
        cls,
        func: Callable[[Any], Any],
        interval: tuple[float, float],
        wavelet: Any,
        levels: tuple[int, int],
        *,
        tol: float = 1e-10,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """The series of a real function of one variable, by true inner products.

        Parameters
        ----------
        func : callable
            Called only inside `interval`, and taken as zero outside it.
        interval : (float, float)
        wavelet, accuracy
            As for `Series`.
        levels : (int, int)
            The finest and the coarsest level of psi. phi joins the coarsest.
        tol : float, optional
            The error allowed in the finest inner products, relative to the size of `func`.
            A ``RuntimeWarning`` gives the error estimate if it is not reached.

        Examples
        --------
        >>> s = pc.Series.from_function(np.exp, (0, 1), "db4", levels=(-6, 0))
        >>> print(round(s(0.5), 8))
        1.64872127
        """
        layout = fitting.biorthogonal(_layout(wavelet, accuracy, 1))
        parts = fitting.project(func, interval, layout.description, levels, tol)
        return cls._of(*terms.assemble(layout, parts))

    @classmethod
    def from_samples(
        cls,
        x: Any,
        y: Any,
        wavelet: Any,
        levels: tuple[int, int],
        *,
        smoothing: float | None = None,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """The series that fits irregular samples of one variable by least squares.

        Parameters
        ----------
        x, y : array_like
            The samples, in any order.
        wavelet, levels, accuracy
            As for `from_function`.
        smoothing : float, optional
            The weight of a penalty on the second differences of the fit's coefficients in
            phi, relative to that of the samples. It bridges gaps in the samples; without it,
            a gap warns. By default there is no such penalty, but the few functions that the
            samples barely touch are held near their neighbours, as far as the noise in `y`
            leaves them undetermined. With 0 the fit is plain least squares, whose outermost
            coefficients can be enormous.

        Examples
        --------
        >>> x = np.random.default_rng(0).uniform(0, 1, 200)
        >>> print(round(pc.Series.from_samples(x, x**2, "db3", levels=(-2, 0))(0.5), 8))
        0.25
        """
        layout = fitting.biorthogonal(_layout(wavelet, accuracy, 1))
        parts = fitting.least_squares(x, y, layout.description, levels, smoothing)
        return cls._of(*terms.assemble(layout, parts))

    @overload
    def __call__(self, *x: Number, nu: int | Sequence[int] = 0) -> np.float64: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *x: Number | Numbers, nu: int | Sequence[int] = 0) -> Floats: ...
    @overload
    def __call__(self, *x: ArrayT | Number, nu: int | Sequence[int] = 0) -> ArrayT: ...
    def __call__(self, *x: Any, nu: int | Sequence[int] = 0) -> Any:
        """Evaluate at NumPy or JAX coordinates, one for each axis, which broadcast.

        `nu` is the order of derivative: on several axes, a sequence with one for each.
        """
        points, orders = self._arguments(x, nu)
        if evaluation.uses_jax(self._coefficients, points):
            return evaluation.on_jax(self._layout, self._coefficients, points, orders)
        folded, parts = (None, self._parts) if any(orders) else self._folded
        return self._finish(
            evaluation.on_numpy(self._layout, folded, parts, points, orders), points
        )

    def progressive(self, *x: Any, nu: int | Sequence[int] = 0) -> Iterator[tuple[int, Any]]:
        """Yield ``(level, values)``, coarse to fine, adding one level's terms each time.

        Examples
        --------
        >>> s = pc.Series("haar", levels=[2, 0], shifts=[0, 0], coefficients=[2, 3])
        >>> [(level, float(value)) for level, value in s.progressive(0.25)]
        [(2, 1.0), (0, 4.0)]
        """
        points, orders = self._arguments(x, nu)
        return zip(
            self.levels,
            itertools.accumulate(self._level_sum(j, points, orders) for j in self.levels),
            strict=True,
        )

    def _level_sum(self, level: int, points: list[Any], orders: list[int]) -> Any:
        return self._with_levels(lambda j: j == level)(*points, nu=orders)

    def _arguments(self, x: tuple[Any, ...], nu: Any) -> tuple[list[Any], list[int]]:
        if len(x) != self.ndim:
            raise TypeError(
                f"x must be one coordinate for each of {self.ndim} axes; got {len(x)}. Pass an "
                "order of derivative as nu=."
            )
        points = [real_array("x", each) for each in x]
        if foreign := [each for each in points if is_foreign(each) and not is_jax(each)]:
            raise TypeError(
                f"x must be NumPy's or JAX's for a series; got {type(foreign[0])}. Convert it."
            )
        orders = [nu] * self.ndim if np.ndim(nu) == 0 and (self.ndim == 1 or nu == 0) else nu
        if np.shape(orders) != (self.ndim,):
            raise ValueError(f"nu must give an order for each of {self.ndim} axes; got {nu!r}.")
        orders = [checks.integer("nu", order) for order in orders]
        Recipe(self._layout.description, "phi").check_values(max(orders))
        return points, orders

    @staticmethod
    def _finish(values: np.ndarray, points: list[Any]) -> Any:
        if masks := [np.ma.getmaskarray(each) for each in points if np.ma.isMaskedArray(each)]:
            return np.ma.MaskedArray(values, sum(masks, np.zeros(values.shape, bool)))
        return values if values.ndim else values[()]

    @cached_property
    def _parts(self) -> list[Part]:
        return [part for part in self._layout.split(self._coefficients) if len(part[1])]

    @cached_property
    def _folded(self) -> tuple[Folded | None, list[Part]]:
        return fold(self._layout, self._parts)

    @property
    def wavelet(self) -> WaveletPair:
        """The pair whose phi and psi the terms are made of."""
        return self._layout.pair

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
        if is_jax(self._coefficients):
            return self._coefficients
        return np.broadcast_to(self._coefficients, self.count)

    @property
    def count(self) -> int:
        """How many coefficients are kept."""
        return sum(len(band.keys) for band in self._layout.bands)

    @property
    def nbytes(self) -> int:
        """The bytes of the coefficients kept and of their positions."""
        return self._coefficients.nbytes + sum(band.keys.nbytes for band in self._layout.bands)

    @property
    def sparsity(self) -> float:
        """Hoyer's measure: 0 if all coefficients are equally large, 1 if only one is not 0.

        Zeros, and coefficients dropped by `threshold`, count among all.
        """
        sizes = np.abs(self._known_values(), dtype=float)
        root = math.sqrt(max(sum(band.size for band in self._layout.bands), self.count))
        if root <= 1 or not sizes.any():
            return 1.0
        sizes /= sizes.max()
        return float((root - sizes.sum() / np.linalg.norm(sizes)) / (root - 1))

    def terms(self) -> dict[str, Any]:
        """The keyword arguments with which ``Series(wavelet, ...)`` gives this series.

        Examples
        --------
        >>> s = pc.Series.from_wavedec(pywt.wavedec([1.0, 3.0], "haar"), "haar")
        >>> s.terms()["kinds"], s.terms()["origin"]
        (array(['a', 'd'], dtype='<U1'), (-0.5,))
        """
        layout = self._layout
        counts = [len(band.keys) for band in layout.bands]
        gains = np.repeat([layout.gain(band) for band in layout.bands], counts)
        shifts = [band.shifts() for band in layout.bands]
        return {
            "levels": np.repeat([band.level for band in layout.bands], counts),
            "shifts": np.concatenate([np.zeros((0, self.ndim), int), *shifts]),
            "coefficients": self.coefficients
            if layout.gains == (1, 1)
            else self.coefficients * gains,
            "kinds": np.repeat([band.kinds for band in layout.bands], counts),
            "spacing": layout.spacing,
            "origin": tuple(
                (layout.origin - np.multiply(layout.offset, layout.spacing)).tolist()
            ),
        }

    def with_coefficients(self, coefficients: Any) -> Self:
        """The same terms with other coefficients, which may be JAX tracers."""
        values = terms.checked_coefficients("coefficients", coefficients)
        if values.shape != (self.count,):
            raise ValueError(f"coefficients must have shape ({self.count},); got {values.shape}.")
        return self._of(self._layout, values.copy())

    def threshold(self, value: float) -> Self:
        """Keep the coefficients, phi's included, whose magnitude is at least `value`."""
        values = self._known_values()
        kept = np.abs(values) >= checks.real("value", value, least=0.0)
        return self._of(self._layout.select(kept), values[kept])

    def truncate(self, level: int) -> Self:
        """Keep `level` and all that are coarser."""
        finest = checks.integer("level", level, least=None)
        return self._with_levels(lambda j: j >= finest)

    def _with_levels(self, wanted: Callable[[int], bool]) -> Self:
        parts = [part for part in self._layout.split(self._coefficients) if wanted(part[0].level)]
        return self._of(*terms.assemble(self._layout, parts))

    def _known_values(self) -> np.ndarray:
        if is_tracer(self._coefficients):
            raise TypeError(
                "coefficients must be known here; got a JAX tracer. Call this outside "
                "the transformed function."
            )
        return np.asarray(self._coefficients)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one ``.npz`` file, at exactly `path`. It appears whole or not at all."""
        values = terms.checked_coefficients("coefficients", self._known_values())
        with replacing(Path(path)) as file:
            storage.write(file, self._layout, values)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, level: int | None = None) -> Self:
        """Read a file that `save` wrote. Given `level`, finer levels are not read.

        Raises
        ------
        ValueError
            If the file is truncated, damaged, of another kind or from a newer release.
        """
        finest = -math.inf if level is None else checks.integer("level", level, least=None)
        with Path(path).open("rb") as file:
            return cls._of(*storage.read(file, repr(os.fspath(path)), finest))

    def __getstate__(self) -> bytes:
        file = io.BytesIO()
        storage.write(file, self._layout, self._known_values())
        return file.getvalue()

    def __setstate__(self, state: bytes) -> None:
        self._layout, self._coefficients = storage.read(io.BytesIO(state), "a pickle", -math.inf)

    @property
    def __name__(self) -> str:
        # pandas labels results by this, and silently drops all but one of equal labels.
        return f"series at {id(self):#x}"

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
