"""``cwt`` beside PyWavelets'."""

from functools import partial

import numpy as np
import pywt
from timing import best_times, print_table, ratio_cell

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


def transforms():
    print_table("cwt: ns a value", ["task", "ours / theirs"], _rows())
