"""Every public argument, given a bad value, leads to a sound result or to a clear error.

A new public name needs an entry in `CALLS`, and a new class also one in `INSTANCES`.
"""

import dis
import inspect
import re
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from unittest.mock import NonCallableMock

import numpy as np
import pytest
import pywt
from public_names import PUBLIC, parameters
from scipy import sparse

import pywt_continuous as pc

resource = pytest.importorskip("resource")
Axes = pytest.importorskip("matplotlib.axes").Axes
xarray = pytest.importorskip("xarray")

MOST_SECONDS, MOST_BYTES = 10, 2**29

RNG = np.random.default_rng(0)
X, Y = np.sort(RNG.uniform(0, 1, 24)), RNG.normal(size=24)
SCALES = np.array([1.0, 2.0, 4.0])
PHI = pc.continuous("db6", accuracy=1e-6).phi
FAMILY = pc.TrainableWavelet("db3", moments=2)
THETA = FAMILY.initial
BASIS = pc.IntervalBasis("db3", 24, levels=1)
LABELLED = xarray.DataArray(Y, dims="t")

# What the methods are called on.
INSTANCES = {
    "ClosedFormFunction": pc.continuous("cmor1.5-1.0").psi,
    "IntervalBasis": BASIS,
    "Series": pc.Series("db3", [0, 1], [0, 1], [1.0, 2.0]),
    "TrainableWavelet": FAMILY,
    "WaveletFunction": PHI,
    "WaveletPair": pc.continuous("db2"),
}
# What shows whether a result of each class is sound, since most put their work off.
PROBES = {
    pc.ClosedFormWavelet: lambda wavelet: wavelet.psi(0.5),
    pc.IntervalBasis: lambda basis: basis[0](basis.interval),
    pc.Series: lambda s: s(*[0.5] * s.ndim),
    pc.TrainableWavelet: lambda family: family.phi(family.initial, 0.5),
    pc.WaveletFunction: lambda f: f(0.5),
    pc.WaveletPair: lambda pair: pair.filter_bank,
}


def call(name, /, **arguments):
    return name, arguments


