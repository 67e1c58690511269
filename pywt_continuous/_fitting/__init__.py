"""The fits. Each takes checked arrays, and gives coefficients."""
