"""The fits. Each takes checked NumPy arrays, and gives coefficients.

A position is t = (x - origin) / spacing. Each fit finds the coefficients of phi at one fine
level, and `pyramid` splits those into bands.

    of a function            projection
    of samples of a curve    curve, which calls least_squares, or denoise/ if it has no levels
    of a density             density/

`resolution` keeps a level within the limits.
"""
