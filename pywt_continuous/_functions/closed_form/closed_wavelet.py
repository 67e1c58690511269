"""What `continuous` gives for a wavelet that is a formula."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from ..._filters.source import WithoutFilters
from .closed_function import ClosedFormFunction, formula_of, function_of
from .names import name_of


@dataclass(frozen=True, repr=False, init=False)
class ClosedFormWavelet(WithoutFilters):
    """One of PyWavelets' continuous wavelets, such as ``"morl"``. It has a psi and no phi.

    You get one from `continuous`. It is immutable and hashable, and wavelets with the same
    family and parameters are equal.

    See Also
    --------
    continuous, ClosedFormFunction

    Examples
    --------
    >>> pc.continuous("CMOR1.50-1").name
    'cmor1.5-1.0'
    """

    __module__ = "pywt_continuous"

    _psi: ClosedFormFunction

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError(
            "ClosedFormWavelet is not made directly. Use pc.continuous(wavelet) to get one."
        )

    @property
    def psi(self) -> ClosedFormFunction:
        """The wavelet, with the sign and norm of ``pywt.ContinuousWavelet.wavefun``."""
        return self._psi

    @property
    def name(self) -> str:
        """Its name in PyWavelets, with all its parameters."""
        return formula_of(self._psi).name

    def _lacks(self, what: str) -> str:
        return (
            f"{self!r} has no {what}: a continuous wavelet is a formula for psi alone, with no "
            "filter bank or scaling function. Use its .psi, or choose from "
            "pywt.wavelist(kind='discrete')."
        )

    # Seen by a type checker, these would let every misspelt name pass, and unpacking too.
    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name in ("phi", "dual", "filter_bank", "wavefun"):
                raise AttributeError(self._lacks(name))
            raise AttributeError(f"'ClosedFormWavelet' object has no attribute {name!r}")

        def __iter__(self):
            raise TypeError(self._lacks("phi to unpack"))

    def __getstate__(self) -> tuple[Any, ...]:
        return (self.name,)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        object.__setattr__(self, "_psi", function_of(f"{state[0]} 0"))

    def __repr__(self) -> str:
        return f"continuous({self.name!r})"


def closed_form_wavelet(wavelet: Any) -> ClosedFormWavelet:
    if isinstance(wavelet, ClosedFormWavelet):
        return wavelet
    made = object.__new__(ClosedFormWavelet)
    made.__setstate__((name_of(wavelet),))
    return made
