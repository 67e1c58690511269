"""Check an array argument, and evaluate it in the way that suits its library.

`dispatch` is the way in. It picks a back end, which implements `protocol`.

    on_numpy        NumPy, by the C kernel if there is one
    on_jax          JAX's primitives
    on_torch        PyTorch's operators
    on_array_api    any other library that follows the standard

The back ends and the layers above share the rest.

    arrays          which library an array belongs to, and its real and complex types
    conversion      bringing arrays to one library and type
    containers      elementwise calls on pandas, xarray, Dask and masked arrays
    labelled        transforms along an axis of xarray or Dask
    fourier         Fourier transforms in array operations
    placing         measuring points from an origin, in steps
    patch           the shifts of a product of functions, within a box
    patch_calculus  how a patch's sum is differentiated and batched
    compilers       what a compiler of Python, such as torch.compile, may and may not trace
"""
