"""The public family of wavelets that a model can learn."""

from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
import pywt

from .._backends import compilers
from .._filters.custom.exact_bank import TRAINED_NAME
from .._functions.pair import WaveletPair, as_pair, continuous, description_of
from .._lib import checks
from .._lib.limits import MAX_TRAINABLE_TAPS
from .._lib.types import ArrayT, Floats, Number, Numbers, Shaped, WaveletLike
from . import in_libraries
from .constraints import Constraints
from .freezing import frozen_taps
from .lattice import angles_of, taps_of
from .values import high_pass

# How far the lattice's first filter may be from the starting one, whose taps may be rounded.
_START_TOLERANCE = 1e-6


@dataclass(frozen=True, init=False, repr=False)
class TrainableWavelet:
    """The orthogonal wavelets of one filter length, with at least some vanishing moments.

    You hold the parameters, `theta`, and an optimiser moves them freely. Every method first
    projects them onto the family, so orthogonality and the moments are exact at every step.
    The methods work in NumPy, JAX and PyTorch, and are differentiable in `theta` and `x`.
    A family is immutable, and is static under ``jax.jit``.

    Parameters
    ----------
    wavelet : WaveletPair, or anything that `continuous` takes
        The orthogonal wavelet to start from. It sets the length.
    moments : int, optional
        The vanishing moments to keep. Each takes one degree of freedom, of which there are
        half as many as taps. A derivative of order `nu` needs ``moments > nu``.
    parametrization : {"taps", "lattice"}, optional
        What `theta` holds: the low-pass taps, or the rotation angles of their lattice
        factorisation, of which there are half as many. Prefer ``"lattice"``, since the
        projection of more than about 10 taps can jump or fail.

    See Also
    --------
    continuous : A fixed wavelet's functions, to the last bit.

    Notes
    -----
    A method raises ``ValueError`` if `theta` has strayed so far that the projection fails, or
    if `nu` is not below `smoothness`. Where it cannot look at the values, as under ``jit`` or
    ``vmap``, it gives NaN. Automatic differentiation in `x` gives infinity or NaN for a
    derivative that the filter is too rough to have.

    The lattice starts from the even taps ``e = [1]`` and the odd taps ``o = [0]``. Each angle in
    turn, with cosine c and sine s, replaces them by ``c * e - s * o`` and ``s * e + c * o``.
    Between two angles, `e` gains a zero at its end and `o` at its start. The result is
    ``rec_lo``, with the sign that makes its sum positive.

    References
    ----------
    * Vaidyanathan and Hoang, "Lattice structures for optimal design and robust implementation
      of two-channel perfect-reconstruction QMF banks", IEEE Transactions on Acoustics, Speech,
      and Signal Processing 36(1), 81-94, 1988.

    Examples
    --------
    >>> family = pc.TrainableWavelet("db4", moments=2)
    >>> print(f"{family.psi(family.initial, 3.5):.6f} {pc.continuous('db4').psi(3.5):.6f}")
    1.043651 1.043651
    """

    __module__ = "pywt_continuous"

    _start: WaveletPair
    _taps: int
    _moments: int
    _psi_sign: int
    _parametrization: str

    def __init__(
        self,
        wavelet: WaveletLike,
        *,
        moments: int = 1,
        parametrization: Literal["taps", "lattice"] = "taps",
    ) -> None:
        checks.choice("parametrization", parametrization, ("taps", "lattice"))
        pair = as_pair(wavelet)
        if description_of(pair).centered:
            raise ValueError(
                f"wavelet must be on PyWavelets' axis; got {pair!r}. Pass it without centered, "
                "and add the shift to x."
            )
        start = continuous(pair)
        moments, description = checks.integer("moments", moments, least=1), description_of(start)
        _, _, low, high = np.array(start.filter_bank)
        sign = 1 if high @ high_pass(low, 1) > 0 else -1
        is_flipped = np.allclose(high, high_pass(low, sign), rtol=0, atol=1e-12)
        if description.side != description.other_side or not is_flipped:
            raise ValueError(
                f"wavelet must be orthogonal; got {description.bank.name}, whose four filters do "
                "not follow from one. Start from a db, sym or coif wavelet."
            )
        if not 2 < len(low) <= MAX_TRAINABLE_TAPS:
            raise ValueError(
                f"wavelet must have 4 to {MAX_TRAINABLE_TAPS} taps; got {len(low)}, which "
                f"{'leave no freedom' if len(low) == 2 else 'are too many'} to learn. Start from "
                "a wavelet such as db4."
            )
        most = min(len(low) // 2 - 1, description.side.low.sum_rules)
        if moments > most:
            reason = "leave no freedom to learn" if moments >= len(low) // 2 else "exceed its own"
            raise ValueError(
                f"moments must be at most {most} for {description.bank.name}; got {moments}, "
                f"which would {reason}. Keep fewer, or start from a longer wavelet."
            )
        if parametrization == "lattice":
            miss = np.abs(taps_of(angles_of(low)) - low).max()
            if miss > _START_TOLERANCE:
                raise ValueError(
                    f"wavelet must be within {_START_TOLERANCE:g} of a lattice's filter; got "
                    f"{description.bank.name}, which is {miss:.2g} away. Give its taps to more "
                    "digits, or start from a db, sym or coif wavelet."
                )
        vars(self).update(
            _start=start,
            _taps=len(low),
            _moments=moments,
            _psi_sign=sign,
            _parametrization=parametrization,
        )

    @property
    def initial(self) -> Floats:
        """The `theta` that gives the starting wavelet, in a new array."""
        low = np.array(self._start.filter_bank[2])
        return angles_of(low) if self._parametrization == "lattice" else low

    def _call(self, name: str, *arguments: Any) -> Any:
        return compilers.recorded(
            in_libraries.__name__,
            "call",
            name,
            self._taps,
            self._moments,
            self._parametrization,
            *arguments,
        )

    def _evaluate(self, psi_sign: int, theta: Any, x: Any, nu: int) -> Any:
        nu = nu if type(nu) is int and nu >= 0 else checks.integer("nu", nu)
        if nu >= self._moments:
            raise ValueError(in_libraries.needs_more_moments(self._moments, nu))
        return self._call("evaluate", psi_sign, nu, theta, x)

    @overload
    def phi(self, theta: ArrayT, x: Number | Numbers, nu: int = 0) -> ArrayT: ...
    @overload
    def phi(self, theta: Shaped, x: ArrayT, nu: int = 0) -> ArrayT: ...
    def phi(self, theta: Any, x: Any, nu: int = 0) -> Any:
        """The scaling function at `x`, or its derivative of order `nu`.

        The support is from 0 to the number of taps less 1. Outside it, values and
        gradients are 0.

        Parameters
        ----------
        theta : array_like
            The parameters, with the shape of `initial`.
        x : array_like
            The real points to evaluate at.
        nu : int, optional
            The order of derivative, which must be below `moments`.

        Returns
        -------
        array
            The values, with the shape of `x`, in the library of `theta` and `x`.

        See Also
        --------
        psi, smoothness
        """
        return self._evaluate(0, theta, x, nu)

    @overload
    def psi(self, theta: ArrayT, x: Number | Numbers, nu: int = 0) -> ArrayT: ...
    @overload
    def psi(self, theta: Shaped, x: ArrayT, nu: int = 0) -> ArrayT: ...
    def psi(self, theta: Any, x: Any, nu: int = 0) -> Any:
        """The wavelet at `x`, or its derivative of order `nu`, on the same support as `phi`.

        Parameters
        ----------
        theta : array_like
            The parameters, with the shape of `initial`.
        x : array_like
            The real points to evaluate at.
        nu : int, optional
            The order of derivative, which must be below `moments`.

        Returns
        -------
        array
            The values, with the shape of `x`, in the library of `theta` and `x`.

        See Also
        --------
        phi, smoothness
        """
        return self._evaluate(self._psi_sign, theta, x, nu)

    def filter_bank(self, theta: ArrayT) -> ArrayT:
        """The four filters in PyWavelets' order and scale, as an array of shape (4, taps).

        Parameters
        ----------
        theta : array_like
            The parameters, with the shape of `initial`.

        Returns
        -------
        array
            The rows ``(dec_lo, dec_hi, rec_lo, rec_hi)``, in the library of `theta`.

        See Also
        --------
        freeze
        """
        return self._call("filter_bank", self._psi_sign, theta)

    def smoothness(self, theta: ArrayT) -> ArrayT:
        """phi's Sobolev exponent, capped at `moments`, for use in a penalty.

        phi is continuous if this is above 1/2, and has a continuous derivative of order `nu`
        if it is above nu + 1/2. Only the family's own `moments` are counted, so it is at most
        that. A filter that happens to have more loses them with any step.

        Parameters
        ----------
        theta : array_like
            The parameters, with the shape of `initial`.

        Returns
        -------
        array
            One number, in the library of `theta`.

        See Also
        --------
        WaveletFunction.holder_exponent

        References
        ----------
        * Eirola, "Sobolev characterization of solutions of dilation equations", SIAM Journal on
          Mathematical Analysis 23(4), 1015-1030, 1992.

        Examples
        --------
        >>> family = pc.TrainableWavelet("db4", moments=2)
        >>> print(f"{family.smoothness(family.initial):.3f}")
        1.776
        """
        return self._call("smoothness", theta)

    @compilers.untraced
    def freeze(self, theta: Any) -> pywt.Wavelet:
        """The wavelet at `theta`, for PyWavelets' transforms and for ``.continuous()``.

        Parameters
        ----------
        theta : array_like
            The parameters, in the library and the type that they were trained in.

        Returns
        -------
        pywt.Wavelet
            The filters of `filter_bank`, with exact moments. They are orthogonal in float64,
            unless `theta` is float32 and that would take them beyond the bound below.

        Raises
        ------
        ValueError
            If a tap would move by more than 1e-5 for float32, or 1e-10 for float64.

        Warns
        -----
        UserWarning
            If the filter has no continuous phi. It still serves the discrete transforms.

        See Also
        --------
        filter_bank, continuous
        """
        low = frozen_taps(Constraints(self._taps, self._moments, self._parametrization), theta)
        high = high_pass(low, self._psi_sign)
        wavelet = pywt.Wavelet(TRAINED_NAME, [low[::-1], high[::-1], low, high])
        wavelet.orthogonal = wavelet.biorthogonal = True
        try:
            continuous(wavelet)
        except ValueError:
            checks.warn(
                "The filter at this theta has no continuous phi, so it serves only the discrete "
                "transforms. Add a penalty on smoothness(theta) to keep one."
            )
        return wavelet

    def __getstate__(self) -> tuple[Any, ...]:
        # Earlier releases read the default's state, and know no other.
        if self._parametrization == "taps":
            return self._start, self._moments
        return self._start, self._moments, self._parametrization

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        start, moments = state[:2]
        parametrization: Any = state[2] if len(state) > 2 else "taps"
        TrainableWavelet.__init__(self, start, moments=moments, parametrization=parametrization)

    def __repr__(self) -> str:
        option = ", parametrization='lattice'" if self._parametrization == "lattice" else ""
        return f"TrainableWavelet({self._start!r}, moments={self._moments}{option})"
