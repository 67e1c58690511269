"""PyTorch modules made of wavelets. Importing this imports PyTorch."""

from collections.abc import Sequence
from typing import Any

import torch

from ._backends.conversion import known_values
from ._functions.closed_form import ClosedFormFunction
from ._functions.wavelet_function import WaveletFunction
from ._series.series import Series

__all__ = ["Activation", "Field"]


class Activation(torch.nn.Module):
    """A phi or a psi, moved so that its `center` is at 0, where a layer's inputs lie.

    It gives ``function(x + function.center)``, and has no parameters.

    Parameters
    ----------
    function : WaveletFunction or ClosedFormFunction
        Training passes through its derivative, so it must have one.

    See Also
    --------
    Field
    """

    def __init__(self, function: WaveletFunction | ClosedFormFunction) -> None:
        super().__init__()
        if not isinstance(function, WaveletFunction | ClosedFormFunction):
            raise TypeError(
                "function must be a pair's phi or psi, or a continuous wavelet's psi; got "
                f"{function!r:.60}."
            )
        self.function, self.center = function, function.center

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.function(x + self.center)

    def extra_repr(self) -> str:
        return repr(self.function)


class Field(torch.nn.Module):
    """A series whose coefficients are trained. It is called as the series is.

    Its one parameter, ``coefficients``, starts as a copy of the series' own, in their type and
    order. A ``state_dict`` holds only that, so load it into a field of the same terms.

    Parameters
    ----------
    series : Series
        Usually from `Series.zeros`, or from `Series.from_wavedec` with ``keep_zeros=True``.

    See Also
    --------
    Activation
    """

    def __init__(self, series: Series) -> None:
        super().__init__()
        if not isinstance(series, Series):
            raise TypeError(
                f"series must be a pywt_continuous.Series; got {series!r:.60}. Use Series.zeros."
            )
        if not series.count:
            raise ValueError(
                f"series must have terms to train; got {series!r}. Use Series.zeros, or "
                "from_wavedec with keep_zeros=True."
            )
        self._terms = _in_numpy(series, series.coefficients)
        self.coefficients = torch.nn.Parameter(torch.tensor(self._terms.coefficients))

    def forward(self, *x: Any, nu: int | Sequence[int] = 0) -> Any:
        return self._terms.with_coefficients(self.coefficients)(*x, nu=nu)

    @property
    def series(self) -> Series:
        """The series as trained so far, with a copy of the coefficients in NumPy."""
        return _in_numpy(self._terms, self.coefficients)

    def extra_repr(self) -> str:
        return repr(self._terms)


def _in_numpy(series: Series, coefficients: Any) -> Series:
    return series.with_coefficients(known_values("coefficients", coefficients))
