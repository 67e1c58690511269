"""The C kernel, if it was built."""

import platform
import sys
import sysconfig
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .._lib.threads import raise_if_stopped
from .._lib.types import Floats
from .._lib.underflow import gradual_underflow
from .._tables.binades import Binades
from .._tables.format import SINGLE, Tables, Zoom, grid_bits
from .._tables.products import Products
from .double_double import lowest_place

_import_error: ImportError = ModuleNotFoundError()
try:
    # Unlike the statement below, this tells a missing module from one that does not load.
    import_module(f"{__package__}._ckernel")
    from . import _ckernel
except ImportError as error:
    AVAILABLE, _import_error = False, error
else:
    AVAILABLE = True

# On Windows, platform.machine() names the processor even if Python's own code is emulated.
_MACHINE = sysconfig.get_platform() if sys.platform == "win32" else platform.machine()
_ON_ARM = "arm" in _MACHINE or "aarch64" in _MACHINE
# In the order of BUILDS in c/kernel.c.
BUILDS = ("c-portable", "c-neon") if _ON_ARM else ("c-portable", "c-avx2", "c-avx512")
_SPARE_ENTRIES = 16


def why_unavailable() -> str:
    """What became of the C kernel, and what to do about it."""
    here = Path(__file__).parent
    checkout, log = here.parents[1], here / "build_failure.log"
    in_checkout = (checkout / "pyproject.toml").exists()
    install = (
        "'pip install -e .'" if in_checkout else "'pip install --force-reinstall --no-deps .'"
    )
    if not isinstance(_import_error, ModuleNotFoundError):
        return (
            f"The C kernel was built, but does not load: {_import_error}. Run {install} in the "
            "checkout, to build it for this machine."
        )
    if log.exists():
        cause = log.read_text("utf-8").partition("\n")[0]
        return (
            f"The C kernel failed to build: {cause}. The compiler's output is in {log}. Mend the "
            f"cause, then run {install} in the checkout."
        )
    if in_checkout:
        return (
            f"Python imported the package from its checkout, {checkout}, where the C kernel has "
            f"not been built for this Python. Run {install} there, or start Python in another "
            "folder to use an installed copy."
        )
    return f"This copy has no C kernel for this Python. Run {install} in the checkout."


def numpy_kernel() -> str:
    """Name the kernel that evaluates NumPy input.

    Returns
    -------
    str
        ``"c-avx512"``, ``"c-avx2"``, ``"c-neon"`` or ``"c-portable"`` for the C kernel, as the
        processor allows. ``"generic"`` means that the C kernel was not built or was not found,
        and that NumPy input is about 60 times slower. All meet the same accuracy contract.

    See Also
    --------
    ulp_plot : Shows the error of the values.

    Examples
    --------
    >>> pc.numpy_kernel()  # doctest: +SKIP
    'c-avx2'
    """
    if not AVAILABLE:
        return "generic"
    return BUILDS[_ckernel.best_build()]


def header(tables: Tables) -> Floats:
    """All of the tables but the large arrays, in the order that c/tables.c reads it."""
    zooms = [
        each or Zoom(0.0, np.array([[1.0, 1.0, 0.0, 1.0]]))
        for each in (tables.zoom, tables.end_zoom)
    ]
    fields: list[Any] = [
        (
            tables.bits == SINGLE,
            tables.is_window,
            tables.check,
            tables.start,
            tables.start + tables.length,
            2.0 ** -grid_bits(tables.bits),
        ),
        (tables.jumps_at_start, tables.square_root),
        *_binades_header(tables.binades),
        [
            (s.digits, s.degree, s.rows.shape[2], s.outputs, s.exact, s.rows[0].size)
            for s in reversed(tables.stages)
        ],
        *((zoom.limit, len(zoom.factors), *zoom.factors.flat) for zoom in zooms),
        (len(tables.tail), *tables.tail),
    ]
    return np.concatenate([np.ravel(field) for field in fields], dtype=np.float64)


def _binades_header(binades: Binades | None) -> list[Any]:
    if not binades:
        return [0]
    sizes = len(binades.weights), binades.negative, -binades.innermost, binades.windows.shape[1]
    return [sizes, binades.at_zero, binades.zoom]


