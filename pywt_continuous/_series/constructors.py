"""The ways to make a series from data."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from .._backends import compilers
from .._fitting.curve import fit_curve
from .._fitting.density.estimate import estimate
from .._fitting.density.variable import Variable
from .._fitting.projection import project
from .._fitting.pyramid import DenseBand
from .._fitting.resolution import checked_position, position
from .._lib import checks
from .._lib.types import Accuracy
from . import terms
from .arguments import check_ndim, read_axes
from .inputs import wavedec
from .inputs.axes import read_levels
from .inputs.box import read_box
from .inputs.integrand import read_interval, sampler
from .inputs.samples import read_bounds, read_curve, read_samples
from .layout import Coordinate, Layout


class Constructors:
    """The class methods of `Series`."""

    _layout: Layout
    _coefficients: Any

    @classmethod
    def _of(cls, layout: Layout, coefficients: Any) -> Self:
        series = cls.__new__(cls)
        series._layout, series._coefficients = layout, coefficients
        return series

    @classmethod
    def _of_bands(cls, axes: tuple[Coordinate, ...], bands: list[DenseBand]) -> Self:
        return cls._of(*terms.assemble(Layout(axes), [terms.dense_part(*each) for each in bands]))

    @classmethod
    @compilers.untraced
    def from_wavedec(
        cls,
        coeffs: Any,
        wavelet: Any,
        mode: str | int | Sequence[str | int] = "symmetric",
        *,
        axes: int | Sequence[int] | None = None,
        spacing: Any = 1.0,
        origin: Any = 0.0,
        accuracy: Accuracy | None = None,
        keep_zeros: bool = False,
        periodic: bool | Sequence[bool] = False,
        threshold: float | None = None,
    ) -> Self:
        """The series for the output of ``wavedec``, ``wavedec2`` or ``wavedecn``.

        Parameters
        ----------
        coeffs : list
            The coefficients, coarse to fine, as PyWavelets returns them. Arrays of a memory map,
            Zarr, HDF5 or Dask are read a block at a time.
        wavelet : WaveletPair, or anything that `continuous` takes
            The wavelet that made `coeffs`, or one for each axis.
        mode : str or int, or a sequence of them, optional
            The mode of extension that made `coeffs`, or one for each axis.
        axes : int or sequence of int, optional
            The axes that were transformed, in the order that PyWavelets was given. The others
            are channels. The default is all of them.
        spacing, origin : optional
            Sample n sits at ``origin + n * spacing``. They take the same forms as for `Series`.
        accuracy : str or float, optional
            As for `Series`.
        keep_zeros : bool, optional
            Store the coefficients that are 0 too, so that they can be trained.
        periodic : bool or sequence of bool, optional
            Repeat for ever along an axis, with just the coefficients that were given. That axis
            needs the mode ``"periodization"``, and a length that every level halves.
        threshold : float, optional
            Drop the coefficients of a smaller magnitude as they are read, as `threshold` would.

        Returns
        -------
        Series
            It has an axis for each one that was transformed.

        See Also
        --------
        from_samples : For samples that are noisy or uneven.
        pywt.wavedec, pywt.wavedecn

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
        levels = wavedec.read_levels(coeffs, axes)
        ndim = len(next(iter(levels[0])))
        check_ndim("coeffs", ndim)
        given = read_axes(wavelet, accuracy, ndim, spacing, origin, align=False)
        wraps = wavedec.wrapping_axes(mode, ndim)
        options = (
            wavedec.read_periodic(periodic, wraps, mode),
            wavedec.read_least(keep_zeros, threshold),
        )
        return cls._of(
            *terms.assemble(*wavedec.place(levels, len(coeffs) - 1, given, wraps, *options))
        )

    @classmethod
    def zeros(
        cls,
        wavelet: Any,
        shape: int | Sequence[int],
        bounds: Any = None,
        *,
        level: int = 0,
        channels: int | Sequence[int] = (),
        periodic: bool | Sequence[bool] = False,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """A series to train. It holds every term that reaches a box, with the coefficient 0.

        Parameters
        ----------
        wavelet : WaveletPair, or anything that `continuous` takes
            One for all axes, or one for each.
        shape : int or sequence of int
            The number of the finest steps on each axis. An integer means one axis.
        bounds : (start, end), or a sequence of them, optional
            The box, as one pair for all axes or one for each. The default is (0, 1). The ends may
            be dates or durations.
        level : int, optional
            The number of levels of wavelets, as in ``pywt.wavedec``. With 0, every term is a phi.
        channels : int or sequence of int, optional
            The shape of one coefficient, and so of one value.
        periodic : bool or sequence of bool, optional
            Whether an axis repeats for ever. Such an axis has exactly `shape` terms, which must
            be a multiple of ``2**level``.
        accuracy : str or float, optional
            As for `Series`.

        Returns
        -------
        Series
            Its coefficients are in float64.

        See Also
        --------
        with_coefficients, from_wavedec

        Examples
        --------
        >>> pc.Series.zeros("db2", (8, 16), periodic=(False, True), channels=3).coefficients.shape
        (160, 3)
        """
        layout = read_box(wavelet, shape, bounds, level, channels, periodic, accuracy)
        return cls._of(layout, np.zeros((layout.count, *layout.channels)))

    @classmethod
    def from_function(
        cls,
        func: Callable[[Any], Any],
        interval: tuple[Any, Any],
        wavelet: Any,
        levels: tuple[int, int],
        *,
        tol: float = 1e-10,
        spacing: Any = None,
        origin: Any = None,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """The series of a function of one variable, by true inner products.

        Parameters
        ----------
        func : callable
            Called only inside `interval`, and taken as zero outside it. It may jump, and have
            integrable singularities. For dates it is given arrays of ``datetime64``, which are
            in UTC if the dates have a time zone.
        interval : (low, high)
            Numbers, dates or durations.
        wavelet, accuracy
            As for `Series`.
        levels : (int, int)
            The finest and the coarsest level of psi. phi joins the coarsest. The narrowest
            functions are one step apart, which is ``spacing * 2**(finest - 1)``.
        tol : float, optional
            The error allowed in the finest inner products, relative to the largest integral of
            ``abs(func)`` over one step. A ``RuntimeWarning`` gives the error estimate if it is
            not reached.
        spacing, origin : optional
            As for `Series`. The defaults are 1 and 0, or for dates one second and the earliest
            date.

        Returns
        -------
        Series
            The projection of `func` onto the functions of those levels.

        See Also
        --------
        from_samples : For a function that is known only at some points.

        Notes
        -----
        `func` is sampled at points no further apart than a tenth of a step, or 1/600 of the
        interval if that is less, and more closely wherever those values look rough. A peak
        that falls wholly between two of those points is missed.

        Examples
        --------
        >>> s = pc.Series.from_function(np.exp, (0, 1), "db4", levels=(-6, 0))
        >>> print(round(s(0.5), 8))
        1.64872127
        """
        axis, interval = read_interval(interval, wavelet, accuracy, spacing, origin)
        levels, tol = read_levels(levels), checks.real("tol", tol, positive=True)
        bands = project(*sampler(func, interval, axis, levels[0]), axis.description, levels, tol)
        return cls._of_bands((axis,), bands)

    @classmethod
    def from_samples(
        cls,
        x: Any,
        y: Any,
        wavelet: Any = "sym4",
        levels: tuple[int, int] | None = None,
        *,
        weights: Any = None,
        nan_policy: str = "raise",
        smoothing: float | None = None,
        spacing: Any = None,
        origin: Any = None,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """The series that fits samples of one variable, which may be noisy and irregular.

        Parameters
        ----------
        x, y : array_like
            The samples, in any order, paired by position. `x` holds numbers, dates or
            durations. `y` may be complex, and its axes after the first are channels.
        wavelet, accuracy
            As for `Series`.
        levels : (int, int), optional
            As for `from_function`, for a fit by least squares. By default the resolution is
            chosen from the samples, and the noise is removed by shrinking the coefficients.
            The fit then estimates the mean of `y`. The noise may vary along `x` and have
            outliers, for which a peak that only one or two samples show can be mistaken.
        weights : array_like, optional
            What multiplies each squared residual: the inverse of the sample's variance, in any
            unit. They must not be negative, and a sample of weight 0 is left out.
        nan_policy : {"raise", "omit"}, optional
            ``"omit"`` leaves out each sample with NaN or NaT in `x`, in its weight or in any
            channel of `y`, and each that is masked there.
        smoothing : float, optional
            Only with `levels`. The weight of a penalty on the second differences of the fit's
            coefficients in phi, relative to that of the samples. By default only the
            coefficients that the samples leave undetermined are penalised, as far as the noise
            in `y` warrants, and a gap warns. With 0 the fit is plain least squares, whose
            outermost coefficients can be enormous.
        spacing, origin : optional
            As for `from_function`.

        Returns
        -------
        Series
            The fit, which means nothing outside the range of `x`.

        See Also
        --------
        from_wavedec : For evenly spaced samples that are already transformed.
        scipy.interpolate.make_smoothing_spline

        References
        ----------
        * Kovac and Silverman, "Extending the scope of wavelet regression methods by
          coefficient-dependent thresholding", Journal of the American Statistical Association
          95(449), 172-183, 2000.
        * Coifman and Donoho, "Translation-invariant de-noising", in Wavelets and Statistics,
          Lecture Notes in Statistics 103, 125-150, 1995.
        * Ghael, Sayeed and Baraniuk, "Improved wavelet denoising via empirical Wiener
          filtering", Proceedings of SPIE 3169, 389-399, 1997.
        * Eilers and Marx, "Flexible smoothing with B-splines and penalties", Statistical
          Science 11(2), 89-121, 1996.

        Examples
        --------
        >>> x = np.random.default_rng(0).uniform(0, 1, 200)
        >>> print(round(pc.Series.from_samples(x, x**2, "db3", levels=(-2, 0))(0.5), 8))
        0.25
        """
        if levels is not None:
            levels = read_levels(levels)
        if smoothing is not None:
            smoothing = checks.real("smoothing", smoothing, least=0.0)
            if levels is None:
                raise ValueError(
                    f"smoothing must come with levels; got {smoothing} and no levels. Pass "
                    "levels, or leave smoothing unset for a fit that smooths by itself."
                )
        axis, x, y, weights = read_curve(
            x, y, weights, nan_policy, wavelet, accuracy, spacing, origin
        )
        if levels is None:
            t = checked_position("x", x, axis.origin, axis.spacing)
        else:
            t = position(x, axis.origin, axis.spacing)
        bands = fit_curve(t, y, weights, axis.description, levels, smoothing)
        return cls._of_bands((axis,), bands)

    @classmethod
    def estimate_density(
        cls,
        samples: Any,
        wavelet: Any = "sym4",
        levels: tuple[int, int] | None = None,
        *,
        weights: Any = None,
        nan_policy: str = "raise",
        bounds: Any = None,
        spacing: Any = None,
        origin: Any = None,
        accuracy: Accuracy | None = None,
    ) -> Self:
        """An estimate of the density that `samples` were drawn from.

        Parameters
        ----------
        samples : array_like
            Of shape (n,), or (n, d) for a density on d axes. Along an axis of dates or
            durations, the density is per second.
        wavelet, accuracy
            As for `Series`.
        levels : (int, int), optional
            As for `from_function`, for the linear estimator: each coefficient is the mean, over
            the samples, of its term's dual function. By default the resolution is chosen from
            the samples, and the noise is removed by shrinking the coefficients. Then tied
            samples are taken to be rounded, and on one axis a mode that chance can explain is
            levelled.
        weights : array_like, optional
            How much each sample counts, in any unit. They must not be negative.
        nan_policy : {"raise", "omit"}, optional
            ``"omit"`` leaves out each sample with NaN or NaT in any column or in its weight, and
            each that is masked there.
        bounds : (low, high) or sequence of them, optional
            Where samples can lie, for all axes or for each. None or an infinity leaves an end
            open, and a sample outside is an error. The estimate keeps its height up to a bound
            and then drops to 0. With `levels`, that drop takes terms on up to ten finer levels.
        spacing, origin : optional
            As for `from_function`, for all axes or for each.

        Returns
        -------
        Series
            It integrates to 1, but can dip below 0.

        See Also
        --------
        scipy.stats.gaussian_kde

        References
        ----------
        * Coifman and Donoho, "Translation-invariant de-noising", in Wavelets and Statistics,
          Lecture Notes in Statistics 103, 125-150, 1995.
        * Ghael, Sayeed and Baraniuk, "Improved wavelet denoising via empirical Wiener
          filtering", Proceedings of SPIE 3169, 389-399, 1997.

        Examples
        --------
        >>> samples = np.random.default_rng(0).normal(size=500_000)
        >>> pc.Series.estimate_density(samples, "sym4", levels=(0, 2))([0.0, 1.0]).round(2)
        array([0.4 , 0.24])
        """
        if levels is not None:
            levels = read_levels(levels)
        axes, samples, weights = read_samples(
            samples, weights, nan_policy, wavelet, accuracy, spacing, origin
        )
        variables = [
            Variable(axis.description, axis.origin, axis.spacing, ends)
            for axis, ends in zip(axes, read_bounds(bounds, axes, samples), strict=True)
        ]
        return cls._of_bands(axes, estimate(samples, weights, variables, levels))
