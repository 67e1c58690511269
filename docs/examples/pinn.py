"""Solve -u'' + 40 u = f on a circle, by minimising the residual of the equation at points."""

import torch

import pywt_continuous as pc
from pywt_continuous.nn import Field

u = Field(pc.Series.zeros("db8", 32, periodic=True, accuracy="absolute"))
x = torch.linspace(0, 1, 500, dtype=torch.float64, requires_grad=True)

sine, cosine = torch.sin(2 * torch.pi * x.detach()), torch.cos(2 * torch.pi * x.detach())
closed_form = torch.exp(sine)
f = (4 * torch.pi**2 * (sine - cosine**2) + 40) * closed_form

parameters = list(u.parameters())
optimiser = torch.optim.LBFGS(parameters, max_iter=150, line_search_fn="strong_wolfe")


def residual():
    values = u(x)
    (u_x,) = torch.autograd.grad(values.sum(), x, create_graph=True)
    (u_xx,) = torch.autograd.grad(u_x.sum(), x, create_graph=True)
    loss = (40 * values - u_xx - f).square().mean()
    optimiser.zero_grad()
    # Without `inputs`, PyTorch would also want the gradient in x, which is a third derivative.
    loss.backward(inputs=parameters)
    return loss


optimiser.step(residual)
error = (u(x) - closed_form).abs().max().item()
print(f"The largest error is {error:.0e}.")
