"""The time that fits without levels take."""

from functools import partial

import numpy as np
from timing import best_times, print_table

import pywt_continuous as pc


def _rows():
    rng = np.random.default_rng(0)
    x, noise = rng.random(10**6), rng.normal(size=10**6)
    y = np.sign(np.sin(20 * x)) + noise / 7
    for fit, data in ((pc.Series.from_samples, (x, y)), (pc.Series.estimate_density, (noise,))):
        calls = [partial(fit, *(each[:count] for each in data)) for count in (10**5, 10**6)]
        small, large = best_times(calls, seconds=0, least=1)
        yield f"`{fit.__name__}`", f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"


def fit_times():
    print_table("Seconds to fit", ["call", "10^5 samples", "10^6 samples", "growth"], _rows())