def operands(tables: Tables) -> tuple[np.ndarray, ...]:
    """The header, and then the large arrays."""
    binades = tables.binades
    others = (binades.weights, binades.windows, binades.bounds) if binades else ()
    return tables.attached(
        "operands", lambda: (header(tables), *(s.rows for s in tables.stages), *others)
    )


def products_header(products: Products) -> Floats:
    """In the order that c/products.c reads it."""
    width = products.width

    def backward(pair: Floats) -> Floats:
        # Reversed, a row's slice runs forward. Zeros serve the first slices, and vector loads.
        return np.pad(pair[:, ::-1], [(0, 0), (0, width + _SPARE_ENTRIES)])

    # Each row of the matrices gets its own stretch of `step`. In one array they would lie a power
    # of 2 apart, and so compete for the same few places in the cache.
    count, overlap = 2**products.digits, width + _SPARE_ENTRIES
    stretches = count * np.arange(width)[:, None] + np.arange(count + overlap)
    step_rows = np.pad(products.step, [(0, 0), (overlap, 0)])[:, stretches].swapaxes(0, 1)
    by_shift = [
        *products.at_zero,
        products.at_zero_magnitude,
        products.sizes,
        4 / products.sizes,
        *products.peaks,
    ]
    by_shift += [*products.reach.reshape(width, -1).T]
    fields: list[Any] = [
        (products.scale, products.digits, width, products.cells, products.terms),
        (products.long_start.shape[1], products.start_exponent),
        (*products.margins, *products.denominator_bits),
        products.start_error,
        backward(products.start),
        step_rows[..., ::-1],
        np.pad(by_shift, [(0, 0), (0, -width % _SPARE_ENTRIES)]),
        products.tap_magnitude,
        *(products.long_start, products.long_step, products.long_at_zero),
    ]
    return np.concatenate([np.ravel(field) for field in fields], dtype=np.float64)


def prepare(tables: Tables, build: str | None = None, *, with_products: bool = True) -> object:
    wanted = with_products and tables.check
    products = products_header(tables.products()) if wanted else np.zeros(0)
    return _ckernel.prepare((products, *operands(tables)), BUILDS.index(build or numpy_kernel()))


def xla_handlers() -> dict[str, object]:
    return _ckernel.xla_handlers()


def _evaluator(tables: Tables, with_products: bool = False) -> object:
    """The first evaluator lacks the accurate path, so that the first value comes sooner."""
    kept: dict[bool, object] = tables.attached("c", dict)
    with_products = with_products or True in kept
    if with_products not in kept:
        with gradual_underflow():
            kept.setdefault(with_products, prepare(tables, with_products=with_products))
    return kept[with_products]


def evaluate(tables: Tables, x: np.ndarray, out: np.ndarray) -> None:
    """Fill `out`; both arrays are contiguous, aligned and of one native float type."""
    done = _ckernel.evaluate(_evaluator(tables), (out, x))
    # The kernel stops when it lacks the accurate path, or has spent long enough in it.
    while done < x.size:
        raise_if_stopped()
        values, points = out.reshape(-1)[done:], x.reshape(-1)[done:]
        more = _ckernel.evaluate(_evaluator(tables, with_products=True), (values, points))
        if not more:
            with gradual_underflow():
                values[0], more = decide_in_python(tables, float(points[0])), 1
        done += more


def decide_in_python(tables: Tables, x: float) -> float:
    """The nearest float, by the multiprecision product with as many digits as it takes."""
    return tables.products().nearest_float(x, tables.bits, lowest_place(tables))


def sum_patch(result: np.ndarray, *patch_operands: np.ndarray) -> None:
    """With the operands that c/patch.h lists."""
    _ckernel.sum_patch((result, *patch_operands), BUILDS.index(numpy_kernel()))


def small_call(tables: Tables) -> Callable[[Any], Any]:
    """From a float, or a NumPy array of the tables' type, to its values, with no Python between.

    It gives None where `evaluate` would have to call the kernel again. The tables own it.
    """
    evaluator = _evaluator(tables)
    return tables.attached(
        evaluator,
        lambda: partial(_ckernel.small_call, evaluator, np.float64, np.ndarray.__copy__),
    )


def callback(tables: Tables) -> tuple[object, object]:
    """A C function and its data, which keeps the tables alive."""
    return _ckernel.callback(), _evaluator(tables, with_products=True)
