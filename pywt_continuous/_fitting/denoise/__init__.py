"""The curve under noisy samples, at a resolution that the samples choose.

`fit` takes these steps: `groups` merges samples at one x, `noise` measures the noise,
`regression` removes it, and `curves` writes the result in shifts of phi. `regression` sets
`outliers` aside, and mixes the estimates of `spline` and `grid` by `shrinkage`.
"""
