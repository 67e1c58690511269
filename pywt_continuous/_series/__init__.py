"""Sparse wavelet expansions."""
