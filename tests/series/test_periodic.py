"""A periodic series against a plain one that holds several periods of the same terms."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import pywt_continuous as pc

RNG = np.random.default_rng(0)
DATA = Path(__file__).parents[1] / "data"


def random(series):
    return series.with_coefficients(RNG.normal(size=series.coefficients.shape))


def written_out(series, reach=16):
    """Each term at every shift within `reach` periods."""
    terms = series.terms()
    for k, period in enumerate(terms.pop("period")):
        if period:
            count, steps = len(terms["levels"]), np.arange(-reach, reach + 1)
            for name in ("levels", "shifts", "coefficients", "kinds"):
                terms[name] = np.repeat(terms[name], len(steps), axis=0)
            terms["shifts"][:, k] += np.tile(steps, count) * (int(period) >> terms["levels"])
    return pc.Series(series.wavelet, **terms)


def close(found, true):
    assert_allclose(found, true, rtol=0, atol=1e-11 * np.abs(true).max())


CURVES = [
    random(pc.Series.zeros("db6", 8, (-1, 2), level=3, periodic=True)),
    random(pc.Series.zeros("bior4.4", 12, level=1, channels=2, periodic=True)).threshold(0.8),
    pc.Series.from_wavedec(
        pywt.wavedec(RNG.normal(size=32) + 1j, "db8", "periodization", 1),
        "db8", "periodization", origin=5, spacing=0.125, periodic=True,
    ),
]  # fmt: skip
NAMES = ["dense", "sparse with channels", "complex"]
CYLINDER = random(
    pc.Series.zeros("db3", (4, 6), [(0, 1), (2, 3)], level=1, periodic=[True, False])
)
X = np.r_[np.arange(-96, 96, 7) / 32, 0]


@pytest.mark.parametrize("series", CURVES, ids=NAMES)
def test_values_calculus_and_matrices(series):
    plain, origin = written_out(series), 5 if np.iscomplexobj(series.coefficients) else 0
    origin = -1 if series is CURVES[0] else origin
    assert series.support == (-np.inf, np.inf)
    for nu in (0, 1):
        close(series(X, nu=nu), plain(X, nu=nu))
        close(series.design_matrix(X, nu=nu) @ series.coefficients, plain(X, nu=nu))
    close(series.integrate(X, X[::-1]), plain.integrate(X, X[::-1]))
    close(series.derivative().integrate(0.25, X), plain(X) - plain(0.25))
    # The antiderivatives from the origin differ from the plain ones by their Taylor series there.
    step, lower = np.reshape(X - origin, (-1, *[1] * (series.coefficients.ndim - 1))), []
    for times in (1, 2, 3):
        lower.insert(0, plain.antiderivative(times)(origin))
        taylor = sum(each * step**j / (1, 1, 2)[j] for j, each in enumerate(lower))
        true = plain.antiderivative(times)(X) - taylor
        assert_allclose(series.antiderivative(times)(X), true, atol=1e-9)


def test_one_axis_repeats_and_the_other_does_not():
    plain, u, v = written_out(CYLINDER), X[:, None], np.linspace(1, 4, 25)
    assert CYLINDER.support == ((-np.inf, np.inf), plain.support[1])
    close(CYLINDER(u, v, nu=(1, 0)), plain(u, v, nu=(1, 0)))
    close(CYLINDER.integrate((-2.25, 2), (u, v)), plain.integrate((-2.25, 2), (u, v)))
    close(CYLINDER.design_matrix(u, v) @ CYLINDER.coefficients, plain(u, v).ravel())


def test_a_far_integral_counts_whole_periods():
    series = CURVES[0]
    close(series.integrate(0.5, 3e9 + 0.5), 1e9 * written_out(series).integrate(0, 3))
    assert np.isnan(series([np.inf, np.nan])).all()


@pytest.mark.parametrize("level", [0, 1, 3])
def test_periodization_has_one_coefficient_for_each_sample(level):
    coeffs = pywt.wavedec(RNG.normal(size=64), "sym4", "periodization", level)
    series = pc.Series.from_wavedec(coeffs, "sym4", "periodization", periodic=True)
    assert_array_equal(series.coefficients, np.concatenate(coeffs))
    x = np.arange(0, 63, 0.75)
    for periods in (0, -1, 1000):
        close(
            series(x + 64 * periods), pc.Series.from_wavedec(coeffs, "sym4", "periodization")(x)
        )


@pytest.mark.parametrize("series", [*CURVES, CYLINDER], ids=[*NAMES, "cylinder"])
def test_copies_files_and_sums(series, tmp_path):
    x = (X, X + 2)[: series.ndim]
    series.save(tmp_path / "saved")
    rebuilt = pc.Series(series.wavelet, **series.terms())
    for twin in (pickle.loads(pickle.dumps(series)), pc.Series.load(tmp_path / "saved"), rebuilt):
        close(twin(*x), series(*x))
    assert (series + rebuilt).count == series.count
    close((series + 2 * rebuilt)(*x), 3 * series(*x))
    close(list(series.progressive(*x))[-1][1], series(*x))


def test_the_stored_file_of_version_3():
    series = pc.Series.load(DATA / "series_version_3.npz")
    # Haar's phi at level 1 has the height 2 ** -0.5.
    close(series([0.5, 2.5, -1.5, 400.5], 0.5), np.array([1, 3, 3, 1]) / 2)
    assert series.support == ((-np.inf, np.inf), (0, 2))


def test_in_every_library(xp):
    for function in (CURVES[0], CURVES[0].antiderivative(2), lambda x: CYLINDER(x, 2.5)):
        close(xp.run(function, X), function(X))
    assert xp.run(CURVES[2], X.astype("f4")).dtype == np.complex64


def test_integers_keep_their_digits_without_x64(jax):
    series = random(pc.Series.zeros("db3", 24, (7, 86407), periodic=True))
    stamps = 1_700_000_001 + np.arange(5)
    assert_allclose(jax.jit(series)(stamps), series(stamps), atol=1e-5)


def test_what_cannot_repeat_is_refused():
    with pytest.raises(ValueError, match="mode must be 'periodization'"):
        pc.Series.from_wavedec([np.ones(4)], "haar", periodic=True)
    odd = pywt.wavedec(np.ones(12), "haar", "periodization", 3)
    with pytest.raises(ValueError, match="multiple of 8"):
        pc.Series.from_wavedec(odd, "haar", "periodization", periodic=True)
    with pytest.raises(ValueError, match="Use 16, or fewer levels"):
        pc.Series.zeros("haar", 12, level=3, periodic=True)
    with pytest.raises(ValueError, match="period must be a whole multiple"):
        pc.Series("haar", 2, [0], 1.0, period=6)
    with pytest.raises(ValueError, match="same period"):
        pc.Series("haar", 0, [0], 1.0, period=6) + pc.Series("haar", 0, [0], 1.0)
