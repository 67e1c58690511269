"""Zoom into a photograph from 5% of its coefficients, written to zoom.png."""

import numpy as np
import pywt
import pywt.data
from matplotlib.figure import Figure

import pywt_continuous as pc

image = pywt.data.camera().astype(float)
coeffs = pywt.wavedec2(image, "bior4.4", level=5)
sizes = np.abs(pywt.ravel_coeffs(coeffs)[0])
series = pc.Series.from_wavedec(
    coeffs, "bior4.4", accuracy=1e-4, threshold=np.quantile(sizes, 0.95)
)
series.save("camera.npz")

error = series(np.arange(512)[:, None], np.arange(512)) - image
psnr = 20 * np.log10(255 / np.sqrt(np.mean(error**2)))
print(f"{series.count} of {sizes.size} coefficients, {series.nbytes // 1000} kB, {psnr:.1f} dB")

figure = Figure(figsize=(6.6, 2.5), layout="constrained")
views = [(255.5, 255.5, 256), (160, 270, 64), (140, 234, 16)]
for axes, (row, column, reach) in zip(figure.subplots(1, 3), views, strict=True):
    offsets = np.linspace(-reach, reach, 220)
    box = [(row - reach, row + reach), (column - reach, column + reach)]
    part = pc.Series.load("camera.npz", region=box)
    axes.imshow(part(row + offsets[:, None], column + offsets), cmap="gray", vmin=0, vmax=255)
    axes.set(title=f"{2 * reach} pixels across", xticks=[], yticks=[])
figure.savefig("zoom.png")
