"""The README's job on an installed copy."""

import argparse
import re
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pywt

import pywt_continuous as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("kernel", choices=["c", "generic"], help="the kernel to expect")
parser.add_argument("--without-jax", action="store_true", help="check NumPy alone")
arguments = parser.parse_args()
has_c = arguments.kernel == "c"

assert pc.numpy_kernel().partition("-")[0] == arguments.kernel, pc.numpy_kernel()
if sysconfig.get_config_var("Py_GIL_DISABLED"):
    assert not sys._is_gil_enabled(), "an import turned the GIL on"  # noqa: SLF001
psi = pywt.Wavelet("db8").continuous(accuracy="rounded" if has_c else "relative").psi
x = np.random.default_rng(0).uniform(0, 15, 10**5)
assert np.isnan(psi(np.array([np.nan]))).all()
assert sys.float_info.min / 2 > 0, "subnormal numbers are flushed to zero"
errors = np.abs(psi(x)[:200] - [float(psi.exact(point)) for point in x[:200]])
assert (errors <= (0 if has_c else np.spacing(np.abs(psi(x[:200]))))).all()
versions = f"Python {sys.version.split()[0]}"

if not arguments.without_jax:
    import jax

    # Only the C kernel can serve "rounded" in JAX.
    slopes = jax.jit(jax.vmap(jax.grad(psi)))(x.astype(np.float32))
    expected = psi.prime(x.astype(np.float32))
    np.testing.assert_allclose(slopes, expected, rtol=0, atol=0 if has_c else 1e-5)
    if has_c:
        readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
        exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], {})
    versions += f", JAX {jax.__version__}"
print(f"ok: {versions}, {pc.numpy_kernel()}")
