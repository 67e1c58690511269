"""A function as a PyTorch module. Import this only once PyTorch is known to be there."""

import torch


class Model(torch.nn.Module):
    def __init__(self, f):
        super().__init__()
        self.f = f

    def forward(self, x):
        return self.f(x)
