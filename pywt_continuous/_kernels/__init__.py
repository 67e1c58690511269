"""Tables and x in, values out. The kernels know nothing of wavelets.

generic        the kernel in array operations, which defines what the tables mean
dot_product    its part for float32 by one dot product
library        the steps whose fastest form depends on the array library
generic_sum    a patch's sum, likewise
double_double  the accurate path's first product, in NumPy
c              the same in C
compiled       the calls into that C, if it was built
build_command  how setuptools compiles it
"""
