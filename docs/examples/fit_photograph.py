"""Fit a field to scattered pixels of a photograph, and draw it to fit_photograph.png."""

import numpy as np
import pywt.data
import torch
from matplotlib.figure import Figure

import pywt_continuous as pc
from pywt_continuous.nn import Field

torch.manual_seed(0)
image = torch.tensor(pywt.data.camera() / 255, dtype=torch.float32)
field = Field(pc.Series.zeros("sym4", (128, 128), (0, 511), level=4, accuracy=1e-6))
# The terms are orthonormal in steps, so plain descent suits a loss that is summed over steps.
optimiser = torch.optim.SGD(field.parameters(), lr=0.5, momentum=0.5)

for step in range(100):
    rows, columns = torch.randint(512, (2, 2**14))
    loss = 128**2 * (field(rows, columns) - image[rows, columns]).square().mean() / 2
    optimiser.param_groups[0]["lr"] = 0.5 / (1 + step / 5)
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()

series, pixels = field.series, np.arange(512)
picture = series(pixels[:, None], pixels)
psnr = -10 * np.log10(np.mean((picture - image.numpy()) ** 2))
print(f"{series.count} coefficients, {psnr:.1f} dB")

figure = Figure(figsize=(5, 2.7), layout="constrained")
slopes = series(pixels[:, None], pixels, nu=(0, 1))
for axes, values, title in zip(
    figure.subplots(1, 2), (picture, slopes), ("the field", "its slope across"), strict=True
):
    axes.imshow(values, cmap="gray")
    axes.set(title=title, xticks=[], yticks=[])
figure.savefig("fit_photograph.png")
