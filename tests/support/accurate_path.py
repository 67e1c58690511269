"""Evaluate a function by the accurate path alone, which shares no table with the fast path."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._kernels import compiled, double_double
from pywt_continuous._tables.build.assemble import in_doubt
from pywt_continuous._tables.format import Check


def always_in_doubt(f, bits=53):
    return in_doubt(recipe_of(f), bits, Check.NEAREST)


def without_double_double(tables):
    """With NaN in its last step, it is always in doubt."""
    products = tables.products()
    return replace(
        tables, make_products=lambda: replace(products, at_zero=products.at_zero * np.nan)
    )


def run(tables, x, build=None):
    out, evaluator, done = np.empty_like(x), compiled.prepare(tables, build), 0
    while done < len(x):
        more = compiled._ckernel.evaluate(evaluator, (out[done:], x[done:]))
        assert more, f"C cannot decide the value at {x[done]!r}"
        done += more
    return out


def scaled(tables, x, build):
    """The double-double product's hi, lo, bound and exponent, from a C build or "generic"."""
    x = np.ascontiguousarray(x, float)
    if build == "generic":
        return double_double.unrounded(tables, tables.products(), x)
    out = np.empty((len(x), 4))
    evaluator = tables.attached(build, lambda: compiled.prepare(tables, build))
    compiled._ckernel.unrounded(evaluator, (out, x))
    return *out.T[:3], out[:, 3].astype(int)


_tables_of = lru_cache(maxsize=8)(always_in_doubt)


def unrounded(f, x):
    """The double-double product's values in the support as hi + lo, and its bound on them."""
    *parts, exponent = scaled(_tables_of(f), x, compiled.numpy_kernel())
    with np.errstate(under="ignore"):
        return [np.ldexp(part, exponent) for part in parts]
