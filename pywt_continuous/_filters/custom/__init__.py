"""Exact filters from the floating-point taps that users bring."""
