"""The public pair of functions, and the way to get one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self, overload

import numpy as np
import pywt
from numpy.typing import ArrayLike

from .._backends import compilers
from .._filters.bank import place
from .._filters.builtin.catalog import is_continuous_name
from .._filters.source import bank_of, mask_source, source_of
from .._lib import checks
from .._lib.types import Accuracy, ContinuousName, Floats, WaveletLike
from .._refinable.smoothness import check_continuous
from .._tables.build.grid import check_size, grid_values
from .._tables.build.hermite import check_refinements
from .._tables.description import Description
from .closed_form.closed_wavelet import ClosedFormWavelet, closed_form_wavelet
from .wavelet_function import WaveletFunction, check_made_here, recipe_of


@dataclass(frozen=True, eq=False, repr=False, init=False)
class WaveletPair:
    """A scaling function and its wavelet. It unpacks as ``phi, psi = pair``.

    You get one from `continuous`. It is immutable and hashable, and pairs with the same
    filters and options are equal.

    See Also
    --------
    continuous, WaveletFunction
    """

    __module__ = "pywt_continuous"

    _description: Description
    # These are made at once, as torch.compile cannot follow a cache.
    _functions: tuple[WaveletFunction, ...]
    _dual: Self

    def __init__(self, description: Description) -> None:
        check_made_here("WaveletPair", description, "pc.continuous(wavelet)")
        both = description, description._replace(dual=not description.dual)
        sides = [tuple(WaveletFunction(side, kind) for kind in ("phi", "psi")) for side in both]
        dual = object.__new__(type(self))
        vars(self).update(_description=both[0], _functions=sides[0], _dual=dual)
        vars(dual).update(_description=both[1], _functions=sides[1], _dual=self)

    @property
    def phi(self) -> WaveletFunction:
        """The scaling function, on the axis of ``pywt.Wavelet.wavefun``."""
        return self._functions[0]

    @property
    def psi(self) -> WaveletFunction:
        """The wavelet, with the sign of ``pywt.Wavelet.wavefun``."""
        return self._functions[1]

    @property
    def dual(self) -> Self:
        """The pair of the filter bank's other side.

        The dual of the reconstruction pair is the decomposition pair, and the reverse.
        For an orthogonal wavelet the two are equal.
        """
        return self._dual

    @property
    def filter_bank(self) -> tuple[list[float], ...]:
        """The filters ``(dec_lo, dec_hi, rec_lo, rec_hi)``, at PyWavelets' scale.

        Each tap is the float nearest to the exact one, so they reconstruct a signal more
        accurately than some of PyWavelets' own. This pair's side is the one that reconstructs.

        Examples
        --------
        >>> exact = pywt.Wavelet("exact sym20", pc.continuous("sym20").filter_bank)
        >>> signal = np.sin(np.arange(200))
        >>> print(abs(pywt.waverec(pywt.wavedec(signal, exact), exact) - signal).max() < 1e-14)
        True
        """
        return tuple(self._description.bank.filter_bank(self._description.dual).tolist())

    def wavefun(self, level: int = 8) -> list[Floats]:
        """What ``pywt.Wavelet.wavefun`` returns, with the true values.

        Parameters
        ----------
        level : int, optional
            The grid's spacing is ``2 ** -level``. The level must be at least 1.

        Returns
        -------
        list of ndarray
            ``[phi, psi, x]`` for an orthogonal wavelet, and otherwise
            ``[phi_d, psi_d, phi_r, psi_r, x]``. The axis is PyWavelets' own, even if
            `centered` is set. The dual pair swaps the two sides.

        Raises
        ------
        ValueError
            If either side is unbounded. `WaveletFunction.dyadic_grid` samples the other.

        See Also
        --------
        WaveletFunction.dyadic_grid, pywt.Wavelet.wavefun

        Examples
        --------
        >>> phi, psi, x = pc.continuous("db2").wavefun(level=1)
        >>> phi.round(4)
        array([ 0.   ,  0.933,  1.366,  0.   , -0.366,  0.067,  0.   ])
        """
        level, bank = checks.integer("level", level, least=1), self._description.bank
        functions = [*self] if bank.single_pair else [*self.dual, *self]
        recipes = [recipe_of(f) for f in functions]
        for recipe in recipes:
            if not recipe.has_values(0):
                raise ValueError(
                    f"wavefun needs values of both sides, but {recipe.label} is unbounded. Use "
                    "dyadic_grid on the functions of a side that is bounded."
                )
        exact = [recipe.function for recipe in recipes]
        check_size("level", level, 8 * bank.length)
        # PyWavelets omits the last point of a biorthogonal wavelet, and pads Haar's.
        count = ((bank.length - 1) << level) + bank.single_pair
        count = max(count, (bank.length - 1) * (2**level - 1) + 3)
        grids = [place(grid_values(f, level), int(f.support[0] * 2**level), count) for f in exact]
        return [*grids, np.arange(count) / 2**level]

    def __iter__(self) -> Iterator[WaveletFunction]:
        return iter((self.phi, self.psi))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WaveletPair) and (*self, *self.dual) == (*other, *other.dual)

    def __hash__(self) -> int:
        return hash((self.phi, self.psi))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._description.plain()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        WaveletPair.__init__(self, Description.of_plain(state))

    def __repr__(self) -> str:
        return self._description.expression()


@overload
def continuous(
    wavelet: ContinuousName | ClosedFormWavelet,
    *,
    accuracy: Accuracy = "relative",
    refinements: None = None,
    centered: bool = False,
) -> ClosedFormWavelet: ...
@overload
def continuous(
    wavelet: WaveletLike,
    *,
    accuracy: Accuracy = "relative",
    refinements: int | None = None,
    centered: bool = False,
) -> WaveletPair: ...
@compilers.untraced
def continuous(
    wavelet: WaveletLike,
    *,
    accuracy: Accuracy = "relative",
    refinements: int | None = None,
    centered: bool = False,
) -> WaveletPair | ClosedFormWavelet:
    """The scaling function and wavelet of one of PyWavelets' wavelets, as functions of real x.

    Importing the package also makes this a method, ``pywt.Wavelet.continuous``, and one of
    ``pywt.ContinuousWavelet``.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet, pywt.ContinuousWavelet, array_like or WaveletPair
        A name in any letter case, a wavelet, four filters in PyWavelets' order, or the
        low-pass taps (``rec_lo``) of an orthogonal wavelet. Filters may have up to 256
        taps, and four filters need not be padded to one length. From a pair, the filters
        and the side are kept, and the options are not. A continuous wavelet, such as
        ``"morl"`` or ``"cmor1.5-1.0"``, has a psi alone. That is centred at 0 and is within a
        few eps of its peak, whatever the options. It refuses ``"rounded"`` and `refinements`.
    accuracy : {"relative", "rounded", "absolute"} or float, optional
        With ``"relative"``, every value is within 1 ULP. With ``"rounded"``, which is
        slower, it is the nearest float. The manual lists the exceptions, such as
        accelerators. With ``"absolute"``, which is faster, the error is at most 2 eps times
        the function's peak, its largest absolute value. A float is the largest error
        allowed, as a fraction of the peak.
    refinements : int, optional
        Use the plain interpolator of Thompson et al. in place of `accuracy`, on the grid
        of spacing ``2 ** -refinements``. A table of more than 1 GiB is refused.
    centered : bool, optional
        Move psi by a whole number, so that the middle of its support is at 1/2. For
        db *p* the support moves from [0, 2p - 1] to [1 - p, p]. phi does not move.

    Returns
    -------
    WaveletPair or ClosedFormWavelet
        For a discrete wavelet, the reconstruction functions. No table is built until one is
        called. For a continuous wavelet, an object with a ``psi``.

    Warns
    -----
    UserWarning
        If the taps had to be corrected by more than their rounding error to define a
        function, as dmey's do.

    See Also
    --------
    scaling_function : For a filter that belongs to no wavelet.
    TrainableWavelet : For a filter that a model learns.

    References
    ----------
    * Thompson, Maddock, Ostrouchov, Logan, Pugmire and Klasky, "Towards 1ULP evaluation of
      Daubechies Wavelets", arXiv:2005.05424, 2020.
    * Daubechies, "Orthonormal bases of compactly supported wavelets", Communications on Pure
      and Applied Mathematics 41(7), 909-996, 1988.
    * Daubechies and Lagarias, "Two-scale difference equations II. Local regularity, infinite
      products of matrices and fractals", SIAM Journal on Mathematical Analysis 23(4),
      1031-1079, 1992.

    Examples
    --------
    >>> phi, psi = pc.continuous("db2")
    >>> phi([0.5, 1.0])
    array([0.9330127, 1.3660254])
    >>> pc.continuous("db8", centered=True).psi.support
    (-7.0, 8.0)
    >>> pc.continuous("morl").psi([0.0, 1.0])
    array([1.        , 0.17204981])
    """
    if is_continuous_name(wavelet) or isinstance(
        wavelet, pywt.ContinuousWavelet | ClosedFormWavelet
    ):
        _check_formula_options(accuracy, refinements, centered)
        return closed_form_wavelet(wavelet)
    if isinstance(wavelet, WaveletPair):
        source, dual = wavelet._description.source, wavelet._description.dual
        return WaveletPair(checked(Description(source, accuracy, refinements, centered, dual)))
    return _new_pair(Description(source_of(wavelet), accuracy, refinements, centered))


@compilers.untraced
def scaling_function(taps: ArrayLike, *, accuracy: Accuracy = "relative") -> WaveletFunction:
    """The scaling function of a low-pass filter that need not belong to a wavelet.

    This covers B-splines and interpolating subdivision schemes, among others.

    Parameters
    ----------
    taps : array_like
        The filter, at any scale. Zeros at its ends are dropped.
    accuracy : str or float, optional
        As for `continuous`.

    Returns
    -------
    WaveletFunction
        phi, whose integral is 1 and whose support starts at 0.

    See Also
    --------
    continuous : For both functions of a wavelet.

    Examples
    --------
    >>> pc.scaling_function([1, 4, 6, 4, 1])([1, 2, 3]) * 6
    array([1., 4., 1.])
    >>> print(pc.scaling_function([-1, 0, 9, 16, 9, 0, -1])(3.5))
    0.5625
    """
    return _new_pair(Description(mask_source(taps), accuracy, None, False)).phi


def _check_formula_options(accuracy: Any, refinements: Any, centered: Any) -> None:
    """A formula is centred already, and has one accuracy."""
    checks.flag("centered", centered)
    if checks.accuracy(accuracy) == "rounded":
        raise ValueError(
            "accuracy must not be 'rounded' for a continuous wavelet, whose values are within a "
            "few eps of its peak. Leave it unset, and use psi.exact() for more digits."
        )
    if refinements is not None:
        raise ValueError(
            f"refinements must be None for a continuous wavelet, which has no grid; got "
            f"{refinements!r:.60}. Leave it unset."
        )


def _new_pair(description: Description) -> WaveletPair:
    pair = WaveletPair(checked(description))
    bank, moved = bank_of(description.source)
    if moved:
        checks.warn(
            f"The taps of {bank.name} miss their sum rules by more than rounding. Using "
            f"the nearest filter that meets them: the taps moved by up to {moved:.1e}."
        )
    return pair


def description_of(pair: WaveletPair) -> Description:
    """What the layers above need of a pair that a user has passed them."""
    return pair._description


def as_pair(
    wavelet: Any, *, accuracy: Any = None, centered: bool | None = None, align: bool = True
) -> WaveletPair:
    """A pair, or what `continuous` makes of `wavelet`, with any options given replaced."""
    pair = wavelet
    if not isinstance(pair, WaveletPair):
        pair = _new_pair(Description(source_of(wavelet, align=align), "relative", None, False))
    description = pair._description
    if accuracy is not None:
        description = description._replace(accuracy=accuracy, refinements=None)
    if centered is not None:
        description = description._replace(centered=centered)
    return WaveletPair(checked(description))


def warn_if_ignored(user: str, wavelet: Any, *options: str) -> None:
    """For a class that takes a pair, and cannot honour these of its options."""
    if not isinstance(wavelet, WaveletPair):
        return
    # A sum is only as accurate as its largest terms, so every named accuracy gives it alike.
    given = {name: getattr(wavelet._description, name) for name in options}
    ignored = [
        f"{name}={value!r}"
        for name, value in given.items()
        if not (value is None or value is False or isinstance(value, str))
    ]
    if ignored:
        checks.warn(
            f"{user} ignores the pair's {' and '.join(ignored)}. Pass a pair without that, or "
            "the wavelet's name."
        )


def checked(description: Description) -> Description:
    """`description` with its options checked, and converted to built-in types."""
    source, accuracy, refinements, centered, dual = description
    accuracy, centered = checks.accuracy(accuracy), checks.flag("centered", centered)
    if refinements is not None:
        refinements = checks.integer("refinements", refinements)
        if accuracy != "relative":
            raise ValueError(
                f"refinements takes the place of accuracy; got both {refinements} and "
                f"{accuracy!r}. Pass one of them."
            )
    if source.filters is not None:
        check_continuous(description.bank.rec.low, description.bank.dec.low)
    pair = WaveletPair(Description(source, accuracy, refinements, centered, dual))
    if refinements is not None:
        for function in (*pair, *pair.dual):
            check_refinements(recipe_of(function).function, refinements)
    return pair._description
