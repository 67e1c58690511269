"""Check every float32, and many float64, against the accurate path alone.

It takes several minutes, so CI leaves it out. Run ``python tests/exhaustive.py``. It prints
the table in docs/accuracy.md, and fails if any value breaks the contract.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).with_name("support")))

import mpmath
import numpy as np
from accurate_path import always_in_doubt, run, unrounded
from contract import function

from pywt_continuous._functions.wavelet_function import recipe_of
from pywt_continuous._refinable.rounding import nearest_float

# The name, the kind, the order of derivative, and whether psi is centred.
SINGLE = [("db2", "phi", 0, False), ("db8", "psi", 0, False), ("sym8", "phi", 1, False)]
DOUBLE = [
    ("db2", "phi", 0, False), ("db2", "psi", 0, True), ("db3", "phi", 1, False),
    ("db4", "phi", 0, False), ("db4", "psi", 1, True), ("db6", "phi", 2, False),
    ("db8", "phi", 0, False), ("db8", "psi", 1, True), ("db15", "phi", 0, False),
    ("sym8", "psi", 0, False), ("coif2", "phi", 1, False), ("bior4.4", "psi", 0, True),
]  # fmt: skip
BLOCK, DOUBLES = 2**17, 10**7
# Below this power of 2, f(x) = c f(2x) gives each binade's values from the one above.
SELF_SIMILAR = -2


def both_modes(name, kind, nu, centered):
    return [
        function(name, kind, accuracy=mode, centered=centered).derivative(nu)
        for mode in ("relative", "rounded")
    ]


def every_float32(f):
    """Blocks of all the floats inside the support, with their values to a few ULP of float64."""
    reference, factor = always_in_doubt(f), f.exact(2.0**-20, dps=40) / f.exact(2.0**-19, dps=40)
    for first in range(0, 2**23, BLOCK):
        fractions = 1 + np.arange(first, first + BLOCK) / 2**23
        for power in range(SELF_SIMILAR, int(np.log2(f.support[1])) + 1):
            x = np.ldexp(fractions, power)
            yield (x := x[x < f.support[1]]), run(reference, x)
        above = run(reference, np.ldexp(fractions, SELF_SIMILAR))
        for power in range(SELF_SIMILAR - 1, -150, -1):
            # Subnormal binades hold only some of the fractions.
            step = 2 ** max(-126 - power, 0)
            some = slice(-first % step, None, step)
            yield (
                np.ldexp(fractions[some], power),
                above[some] * float(factor ** (SELF_SIMILAR - power)),
            )


def check_single(case):
    mpmath.mp.dps = 40
    (relative, rounded), count, worst, wrong = both_modes(*case), 0, 0.0, 0
    for x, true in every_float32(relative):
        x, nearest = x.astype(np.float32), true.astype(np.float32)
        for k in np.flatnonzero(rounded(x) != nearest):
            # The reference is only a float64, so a near tie needs more digits.
            wrong += rounded(x[k]) != nearest_float(
                recipe_of(rounded).function, Fraction(float(x[k])), 24, -149
            )
        values = relative(x)
        differ = values != nearest
        ulp = np.ldexp(1.0, np.maximum(np.frexp(true[differ])[1] - 24, -149))
        count, worst = (
            count + len(x),
            (np.abs(values[differ] - true[differ]) / ulp).max(initial=worst),
        )
    return case, "float32", count, worst, wrong


def check_double(case):
    (relative, rounded), rng, worst, wrong = both_modes(*case), np.random.default_rng(0), 0.0, 0
    reference = always_in_doubt(relative)
    for _ in range(DOUBLES // 10**5):
        x = rng.uniform(*relative.support, 10**5)
        # The functions are roughest beside dyadic points, so a quarter of the points go there.
        grid = 2.0 ** rng.integers(0, 30, len(x) // 4)
        x[::4] = np.round(x[::4] * grid) / grid + rng.normal(
            size=len(grid)
        ) / grid / 2.0 ** rng.integers(4, 24, len(grid))
        nearest, values = run(reference, x), relative(x)
        wrong += np.sum(rounded(x) != nearest)
        differ = values != nearest
        hi, lo, _ = unrounded(relative, x[differ])
        worst = (np.abs(values[differ] - hi - lo) / np.spacing(np.abs(hi))).max(initial=worst)
    return case, "float64", DOUBLES, worst, wrong


if __name__ == "__main__":
    print(
        '| function | type | points | `"relative"`: largest error in ULP | `"rounded"`: wrong |'
    )
    print("|---|---|---|---|---|")
    failed = False
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(check_single, case) for case in SINGLE]
        for job in jobs + [pool.submit(check_double, case) for case in DOUBLE]:
            (name, kind, nu, centered), dtype, count, worst, wrong = job.result()
            label = f"{name} {kind}{chr(39) * nu}{', centred' * centered}"
            # A value that is the nearest float is within half an ULP.
            print(
                f"| {label} | {dtype} | {count:,} | {max(worst, 0.5):.3f} | {wrong} |", flush=True
            )
            failed |= worst > 1 or wrong > 0
    sys.exit(int(failed))
