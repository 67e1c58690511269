"""Read the command line's points from arguments, files and standard input.

`points` is the way in. The formats are those of docs/command-line.md, and the list is closed: a
user with any other format loads it with NumPy or pandas.
"""
