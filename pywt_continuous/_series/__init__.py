"""Sparse wavelet expansions.

`series` holds the public class, whose bases are in `constructors` and `calculus`. The
constructors read their arguments in `inputs`, and get their coefficients from `_fitting`.

    what it holds      layout, terms, times, storage
    its checks         arguments
    its values         the modules in `values`
    its other methods  arithmetic, thresholding, regions
"""
