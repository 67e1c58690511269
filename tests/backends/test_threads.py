"""Threads and forks. Races show mostly on free-threaded Python, so run these there too."""

import os
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pywt_continuous as pc
from pywt_continuous._lib.caching import cached_property
from pywt_continuous._lib.threads import in_steps
from pywt_continuous._tables import cache


def run(program):
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def at_once(task, count=6):
    barrier = threading.Barrier(count)

    def member(number):
        barrier.wait()
        return task(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(member, range(count)))


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="it has a GIL")
def test_the_import_leaves_the_gil_off():
    assert run("import sys, pywt_continuous; print(sys._is_gil_enabled())") == "False"


def test_each_step_is_taken_once_by_a_worker_of_its_own():
    taken, threads = [[] for _ in range(4)], [set() for _ in range(4)]

    def task(worker, items):
        taken[worker].append(items.start)
        threads[worker].add(threading.get_ident())

    in_steps(task, 200_000, 1, 4)
    assert sorted(first for each in taken for first in each) == list(range(200_000))
    assert max(map(len, threads)) == 1


def test_workers_in_place_evaluate_each_point_once(c_kernel):
    psi = pc.continuous("db4", accuracy=1e-3).psi
    x = np.random.default_rng(0).uniform(0, 7, 2**19).astype("f4")
    expected = psi(x)
    for _ in range(50):
        y = x.copy()
        assert np.array_equal(psi(y, out=y, workers=2), expected)


def test_threads_share_a_cache_that_keeps_evicting():
    recipes = [pc.continuous("db2", refinements=j).phi._recipe for j in (2, 3, 4)]
    recipes += [pc.continuous("haar").psi._recipe]
    tables = [cache.build(recipe, 53) for recipe in recipes]
    small = cache.TableCache(max_bytes=tables[2].nbytes + tables[0].nbytes)

    def task(number):
        for k in np.random.default_rng(number).integers(0, 4, 150):
            assert_array_equal(small.get(recipes[k], 53).stages[0].rows, tables[k].stages[0].rows)

    at_once(task)
    assert 0 < small.nbytes <= tables[2].nbytes + tables[0].nbytes


@pytest.mark.slow
def test_first_calls_that_race_agree_with_later_ones():
    x = np.random.default_rng(0).uniform(0, 5, 3000)
    pair = (
        pc.scaling_function([0.1, 0.6, 0.9, 0.4], accuracy="rounded"),
        pc.continuous("sym5").psi,
    )
    series, basis = pc.Series("sym5", [0, 2], [0, 3], [1.0, 2.0]), pc.IntervalBasis("db3", 16)
    calls = [
        *pair,
        lambda x: pair[1](x.astype("f4"), 1),
        lambda x: pair[1](x[0]),
        lambda x: float(pair[1].exact(x[0])),
        pair[1].fourier,
        series,
        series.derivative(),
        lambda x: basis[1](x / 5),
    ]
    for call in calls:
        for values in at_once(lambda _, call=call: call(x)):
            assert_array_equal(values, call(x))


def test_one_object_never_waits_for_anothers_property():
    class Slow:
        @cached_property
        def value(self):
            # Both threads must be in here at once.
            return barrier.wait(timeout=60)

    barrier = threading.Barrier(2)
    assert sorted(at_once(lambda _: Slow().value, 2)) == [0, 1]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_child_finishes_the_first_call_that_its_parent_was_making():
    # The other thread stops at each of our cached properties, and in the builder.
    program = """
import os, queue, signal, sys, threading
import pywt_continuous as pc

psi, stops, go_on = pc.continuous("db3", accuracy=1e-4).psi, queue.Queue(), threading.Semaphore(0)
def stop_at(frame, event, _):
    is_property = event == "call" and frame.f_back.f_code.co_name == "__get__"
    if is_property or (event == "call" and frame.f_code.co_name == "build"):
        stops.put(True)
        go_on.acquire()
def first_call():
    sys.setprofile(stop_at)
    psi(1.5, 1)
    stops.put(False)

threading.Thread(target=first_call, daemon=True).start()
forks = 0
while stops.get():
    if not os.fork():
        signal.alarm(60)
        os._exit(int(abs(psi(1.5, 1) - float(psi.exact(1.5, 1))) > 1e-2))
    assert os.wait()[1] == 0
    forks += 1
    go_on.release()
print(forks)
"""
    assert int(run(program)) >= 4


def test_a_first_call_imports_nothing():
    # A child that is forked during another thread's import waits for ever for that module.
    program = """
import sys
import numpy as np, pywt_continuous as pc
before = set(sys.modules)
for f in pc.continuous("db3", accuracy="rounded").psi, pc.scaling_function([1, 4, 5, 2]):
    f(0.3), f(np.ones(3, "f4")), f(np.linspace(0, 3, 9999))
print(sorted(set(sys.modules) - before))
"""
    assert run(program) == "[]"
