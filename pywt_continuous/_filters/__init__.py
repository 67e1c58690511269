"""Anything a user passes in as a wavelet, exact masks out."""
