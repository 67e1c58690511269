"""The public pair and function.

pair              `WaveletPair`, `continuous` and `scaling_function`
base              `Function`
wavelet_function  `WaveletFunction`
closed_form/      `ClosedFormWavelet` and `ClosedFormFunction`
multiprecision    the numbers that `exact` takes and gives
peak_frequency    the search for a Fourier transform's peak
"""