PLACED = {"wavelet": "db2", "spacing": 1.0, "origin": 0.0, "accuracy": "absolute"}
SINE = {"scales": SCALES, "wavelet": np.sin, "support": (-3, 3)}
SAMPLED = {"scales": SCALES, "wavelet": "db2", "axis": -1, "precision": 8, "progress": False}
# Valid calls. Each of their arguments is replaced in turn.
CALLS = [
    call("ClosedFormFunction.__call__", x=X, nu=0, workers=1),
    call("ClosedFormFunction.__call__", x=X, out=np.empty(24, complex)),
    call("ClosedFormFunction.antiderivative", nu=1),
    call("ClosedFormFunction.derivative", nu=1),
    call("ClosedFormFunction.double_prime", x=X),
    call("ClosedFormFunction.exact", x=0.5, nu=0, dps=20),
    call("ClosedFormFunction.fourier", omega=X, norm="ortho"),
    call("ClosedFormFunction.integrate", a=0.0, b=X),
    call("ClosedFormFunction.prime", x=X),
    call("IntervalBasis", wavelet="db2", size=8, interval=(0, 1), levels=1),
    call("IntervalBasis.__getitem__", index=1),
    call("IntervalBasis.design_matrix", x=X, nu=0),
    call("IntervalBasis.evaluate", coefficients=Y, x=X, nu=0),
    call("IntervalBasis.inner_products", d1=0, d2=1, weight=np.cos),
    call("IntervalBasis.project", func=np.cos, tol=1e-4),
    call("IntervalBasis.wavedec", data=Y, axis=0, precondition=False),
    call("IntervalBasis.waverec", coeffs=BASIS.wavedec(Y), axis=0, precondition=False),
    call(
        "Series",
        levels=0,
        shifts=[0],
        coefficients=1.0,
        kinds=None,
        offset=0.0,
        period=None,
        **PLACED,
    ),
    call("Series.__call__", x=X, nu=0, workers=1),
    call("Series.antiderivative", nu=1),
    call(
        "Series.zeros",
        wavelet="db2",
        shape=4,
        bounds=(0, 1),
        level=1,
        channels=(2,),
        periodic=False,
        accuracy=None,
    ),
    call("Series.derivative", nu=1),
    call("Series.design_matrix", x=X, nu=0),
    call("Series.estimate_density", samples=X, weights=X, bounds=(0, 1), **PLACED),
    call(
        "Series.estimate_density",
        samples=X,
        levels=(-2, 0),
        bounds=(0, 1),
        nan_policy="omit",
        **PLACED,
    ),
    call("Series.from_function", func=np.cos, interval=(0, 1), levels=(0, 1), tol=1e-4, **PLACED),
    call("Series.from_samples", x=X, y=Y, weights=X, nan_policy="raise", **PLACED),
    call("Series.from_samples", x=X, y=Y, levels=(-1, 0), smoothing=1.0, **PLACED),
    call(
        "Series.from_wavedec",
        keep_zeros=False,
        threshold=0.1,
        periodic=False,
        coeffs=pywt.wavedec(Y, "db2"),
        mode="zero",
        axes=0,
        **PLACED,
    ),
    call("Series.integrate", a=0.0, b=X),
    call("Series.load", path="saved.npz", level=0, region=(0, 1)),
    call("Series.progressive", x=X, nu=0),
    call("Series.save", path="other.npz"),
    call("Series.threshold", value=1.5, mode="soft", keep_approximation=True),
    call("Series.truncate", level=1),
    call("Series.with_coefficients", coefficients=[3.0, 4.0]),
    call("TrainableWavelet", wavelet="db3", moments=1, parametrization="lattice"),
    call("TrainableWavelet.filter_bank", theta=THETA),
    call("TrainableWavelet.freeze", theta=THETA),
    call("TrainableWavelet.phi", theta=THETA, x=X, nu=0),
    call("TrainableWavelet.psi", theta=THETA, x=X, nu=0),
    call("TrainableWavelet.smoothness", theta=THETA),
    call("WaveletFunction.__call__", x=X, nu=0, workers=1),
    call("WaveletFunction.__call__", x=X, out=np.empty(24)),
    call("WaveletFunction.antiderivative", nu=1),
    call("WaveletFunction.derivative", nu=1),
    call("WaveletFunction.double_prime", x=X),
    call("WaveletFunction.dyadic_grid", level=1, nu=0),
    call("WaveletFunction.exact", x=0.5, nu=0, dps=20),
    call("WaveletFunction.fourier", omega=X, norm="ortho"),
    call("WaveletFunction.integrate", a=0.0, b=X),
    call("WaveletFunction.moment", n=1),
    call("WaveletFunction.prime", x=X),
    call("WaveletPair.wavefun", level=2),
    call("basis_matrix", function=PHI, x=X, level=0, nu=0, interval=(0, 1)),
    call("basis_matrix", function=PHI, x=X, level=0, period=4),
    call("cone_of_influence", length=9, scales=SCALES, wavelet="db2"),
    call("connection_coefficients", wavelet="db3", d1=0, d2=1),
    call("connection_coefficients", wavelet="db3", d1=0, d2=1, d3=0),
    call("continuous", wavelet="db2", accuracy="absolute", centered=True),
    call("continuous", wavelet="db2", refinements=4),
    call("continuous", wavelet="morl", accuracy="absolute", refinements=None, centered=True),
    call("cwt", data=Y, sampling_period=1.0, method="auto", **SAMPLED),
    call("cwt", data=Y, scales=SCALES, wavelet="morl"),
    call("cwt", data=Y, precision=4, **SINE),
    call("cone_of_influence", length=9, **SINE),
    call("transform", func=np.cos, shifts=0.0, **SINE),
    call("cwt", data=LABELLED, dim="t", **SAMPLED),
    call("icwt", coefficients=pc.cwt(Y, SCALES, "db2")[0], damping=0.1, **SAMPLED),
    call("icwt", coefficients=pc.cwt(LABELLED, SCALES, "db2", dim="t")[0], dim="t", **SAMPLED),
    call("icwt", coefficients=pc.cwt(Y, **SINE)[0], **SINE),
    call("scaling_function", taps=[1, 2, 1], accuracy="absolute"),
    call(
        "transform",
        func=np.cos,
        scales=SCALES,
        shifts=0.0,
        wavelet="db2",
        tol=1e-3,
        max_level=8,
        progress=False,
    ),
    call(
        "ulp_plot",
        function=pc.continuous("haar").phi,
        x=[0.5],
        dtype="float64",
        clip=4.0,
        # Real axes would carry the limits of one call into the next.
        ax=NonCallableMock(spec=Axes),
        progress=False,
    ),
]

# No argument has a use for these, so a result would mean that they were ignored.
NONSENSE = [object(), {"no": object()}, [object(), object()]]
WRONG_TYPES = [
    None,
    "no",
    "",
    b"no",
    True,
    1j,
    1.5,
    Fraction(1, 3),
    {1, 2},
    np.timedelta64(1, "s"),
]
WRONG_SHAPES = [
    [],
    [[]],
    [1],
    ("no", "no"),
    (None, None),
    [[1, 2], [3]],
    np.array(1.0),
    np.ones((2, 2), int),
    RNG.uniform(size=(2, 3, 5)),
]
EXTREMES = [0, -1, 10**9, 2**63, -(2**63), 10**400, 5e-324, 1e-300, 1e300, -1.7e308]
EXTREMES += [np.inf, -np.inf, np.nan]


