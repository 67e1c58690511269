"""Look for a miss in every built-in function, and in many seeded masks.

It takes about an hour, so CI runs only a part of it. Run ``python tests/sweep.py``. It prints the
figures in docs/accuracy.md, and fails if any value breaks a promise.
"""

import argparse
import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).with_name("support")))

import misses
import numpy as np
import pywt
from contract import function
from some_masks import seeded

warnings.filterwarnings("ignore", "The taps of dmey")


def builtin_cases():
    """Each distinct function once. A spline's derivatives count until they vanish."""
    seen = set()
    for name in pywt.wavelist(kind="discrete"):
        for kind, dual in [("phi", False), ("psi", False), ("phi", True), ("psi", True)]:
            f = function(name, kind, dual)
            most = min(f.max_derivative, f._recipe.base.mask.sum_rules - 1)
            for nu in range(0 if f in seen else most + 1):
                yield name, kind, dual, nu
            seen.add(f)


def check_builtin(count, case):
    *which, nu = case

    def make(accuracy):
        # Every other derivative of psi is on the centred axis.
        return function(*which, accuracy=accuracy, centered=nu % 2 == 1).derivative(nu)

    return misses.of_every_mode(make, np.random.default_rng(nu), count, [np.float64, np.float32])


def check_mask(count, seed):
    return misses.of_a_mask(*seeded(seed), seed, count)


def report(title, check, cases, pool):
    worst, failures, refused = Counter(), 0, 0
    for case, found in zip(cases, pool.map(check, cases, chunksize=4), strict=True):
        refused += found.pop("generic kernel refuses", 0)
        worst |= found
        if misses.broken(found):
            failures += 1
            print("MISS", case, misses.broken(found), flush=True)
    figures = ", ".join(f"{key} {each:.3f}" for key, each in worst.items())
    print(f"{len(cases)} {title}: {failures} with a miss. Worst, over the promise: {figures}.")
    print(f"The generic kernel alone would refuse {refused} of them.", flush=True)
    return failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--masks", type=int, default=1000, help="how many seeded masks")
    parser.add_argument("--every", type=int, default=1, help="take every nth built-in function")
    parser.add_argument("--points", type=int, default=10**5, help="for each built-in function")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        failures = report("masks", partial(check_mask, 20_000), range(options.masks), pool)
        cases = list(builtin_cases())[:: options.every]
        failures += report(
            "built-in functions", partial(check_builtin, options.points), cases, pool
        )
    sys.exit(int(failures > 0))
