"""Dates at the ends of their ranges, and arguments with labels or masks."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose
from some_series import noise, of

import pywt_continuous as pc
from pywt_continuous._series import times

pd = pytest.importorskip("pandas")
HOUR = np.timedelta64(1, "h")


@pytest.mark.parametrize(
    ("origin", "spacing"),
    [
        (np.datetime64("1650-01-01"), HOUR),
        (np.datetime64("2300-01-01"), np.timedelta64(1, "ms")),
        (np.datetime64("-4000-01-01"), np.timedelta64(7, "D")),
        (np.datetime64("2026-01-01"), np.timedelta64(100, "ns")),
        (np.datetime64("1970-01-01", "ms"), np.timedelta64(3, "ps")),
        (np.timedelta64(3, "D"), np.timedelta64(1, "ms")),
        (pd.Timestamp("2026-01-01", tz="Asia/Tokyo"), pd.Timedelta(100, "ns")),
        (datetime.datetime(1650, 1, 1, tzinfo=datetime.UTC), datetime.timedelta(seconds=1)),
        (1.7e9, 2.0**-12),
    ],
)
def test_terms_give_the_same_series(origin, spacing):
    series, x = (
        of(noise(32), origin=origin, spacing=spacing),
        [origin + k * spacing for k in range(30)],
    )
    again = pc.Series(series.wavelet, **series.terms())
    tolerance = 1e-7 if isinstance(origin, np.timedelta64) else 1e-10
    assert_allclose(series(x), of(noise(32))(np.arange(30)), atol=tolerance * 10)
    assert_allclose(again(x), series(x), atol=tolerance)
    assert_allclose((series + again)(x), 2 * series(x), atol=tolerance)
    assert not series(list(series.support)).round(9).any()


def test_bounds_at_the_ends_of_time():
    series, area = (
        of(noise(32), origin=pd.Timestamp("2026"), spacing=HOUR),
        of(noise(32)).integrate(-np.inf, np.inf),
    )
    for ends in (
        (pd.Timestamp.min, pd.Timestamp.max),
        (datetime.datetime.min, datetime.datetime.max),
        (-np.inf, np.inf),
    ):
        assert series.integrate(*ends) == pytest.approx(3600 * area)
    far, near = np.datetime64("1500-01-01"), np.datetime64("2026-01-01T05", "ns")
    assert series([far, near]).tolist() == [0, series(near)]


@pytest.mark.parametrize(
    "far",
    [
        datetime.timedelta.max,
        datetime.timedelta(microseconds=2**63),
        pd.Timedelta.max,
        np.timedelta64(2**62, "W"),
        np.timedelta64(2**63 - 1, "m"),
        np.timedelta64(2**62, "10ns"),
    ],
    ids=repr,
)
def test_bounds_at_the_longest_durations(far):
    series, plain = of(noise(32), spacing=datetime.timedelta(minutes=1)), of(noise(32))
    zero, back = datetime.timedelta(0), -far if far != datetime.timedelta.max else far.min
    assert series.integrate(zero, far) == pytest.approx(60 * plain.integrate(0, np.inf))
    assert series.integrate(back, zero) == pytest.approx(60 * plain.integrate(-np.inf, 0))


def seconds_to(points, origin=0):
    return times.coordinate("x", points, times.read_axis(HOUR, origin)[2])


@pytest.mark.parametrize(
    ("unit", "count", "seconds"),
    [
        ("W", 2**62, 2**62 * 604800),
        ("D", 2**57, 2**57 * 86400),
        ("h", 2**60, 2**60 * 3600),
        ("25s", 2**60, 2**60 * 25),
        ("1000ns", 2**60, 2**60 / 10**6),
        ("Y", 400 * 2**50, 2**50 * 146097 * 86400),
        ("3M", 1600 * 2**50, 2**50 * 146097 * 86400),
    ],
)
@pytest.mark.parametrize("order", "<>")
def test_far_times_in_coarse_units(unit, count, seconds, order):
    dates = np.array([count, "NaT", 0], f"M8[{unit}]").astype(f"{order}M8[{unit}]")
    found = seconds_to(dates, origin=np.datetime64("1970"))
    assert_allclose(found, [float(seconds), np.nan, 0], rtol=1e-15)
    if unit[-1] not in "YM":
        assert_allclose(seconds_to(np.timedelta64(count, unit)), float(seconds), rtol=1e-15)


@pytest.mark.parametrize("unit", ["s", "D", "M"])
def test_times_near_a_far_origin_keep_their_digits(unit):
    # 4800 months are a whole cycle of the calendar, so that month is a January.
    count = 2**60 + 1 if unit == "s" else 4800 * 2**40
    origin, step = np.datetime64(count, unit), {"s": 1, "D": 86400, "M": 31 * 86400}[unit]
    later = np.datetime64(count + 1, unit)
    assert seconds_to(later, origin=origin) == pytest.approx(step, rel=1e-15)


def test_the_longest_duration_as_spacing_and_origin():
    longest, plain = datetime.timedelta.max, of(noise(32))
    assert of(noise(32), spacing=longest)(longest / 2) == pytest.approx(plain(0.5))
    series = of(noise(32), spacing=datetime.timedelta(days=1), origin=datetime.timedelta.min)
    assert series(datetime.timedelta.min + datetime.timedelta(days=3)) == pytest.approx(plain(3))
    with pytest.raises(ValueError, match="spacing must be a duration of less than"):
        of(noise(32), spacing=np.timedelta64(2**62, "D"))
    with pytest.raises(ValueError, match="origin must be a date that NumPy can write"):
        of(noise(32), spacing=HOUR, origin=np.datetime64(2**62, "1000ns"))


def test_zoned_dates_that_utc_takes_out_of_pythons_years():
    east, west = (datetime.timezone(datetime.timedelta(hours=h)) for h in (9, -9))
    first = datetime.datetime.min.replace(tzinfo=east)
    last = datetime.datetime.max.replace(tzinfo=west)
    assert seconds_to(last, origin=first) == pytest.approx(
        (last - first).total_seconds(), abs=1e-3
    )


def test_nested_lists_in_several_units():
    origin, near = np.datetime64("2026-01-01"), np.datetime64("2026-01-01T05", "ns")
    far = np.datetime64("2926-01-01")
    true = [[(far - origin).astype(int) * 86400], [5 * 3600]]
    for points in ([[far], [near]], [np.array([far]), np.array([near])]):
        assert_allclose(seconds_to(points, origin=origin), true, rtol=1e-15)


def test_a_missing_time_on_a_zoned_series():
    origin = pd.Timestamp("2026", tz="UTC")
    series = of(noise(32), origin=origin, spacing=HOUR)
    assert_allclose(series([origin, pd.NaT]), [series(origin), np.nan])


def test_labels_that_disagree_are_paired_by_position_with_a_warning():
    xr, series, image = pytest.importorskip("xarray"), of(noise(32)), of(noise(32, 32))
    a, b = pd.Series([1.0, 2.0], ["p", "q"]), pd.Series([5.0, 9.0], ["q", "p"])
    calls = (
        series.integrate,
        lambda a, b: image.integrate((a, 0), (9, b)),
        lambda a, b: image.design_matrix(a, b).toarray(),
        lambda a, b: pc.transform(np.sin, a, b, "haar", tol=1e-4),
    )
    for call in calls:
        true = call(a.to_numpy(), b.to_numpy())
        assert_allclose(call(a, b.set_axis(a.index)), true)
        for pair in (
            (a, b),
            (xr.DataArray(a), xr.DataArray(b)),
            (xr.DataArray(a.to_numpy(), dims="u"), xr.DataArray(b.to_numpy(), dims="v")),
        ):
            with pytest.warns(UserWarning, match="paired by position"):
                assert_allclose(call(*pair), true)


def test_masked_dask_arrays_act_as_numpys_do():
    dask, series = pytest.importorskip("dask.array"), of(noise(32))
    x = np.ma.masked_array([1.0, 2.0, 3.0], [False, True, False])
    lazy = dask.from_array(x, 2, asarray=False)
    assert np.ma.getmask(series(lazy).compute()).tolist() == x.mask.tolist()
    assert np.isnan(series.integrate(0, lazy)).tolist() == x.mask.tolist()
    for call in (
        series.design_matrix,
        lambda x: pc.basis_matrix(series.wavelet.phi, x),
        lambda x: pc.Series("haar", 0, [0, 1, 2], x),
        lambda x: pc.Series.from_wavedec([x, x], "haar"),
        lambda x: pc.transform(np.sin, x, 0, "haar"),
    ):
        with pytest.raises(ValueError, match=r"NaN|nan|masked"):
            call(lazy)


def test_a_function_is_sampled_at_durations_of_any_length():
    day, step = np.timedelta64(1, "D"), datetime.timedelta(days=10**8)
    interval = datetime.timedelta(0), datetime.timedelta.max
    series = pc.Series.from_function(lambda t: t / day, interval, "db2", (0, 0), spacing=step)
    assert_allclose(series(5 * step), 5e8, rtol=1e-9)


def test_a_fit_reads_dates_of_mixed_units_without_wrapping():
    x = [np.datetime64(f"{year}-01-01") for year in range(2926, 2026, -10)]
    x.append(np.datetime64("2026-01-01", "ns"))
    y, spacing = np.arange(91.0), np.timedelta64(36500, "D")
    series = pc.Series.from_samples(x, y, "db2", (0, 0), spacing=spacing, origin=x[45])
    assert_allclose(series(x), y, atol=1e-2)


MONTHS = pd.period_range("2020-01", periods=24, freq="M")


@pytest.mark.parametrize("form", [pd.Index, pd.Series, pd.array, np.asarray, list])
def test_periods_are_refused_with_a_remedy_that_works(form):
    dates, y = MONTHS.to_timestamp(), np.full(24, 3.0)
    series = pc.Series.from_samples(dates, y, "db2")
    assert_allclose(series(dates), 3)
    periods = form(MONTHS)
    for argument, call in [
        ("x", lambda: pc.Series.from_samples(periods, y, "db2")),
        ("samples", lambda: pc.Series.estimate_density(periods, "db2")),
        ("samples", lambda: pc.Series.estimate_density(pd.DataFrame({"t": periods}), "db2")),
        ("bounds", lambda: pc.Series.estimate_density(dates, "db2", bounds=(periods[0], None))),
        ("interval", lambda: pc.Series.from_function(np.sin, periods[:2], "db2", (0, 0))),
        ("origin", lambda: pc.Series("db2", 0, [0], 1.0, spacing=HOUR, origin=periods[0])),
        ("x", lambda: series(periods)),
        ("x", lambda: pc.Series("db2", 0, [0], 1.0)(periods)),
        ("a", lambda: series.integrate(periods, dates[-1])),
    ]:
        with pytest.raises(TypeError, match=rf"^{argument} must .* periods.*to_timestamp\(\)"):
            call()
