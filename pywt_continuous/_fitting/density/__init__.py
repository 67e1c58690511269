"""The density that samples were drawn from.

`estimate` calls `linear` if the levels are given, and otherwise `adaptive`, whose steps are
`ties`, `histogram`, `masses`, `modes` and `rebinning`. Both keep each axis, a `variable`,
within its bounds by `confinement`.
"""
