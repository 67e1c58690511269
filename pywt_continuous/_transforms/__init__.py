"""The continuous wavelet transform of samples and of callables, and its inverse."""
