"""Pictures, for which matplotlib is needed."""

from typing import TYPE_CHECKING

import numpy as np

from ._compare import LEVELS, differences, named_functions
from ._pair import WaveletPair

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_LEVEL = 8


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(
            'Plots need matplotlib. In the checkout, run: pip install ".[plot]"'
        ) from error
    return Figure(figsize=(width, height), layout="constrained")


def comparison_figure(name: str, pair: WaveletPair) -> "Figure":
    """phi and psi, and the error of ``wavefun`` along x and level by level."""
    figure = new_figure(9, 5.5)
    (phi_axes, psi_axes), (along_x, by_level) = figure.subplots(2, 2)
    found = {level: differences(name, pair, level) for level in LEVELS}
    for k, (label, function) in enumerate(named_functions(pair).items()):
        _, x, error = found[_SHOWN_LEVEL][k]
        axes, style = (
            (psi_axes if k % 2 else phi_axes),
            {"color": f"C{k}", "linewidth": 1},
        )
        if error is None:
            axes.plot([], [], label=f"{label} is unbounded", **style)
            continue
        fine = np.linspace(x[0], x[-1], 4001)
        axes.plot(fine, function(fine), label=label, **style)
        along_x.plot(x, error, label=label, **style)
        by_level.semilogy(
            LEVELS, [found[n][k].largest for n in LEVELS], ".-", label=label, **style
        )
    phi_axes.set(title=f"{name}: scaling function", xlabel="x")
    psi_axes.set(title=f"{name}: wavelet", xlabel="x")
    along_x.set(title=f"Error of PyWavelets' wavefun(level={_SHOWN_LEVEL})", xlabel="x")
    by_level.set(title="Largest error of wavefun", xlabel="level")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend()
    return figure
