"""The transform of sin(1.3 / x) with db8, written to scalogram.png."""

import warnings

import numpy as np
from matplotlib.figure import Figure

import pywt_continuous as pc


def chirp(x):
    return np.sin(1.3 / np.where(x == 0, np.inf, x))


scales, shifts = np.geomspace(0.002, 2, 120), np.linspace(-1, 1, 320)
with warnings.catch_warnings(record=True) as caught:
    # No step resolves the oscillation at 0, so the wavelets that cover it miss `tol`.
    warnings.simplefilter("always")
    values = pc.transform(chirp, scales[:, None], shifts, "db8", tol=1e-3, max_level=9)
for warning in caught:
    print(warning.message)

figure = Figure(figsize=(7, 3.2), layout="constrained")
axes = figure.subplots()
normalised = values / np.sqrt(scales[:, None])
mesh = axes.pcolormesh(shifts, scales, normalised, cmap="RdBu_r", vmin=-1, vmax=1)
axes.set(yscale="log", xlabel="shift t", ylabel="scale s", title="sin(1.3 / x) with db8")
figure.colorbar(mesh, label="W(s, t) / sqrt(s)")
figure.savefig("scalogram.png")
