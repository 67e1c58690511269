"""Exact mathematics of functions that obey a two-scale equation."""
