"""``cwt`` beside PyWavelets', and ``icwt`` beside ``cwt``."""

import tracemalloc
import warnings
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
    for name in ("morl", "shan1.5-1.0"):
        calls = [
            partial(cwt, data, scales, wavelet, method="fft")
            for cwt, wavelet in ((pc.cwt, pc.continuous(name)), (pywt.cwt, name))
        ]
        label = f"the true transform / `pywt.cwt`, {name}, fft, {length} samples, 128 scales"
        yield label, ratio_cell(*best_times(calls), length * len(scales))


def _inverse_cases():
    """A label, the data, the scales, the wavelet, and an edit of what ``cwt`` returns."""
    rng = np.random.default_rng(0)
    for length in (2**13, 2**15):
        data = pywt.data.demo_signal("doppler", length) + 0.05 * rng.standard_normal(length)
        for wavelet in ("db4", "cmor1.5-1.0"):
            label, scales = f"{wavelet}, {length} samples", np.geomspace(1, length, 64)
            yield label, data, scales, wavelet, lambda c, _: pywt.threshold(c, 0.15, "hard")
    turns = 2 * np.pi * np.arange(8760)
    data = 10 * np.sin(turns / 8760) + 3 * np.sin(turns / 24) + rng.standard_normal(8760)
    scales = np.geomspace(2, 8192, 145)
    yield "cmor1.5-1.0, a year of hours", data, scales, "cmor1.5-1.0", _daily_band


def _daily_band(coefficients, frequencies):
    return coefficients * ((frequencies > 1 / 32) & (frequencies < 1 / 18))[:, None]


def _inverse_rows():
    for label, data, scales, wavelet, edit in _inverse_cases():
        forward = partial(pc.cwt, data, scales, wavelet, method="fft")
        back = partial(pc.icwt, scales=scales, wavelet=wavelet)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "PyWavelets' ")
            coefficients, edited = forward()[0], edit(*forward())
            calls = [partial(back, coefficients), partial(back, edited)]
            calls.append(partial(back, edited, damping=1e-4))
            there, *times = best_times([forward, *calls], least=2)
        tracemalloc.start()
        back(edited)
        memory = tracemalloc.get_traced_memory()[1] / coefficients.nbytes
        tracemalloc.stop()
        cells = [f"{each:.2f} = **{each / there:.0f}**" for each in times]
        yield label, f"{there:.3f}", *cells, f"{memory:.1f}"


def transforms():
    print_table("cwt: ns a value", ["task", "ours / theirs"], _rows())
    header = ["case", "`cwt`", "untouched", "edited", "edited, with `damping`", "memory"]
    print_table("icwt: seconds", header, _inverse_rows())
