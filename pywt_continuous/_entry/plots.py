"""Pictures, for which matplotlib is needed."""

from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from .._backends.arrays import host_array
from .._backends.on_numpy import result_type
from .._functions.multiprecision import as_fraction
from .._functions.pair import WaveletPair
from .._functions.wavelet_function import WaveletFunction, check_function
from .._lib import checks
from .._lib.progress import Progress, Report, reporter
from .._lib.types import Floats
from .compare import LEVELS, differences, named_functions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN_LEVEL = 8


def _matplotlib(module: str) -> Any:
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise ImportError(
            'Plots need matplotlib. In the checkout, run: pip install ".[plot]"'
        ) from error


def comparison_figure(name: str, pair: WaveletPair) -> "Figure":
    """phi and psi, and the error of ``wavefun`` along x and level by level."""
    figure = _matplotlib("figure").Figure(figsize=(9, 5.5), layout="constrained")
    (phi_axes, psi_axes), (along_x, by_level) = figure.subplots(2, 2)
    found = {level: differences(name, pair, level) for level in LEVELS}
    for k, (label, function) in enumerate(named_functions(pair).items()):
        _, x, error = found[_SHOWN_LEVEL][k]
        axes, style = ((psi_axes if k % 2 else phi_axes), {"color": f"C{k}", "linewidth": 1})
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


def ulp_plot(
    function: WaveletFunction,
    x: Any = None,
    *,
    dtype: Any = None,
    clip: float = 4.0,
    ax: "Axes | None" = None,
    progress: Progress = False,
) -> "Axes":
    """Plot a function's error in units in the last place, against its `exact` values.

    Parameters
    ----------
    function : WaveletFunction
        A phi or a psi, or a derivative or antiderivative of one.
    x : array_like, optional
        The points. The default is 1000 at random across the support; each takes
        milliseconds, and more for long filters.
    dtype : {float32, float64}, optional
        The type to evaluate in. The default is that of `x`, or float64.
    clip : float, optional
        Larger errors are drawn at this height, in another colour.
    ax : matplotlib.axes.Axes, optional
        The default is pyplot's current axes.
    progress : bool or callable, optional
        If True, progress is printed to standard error. A callable is called after each point
        with the counts ``(done, total)``.

    Returns
    -------
    matplotlib.axes.Axes
        The shading shows how far rounding x by half a unit moves the function.

    See Also
    --------
    WaveletFunction.exact

    References
    ----------
    * Thompson, Maddock, Ostrouchov, Logan, Pugmire and Klasky, "Towards 1ULP evaluation of
      Daubechies Wavelets", arXiv:2005.05424, 2020.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = pc.ulp_plot(pc.continuous("db2").phi, ax=Figure().subplots())
    >>> ax.get_ylabel()
    'error in ULP'
    """
    check_function(function)
    clip = checks.real("clip", clip, positive=True)
    if x is None:
        x = np.random.default_rng(0).uniform(*function.support, 1000)
    x = np.asarray(host_array("x", x))
    try:
        dtype = np.dtype(result_type(x.dtype) if dtype is None else dtype)
    except (TypeError, ValueError):
        raise TypeError(f"dtype must be float32 or float64; got {dtype!r:.60}.") from None
    checks.choice("dtype", dtype.name, ("float32", "float64"))
    x = np.sort(x.astype(dtype), axis=None)
    if not (x.size and np.isfinite(x).all()):
        raise ValueError("x must hold one or more finite points; got none, NaN or infinity.")
    report = reporter("ulp_plot", progress)
    ax = _matplotlib("pyplot").gca() if ax is None else ax
    if not hasattr(ax, "fill_between"):
        raise TypeError(
            f"ax must be one matplotlib Axes; got {ax!r:.60}. Pass one, or leave ax unset."
        )

    errors, steps = _errors_in_ulp(function, x, report)
    envelope, large = np.clip(steps / 2, 0.5, clip), np.abs(errors) > clip
    ax.fill_between(
        x, -envelope, envelope, color="0.9", linewidth=0, label="effect of rounding x"
    )
    ax.plot(x[~large], errors[~large], ".", color="C0", markersize=2, label="error")
    ax.plot(
        x[large],
        np.sign(errors[large]) * clip,
        ".",
        color="C3",
        markersize=2,
        label=f"error beyond {clip:g}",
    )
    ax.legend(loc="lower left", fontsize="small", markerscale=3)
    within = np.mean(np.abs(errors) <= 1)
    ax.set(xlabel="x", ylabel="error in ULP", title=f"{function!r}\n{within:.1%} within 1 ULP")
    return ax


def _errors_in_ulp(
    function: WaveletFunction, x: np.ndarray, report: Report
) -> tuple[Floats, Floats]:
    """Each value's error, and the change in the function from x to the next float."""
    true = []
    for point in x:
        true.append(Fraction(as_fraction(function.exact(point, dps=22))))
        report(len(true), len(x))
    units = np.spacing(np.abs(np.array(true, dtype=float)).astype(x.dtype)).tolist()
    values = function(x).tolist()
    # Subtract as fractions, since rounding the true value to a float would hide the error.
    errors = [float(Fraction(value) - exact) for value, exact in zip(values, true, strict=True)]
    with np.errstate(over="ignore"):
        following = function(np.nextafter(x, np.inf, dtype=x.dtype))
        return np.divide(errors, units), np.abs(following - np.array(values)) / units
