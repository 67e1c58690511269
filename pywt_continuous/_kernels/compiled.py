"""The C kernel, if it was built."""

import numpy as np

from .._tables.layout import Tables, grid_bits

try:
    from . import _ckernel
except ImportError:
    AVAILABLE = False
else:
    AVAILABLE = True


def numpy_kernel() -> str:
    """Name the kernel that evaluates NumPy input.

    Returns
    -------
    str
        ``"c-avx2"`` or ``"c-portable"``, or ``"generic"`` if the package was installed
        without a C compiler. All meet the same accuracy contract.

    Examples
    --------
    >>> pc.numpy_kernel() in ("c-avx2", "c-portable", "generic")
    True
    """
    if not AVAILABLE:
        return "generic"
    return "c-avx2" if _ckernel.uses_avx2() else "c-portable"


def prepare(tables: Tables, portable: bool = False) -> object:
    zoom, shortcuts = tables.zoom, tables.shortcuts
    return _ckernel.prepare(
        tuple((s.digits, s.degree, s.rows, s.exact) for s in tables.stages),
        tables.shift,
        tables.start,
        tables.length,
        2.0 ** -grid_bits(tables.bits),
        tables.jumps_at_start,
        tables.square_root,
        zoom.limit if zoom else 0.0,
        zoom.factors if zoom else np.array([[1.0, 1.0, 0.0, 1.0]]),
        tables.tail,
        shortcuts.routes if shortcuts else (),
        shortcuts.by_cell if shortcuts else None,
        portable,
    )


def plan_of(tables: Tables) -> object:
    return tables.attached("c", lambda: prepare(tables))


def evaluate(tables: Tables, x: np.ndarray, out: np.ndarray) -> None:
    """Fill `out`; both arrays are contiguous, aligned and of one native float type."""
    _ckernel.evaluate(plan_of(tables), x, out)


def scalar(tables: Tables, x: float) -> float:
    return _ckernel.scalar(plan_of(tables), x)


def callback(tables: Tables) -> tuple[object, object]:
    """A C function and its data, which keeps the tables alive."""
    return _ckernel.callback(), plan_of(tables)
