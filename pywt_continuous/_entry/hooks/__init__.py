"""What importing the package adds to PyWavelets, JAX, PyTorch and pickle."""
