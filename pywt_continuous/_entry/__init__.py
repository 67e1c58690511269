"""The ways in: the command line, plots, and the hooks into other libraries.

cli      ``python -m pywt_continuous``
hooks    what importing the package adds to PyWavelets, JAX, PyTorch and pickle
compare  how far ``wavefun`` is from the true functions
plots    `ulp_plot`, and the command line's figure
"""
