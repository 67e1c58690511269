"""Views of a large photograph from a few of its coefficients."""

import tracemalloc
from functools import partial

import numpy as np
import pywt
import pywt.data
from scipy import ndimage
from timing import best_times, print_table, timed

import pywt_continuous as pc

VIEW = np.arange(512.0)


def _photograph(copies):
    """The camera, enlarged to 4096 by 4096 and given a fine texture. Copies lie side by side."""
    image = ndimage.zoom(pywt.data.camera().astype("f4"), 8, order=1)
    return np.tile(image + np.tile(pywt.data.ascent().astype("f4") / 8, (8, 8)), copies)


def _row(coeffs, shape, share):
    sample = pywt.ravel_coeffs(coeffs)[0][::17]
    least = float(np.quantile(np.abs(sample), 1 - share))
    series = pc.Series.from_wavedec(coeffs, "bior4.4", threshold=least)
    tracemalloc.start()
    first = timed(partial(series, 1000.3, 2000.7))[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    (view,) = best_times([partial(series, VIEW[:, None] + 1500, VIEW + 1500)], 0.5)
    calls = (
        partial(series, *np.ix_(*(np.arange(n, dtype="f4") for n in shape))),
        partial(pywt.waverec2, coeffs, "bior4.4"),
    )
    ours, theirs = best_times(calls, 0, 2) if max(shape) <= 4096 else (timed(c)[1] for c in calls)
    return (
        f"{shape[0]} by {shape[1]}, {share:.0%}",
        f"{series.nbytes / 1e6:.0f}",
        f"{first * 1e3:.0f} ms, {peak / 1e6:.1f} MB",
        f"{view * 1e3:.0f} ms",
        f"{ours:.2f} / {theirs:.2f} = **{ours / theirs:.1f}**",
    )


def _rows():
    # The wavelet's own tables are built once for a process.
    small = pywt.wavedec2(pywt.data.camera(), "bior4.4", level=5)
    pc.Series.from_wavedec(small, "bior4.4", threshold=50)(100.3, 200.7)
    pc.Series("bior4.4", 1, [[0, 0], [9**9] * 2], 1.0, kinds="ad")(0.3, 0.7)
    for copies, shares in (((1, 1), (0.05, 0.02)), ((2, 5), (0.02,))):
        image = _photograph(copies)
        coeffs = pywt.wavedec2(image, "bior4.4", level=6)
        yield from (_row(coeffs, image.shape, share) for share in shares)


def views():
    header = "pixels, terms kept", "MB", "first point", "a view", "every pixel / `waverec2`: s"
    print_table("A large sparse series", header, _rows())
