"""Types, argument checks and extended precision. Nothing here knows of wavelets.

types          the aliases that several layers share
checks         the checks on arguments, and warnings that point at the caller
limits         every limit on the size of an argument
precise        small arrays of Decimal, at any precision
double_double  large matrices of about 29 digits, multiplied by BLAS
sparse         sparse matrices from their entries
threads        long loops, shared among threads and open to Ctrl-C
blocks         long loops, in blocks of bounded memory
caching        a cached property that is safe across a fork
underflow      subnormal numbers on a thread that flushes them
progress       the `progress` argument
files          writing a file whole or not at all
"""
