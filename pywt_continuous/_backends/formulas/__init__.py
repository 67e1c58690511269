"""PyWavelets' continuous wavelets, written once against the array API.

catalog   from a name to its formula
formula   what the two families share
gaussian  a derivative of a Gaussian times a wave: gaus, cgau, mexh, morl and cmor
sinc      a power of sinc times a wave: shan and fbsp
steps     phases and Chebyshev series
"""
