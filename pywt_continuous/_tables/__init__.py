"""Plan, build and cache the tables that the kernels read.

description  the plain data that names a pair, which pickles and files hold
recipe       all that decides one function's tables
format       the tables that every kernel reads
binades      those that give a float32 as one dot product
products     what the accurate path reads
build        the steps that fill both, which its own __init__.py maps
cache        tables built on first use, and bounded in bytes
"""
