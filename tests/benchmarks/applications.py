"""Series beside the formula that they stand for, and ``cwt`` beside PyWavelets'."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pywt
from timing import best_times, print_table, ratio_cell

import pywt_continuous as pc

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "bumps.py"


def _rows():
    example, rng = runpy.run_path(EXAMPLE), np.random.default_rng(0)
    x = rng.uniform(0, 1, 2**20)
    for p in (2, 3):
        series = example["expand"](p).threshold(1e-3)
        times = best_times([partial(f, x) for f in (series, example["bumps"])], seconds=3)
        yield f"bumps: db{p} series / NumPy formula", ratio_cell(*times, len(x))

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


def applications():
    print_table("Applications: ns a value", ["task", "ours / theirs"], _rows())
