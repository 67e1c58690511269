"""Sums of shifts, as series, intervals and `basis_matrix` share them, and their integrals."""
