"""Solve -u'' = f with period 1 in a basis of scaling functions.

With db`p`, the error falls by 2 ** p each time the basis is refined.
"""

import numpy as np
from scipy.linalg import solve_circulant

import pywt_continuous as pc

P = 4
phi = pc.continuous(f"db{P}").phi


def solution(x):
    return np.sin(2 * np.pi * x)


def galerkin_error(n):
    """Use the n functions phi(n x - k), wrapped around."""
    # The stiffness matrix is circulant, and its entries are connection coefficients.
    shifts, values = pc.connection_coefficients(f"db{P}", 1, 1)
    stiffness = n * np.bincount(shifts % n, values, minlength=n)

    # f is a sine, so its inner products are values of phi's Fourier transform.
    k, omega = np.arange(n), 2 * np.pi / n
    load = (2 * np.pi) ** 2 / n * np.imag(np.exp(1j * omega * k) * phi.fourier(-omega))

    # Constants solve the homogeneous problem; least squares picks the mean 0.
    weights = solve_circulant(stiffness, load, singular="lstsq", tol=1e-9)

    x = np.random.default_rng(0).uniform(0, 1, 2000)
    u = phi((n * x[:, None] - k) % n) @ weights
    return np.sqrt(np.mean((u - solution(x)) ** 2))


sizes = [16, 32, 64, 128, 256]
errors = np.array([galerkin_error(n) for n in sizes])
orders = np.log2(errors[:-1] / errors[1:])
for n, error, order in zip(sizes[1:], errors[1:], orders, strict=True):
    print(f"{n:4} functions: error {error:.2e}, order {order:.2f}")
