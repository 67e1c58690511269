"""Compress, save and view a field on three axes whose coefficients do not fit in memory."""

import tracemalloc

import numpy as np
import pywt

import pywt_continuous as pc

SIDE, CAP = 256, 50e6
PROFILES = [np.tanh((np.arange(SIDE) - middle) / 4) for middle in (100, 120, 140)]


def write_band(level, kinds):
    """Stand in for a simulation's output. The field is a product, and so is each band."""
    a, b, c = (
        pywt.downcoef(kind, profile, "db4", level=level)
        for kind, profile in zip(kinds, PROFILES, strict=True)
    )
    shape = len(a), len(b), len(c)
    band = np.lib.format.open_memmap(f"{kinds}{level}.npy", "w+", float, shape)
    for plane, factor in zip(band, a, strict=True):
        plane[:] = factor * np.outer(b, c)
    return band


details = ["aad", "ada", "add", "daa", "dad", "dda", "ddd"]
coeffs = [write_band(3, "aaa")]
coeffs += [{kinds: write_band(level, kinds) for kinds in details} for level in (3, 2, 1)]
stored = coeffs[0].nbytes + sum(band.nbytes for level in coeffs[1:] for band in level.values())

tracemalloc.start()
pc.Series.from_wavedec(coeffs, "db4", threshold=1e-3, accuracy=1e-6).save("field.npz")
part = pc.Series.load("field.npz", region=[(110, 110), (80, 160), (100, 180)])
y, z = np.linspace(80, 160, 400)[:, None], np.linspace(100, 180, 400)
view = part(110.0, y, z)
peak = tracemalloc.get_traced_memory()[1]
tracemalloc.stop()

error = np.abs(view - np.tanh(2.5) * np.tanh((y - 120) / 4) * np.tanh((z - 140) / 4)).max()
print(f"{stored / 1e6:.0f} MB of coefficients, a peak of {peak / 1e6:.0f} MB, error {error:.0e}")
