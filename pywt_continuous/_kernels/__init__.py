"""Tables and x in, values out. The kernels know nothing of wavelets."""
