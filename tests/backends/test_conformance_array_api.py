"""Every public call that takes arrays, in the array API standard, against NumPy's values."""

import numpy as np
import pytest
from calls import EACH_CALL, FAMILY, PSI, SERIES, Case
from some_devices import strict_device

import pywt_continuous as pc


@EACH_CALL
@pytest.mark.parametrize("dtype", ["f4", pytest.param("f8", marks=pytest.mark.slow)])
def test_array_api(name, dtype):
    xp, case = pytest.importorskip("array_api_strict"), Case(name)
    values = case.call.function(xp.asarray(case.x.astype(dtype)))
    case.check("eager", lambda: (np.from_dlpack(values), None, None))
    case.finish()
    # Coefficients that carry no gradient are kept in NumPy, and cwt computes there.
    if not name.startswith(("with_", "series, arith", "from_", "cwt")):
        assert type(values) is type(xp.asarray(0.0))


@EACH_CALL
@pytest.mark.parametrize("device", ["device1", "no_float64", "no_x64"])
def test_results_stay_on_the_device(name, device):
    xp, case = pytest.importorskip("array_api_strict"), Case(name)
    device = strict_device(device)
    values = case.call.function(xp.asarray(case.x, device=device))
    assert values.device == device
    case.check("eager", lambda: (np.from_dlpack(values), None, None))
    case.finish()


SAMPLES = np.linspace(0, 1, 8)
NUMPY_ONLY = {
    "x": lambda a: pc.basis_matrix(PSI, a),
    "x ": SERIES.design_matrix,
    "x  ": lambda a: pc.Series.from_samples(a, SAMPLES, "haar", (0, 0)),
    "y": lambda a: pc.Series.from_samples(SAMPLES, a, "haar", (0, 0)),
    "samples": lambda a: pc.Series.estimate_density(a, "haar", (0, 0)),
    "weights": lambda a: pc.Series.estimate_density(SAMPLES, "haar", (0, 0), weights=a),
    "shifts": lambda a: pc.Series("haar", 0, a, 1.0),
    "spacing": lambda a: pc.Series("haar", 0, [0], 1.0, spacing=a[1]),
    "scales": lambda a: pc.transform(np.sin, a, 0, "haar"),
    "shifts ": lambda a: pc.transform(np.sin, 1, a, "haar"),
    "func's values": lambda a: pc.transform(lambda x: a[1] + 0 * a[:1], 1, 0, "haar"),
    "taps": pc.scaling_function,
    "wavelet": lambda a: pc.continuous([a, a, a, a]),
    "x   ": lambda a: PSI.exact(a[1]),
    "x    ": lambda a: pc.ulp_plot(PSI, a),
    "nu": lambda a: SERIES(1.0, nu=a[0]),
}


@pytest.mark.parametrize("argument", NUMPY_ONLY)
@pytest.mark.parametrize("library", ["jax", "torch"])
def test_where_only_numpy_serves_the_argument_is_named(library, argument):
    module, call = pytest.importorskip(library), NUMPY_ONLY[argument]
    is_jax = library == "jax"
    live = SAMPLES if is_jax else module.tensor(SAMPLES, requires_grad=True)
    with pytest.raises(TypeError, match=f"^{argument.strip()} must"):
        (module.jit(call) if is_jax else call)(live)


def test_two_libraries_do_not_mix(jax):
    torch = pytest.importorskip("torch")
    live = SERIES.with_coefficients(torch.tensor(SERIES.coefficients, requires_grad=True))
    for call in (live, lambda b: live.integrate(0, b), lambda x: FAMILY.psi(torch.ones(12), x)):
        with pytest.raises(TypeError, match="must be of one library"):
            call(jax.numpy.ones(2))
