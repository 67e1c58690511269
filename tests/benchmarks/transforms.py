"""``cwt`` beside PyWavelets', and ``icwt`` beside ``cwt``."""

import tracemalloc
from functools import partial

import numpy as np
import pywt
from timing import best_times, print_table, ratio_cell, timed

import pywt_continuous as pc


def _rows():
    rng = np.random.default_rng(0)
    scales = np.arange(1.0, 129)
    for length in (2**10, 2**15):
        data = rng.standard_normal(length)
        for method in ("conv", "fft"):
            calls = [
                partial(cwt, data, scales, wavelet, method=method)
                for cwt, wavelet in ((pc.cwt, "db4"), (pywt.cwt, "mexh"))
            ]
            label = f"`pc.cwt` db4 / `pywt.cwt` mexh, {method}, {length} samples, 128 scales"
            yield label, ratio_cell(*best_times(calls), length * len(scales))


def _inverse_rows():
    for length in (2**13, 2**15):
        data, scales = pywt.data.demo_signal("doppler", length), np.geomspace(1, length, 64)
        data += 0.05 * np.random.default_rng(0).standard_normal(length)
        for wavelet in ("db4", "cmor1.5-1.0"):
            forward = partial(pc.cwt, data, scales, wavelet, method="fft")
            coefficients = forward()[0]
            edited = pywt.threshold(coefficients, 0.15, "hard")
            (there,), back = best_times([forward], least=1), []
            tracemalloc.start()
            for each in (coefficients, edited):
                back.append(timed(partial(pc.icwt, each, scales, wavelet))[1])
            memory = tracemalloc.get_traced_memory()[1] / coefficients.nbytes
            tracemalloc.stop()
            cells = [f"{each:.2f} = **{each / there:.0f}**" for each in back]
            yield f"{wavelet}, {length} samples", f"{there:.2f}", *cells, f"{memory:.1f}"


def transforms():
    print_table("cwt: ns a value", ["task", "ours / theirs"], _rows())
    header = ["64 scales", "`cwt`", "`icwt`, untouched", "`icwt`, thresholded", "memory"]
    print_table("icwt: seconds", header, _inverse_rows())