def bad_values(valid):
    yield from (*NONSENSE, *WRONG_TYPES, *WRONG_SHAPES, *EXTREMES)
    # Only a value of the right shape gets past the first checks.
    if isinstance(valid, list | tuple | np.ndarray) and np.isscalar(
        np.array(valid, object).flat[0]
    ):
        for extreme in EXTREMES:
            entries = np.array(valid, object)
            entries.flat[-1 if extreme > 0 else 0] = extreme
            yield entries.tolist()
        yield from (np.multiply(valid, factor) for factor in (0, 1e-300, 1e300, 1j))
        yield from (valid[:-1], valid[::-1], np.array(valid)[None])
    if isinstance(valid, np.ufunc):
        # What a user's function raises is passed on, so these differ only in what they return.
        for value in (None, "no", [[1, 2], [3]], 1e300, np.nan):
            yield lambda x, value=value: [value] * len(x)
    else:
        yield len


def run(name, arguments):
    owner, _, method = name.partition(".")
    function = getattr(INSTANCES[owner], method) if method else getattr(pc, name)
    kinds = {key: each.kind for key, each in parameters(name).items()}
    starred = [key for key in arguments if kinds[key] is inspect.Parameter.VAR_POSITIONAL]
    named = {key: value for key, value in arguments.items() if key not in starred}
    return numbers_in(function(*(arguments[key] for key in starred), **named))


def numbers_in(result):
    """The floats in a result, as a list of arrays."""
    if type(result) in PROBES:
        return numbers_in(PROBES[type(result)](result))
    if isinstance(result, tuple | list | Iterator):
        return [array for each in result for array in numbers_in(each)]
    if callable(result):
        return numbers_in(result(0.5))
    array = np.asarray(result.data if sparse.issparse(result) else result)
    return [array] if array.dtype.kind in "fc" else []


def is_moderate(value):
    """Whether `value` gives no excuse for a result that is not finite."""
    try:
        sizes = np.abs(np.array(value([0.5]) if inspect.isfunction(value) else value, complex))
    except OverflowError:
        return False
    except (TypeError, ValueError):
        return True
    return value is None or bool(np.all((sizes == 0) | ((sizes > 1e-200) & (sizes < 1e200))))


def is_clear(error, argument):
    if isinstance(error, OSError):
        return argument == "path"
    trace = error.__traceback__
    while trace.tb_next:
        trace = trace.tb_next
    code = trace.tb_frame.f_code
    # An error from C code also ends in a frame of ours, but not at a raise statement.
    is_ours = Path(code.co_filename).is_relative_to(Path(pc.__file__).parent) and (
        dis.opname[code.co_code[trace.tb_lasti]] == "RAISE_VARARGS"
    )
    kinds = (TypeError, ValueError, *[IndexError] * (argument == "index"))
    pattern = "^a " if argument == "a" else rf"\b{argument}\b"
    return is_ours and isinstance(error, kinds) and re.search(pattern, str(error))


def peak_bytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


@contextmanager
def within_limits():
    """The processor's time is counted, so that a busy machine does not fail the test."""

    def stop(*_):
        raise RuntimeError(f"It took over {MOST_SECONDS} s.")

    before, handler = peak_bytes(), signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    try:
        with warnings.catch_warnings():
            # The package's own warnings point at their caller, and NumPy's into the package.
            warnings.filterwarnings("ignore", module=__name__)
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        assert peak_bytes() - before < MOST_BYTES, "It took too much memory."


def fault(name, arguments, argument, value):
    try:
        with within_limits():
            arrays = run(name, arguments | {argument: value})
    except Exception as error:
        return None if is_clear(error, argument) else f"{error!r:.170}"
    if any(value is each for each in NONSENSE):
        return "It was accepted."
    if is_moderate(value) and not all(np.isfinite(each).all() for each in arrays):
        return "The result is not finite."
    return None


def shown(value):
    return " ".join(repr(value).split())[:50]


def test_every_argument_has_a_valid_example():
    wanted = {(n, key) for n in PUBLIC if not n.startswith("Function.") for key in parameters(n)}
    assert {(name, key) for name, arguments in CALLS for key in arguments} == wanted


@pytest.mark.parametrize(("name", "arguments"), CALLS, ids=[name for name, _ in CALLS])
def test_bad_values(name, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    INSTANCES["Series"].save("saved.npz")
    with within_limits():
        assert all(np.isfinite(each).all() for each in run(name, arguments))
    faults = [
        f"{name}({argument}={shown(value)}): {found}"
        for argument, valid in arguments.items()
        for value in bad_values(valid)
        if (found := fault(name, arguments, argument, value))
    ]
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def test_a_fit_warns_if_its_origin_rounds_the_data_away():
    with pytest.warns(UserWarning, match="all of x round to one point"):
        pc.Series.from_samples(X, Y, "db2", origin=1e20)


def test_a_series_warns_if_its_terms_overflow():
    with pytest.warns(RuntimeWarning, match="terms overflow"):
        pc.Series("db2", -9, [0, 1], [1e308, -1e308], "a")(0.0)


def test_bounds_must_broadcast_in_pytorch():
    torch = pytest.importorskip("torch")
    with pytest.raises(ValueError, match="a and b must have shapes that broadcast"):
        PHI.integrate(torch.zeros(2), torch.ones(3))
