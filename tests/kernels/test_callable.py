"""The low-level callable for SciPy."""

import gc
import sys
import weakref

import pytest
from contract import function
from scipy import integrate

from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._tables import cache


@pytest.mark.slow
def test_it_outlives_the_cache(numpy_kernel, request):
    f = function("db10", accuracy=1e-9)
    callback, expected = f.low_level_callable(), f.integrate(1, 3)
    tables = cache.tables_for(recipe_of(f), 53)
    evicted, rows = weakref.ref(tables), weakref.ref(tables.stages[0].rows)
    del tables, cache._cache._tables[recipe_of(f).key, 53]
    gc.collect()
    assert evicted() is None
    assert integrate.quad(callback, 1, 3)[0] == pytest.approx(expected, abs=1e-7)
    if "c_kernel" in request.fixturenames:
        assert rows() is not None
        del callback
        gc.collect()
        assert rows() is None


def test_it_makes_no_python_calls(c_kernel):
    callback, calls = function("db10").low_level_callable(), []
    sys.setprofile(lambda frame, event, _: calls.append(event))
    evaluations = integrate.quad(callback, 0, 9, full_output=True)[2]["neval"]
    sys.setprofile(None)
    assert calls.count("call") < 20 < evaluations
