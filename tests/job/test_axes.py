import json
import tracemalloc
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridgen import GridgenError, GridgenWarning
from gridgen.job import load_job

pytestmark = pytest.mark.filterwarnings("error::gridgen.GridgenWarning")

POINT = {"time": "2003-11-20", "alt": 400, "lat": 0, "lon": 0}
LINES = {"time": 2, "alt": 3, "lat": 4, "lon": 5}


@pytest.fixture
def grid(tmp_path):
    def read(**axes):
        path = tmp_path / "job.yaml"
        path.write_text(
            "grid:\n" + "".join(f"  {dim}: {text}\n" for dim, text in (POINT | axes).items()), "utf-8"
        )
        return load_job(path).grid

    return read


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("400", [400]),
        ("-0.4", [-0.4]),
        ("\N{MINUS SIGN}0.4", [-0.4]),
        ("[010, '20', 1e2, 1_000]", [10, 20, 100, 1000]),
        ("{start: 0, stop: 0.3, step: 1e-1}", [0, 0.1, 0.2, 0.3]),
        ("{start: 0, stop: 1, step: 1/3}", [0, 1 / 3, 2 / 3, 1]),
        ("{start: 0, stop: 1, step: 0.3333333333333333}", [0, 1 / 3, 2 / 3, 1]),
        ("{start: 4, stop: 0, step: -2}", [4, 2, 0]),
        ("{start: 4, stop: 4, step: 1}", [4]),
        ("[{start: 0, stop: 2, step: 1}, {start: 2, stop: 8, step: 3}, 9]", [0, 1, 2, 5, 8, 9]),
        ("[&low {start: 0, stop: 2, step: 2}, {<<: *low, start: 6, stop: 8}]", [0, 2, 6, 8]),
    ],
)
def test_altitudes_are_read_as_meant(grid, text, values):
    assert grid(alt=text).alt.tolist() == values


@pytest.mark.parametrize(
    "text", ["2020-06-01 12:00", "2020-06-01T12:00Z", "2020-06-01T21:00+09:00", "2020-06-01 12:00:00"]
)
def test_times_are_utc(grid, text):
    time = grid(time=f"{{start: {text}, stop: 2020-06-01T13:00Z, step: 1h}}").time
    assert time.dtype == "datetime64[ns]"
    np.testing.assert_array_equal(time, np.array(["2020-06-01T12", "2020-06-01T13"], "datetime64"))


@pytest.mark.parametrize(("start", "stop"), [("2020-12-30", "2021-01-02"), ("2024-02-28", "2024-03-02")])
def test_no_gap_or_repeat_at_new_year_or_a_leap_day(grid, start, stop):
    time = grid(time=f"{{start: {start}, stop: {stop}, step: 6h}}").time
    expected = [datetime.fromisoformat(start) + timedelta(hours=6 * i) for i in range(13)]
    assert time.astype("datetime64[s]").tolist() == expected


def test_two_of_each_is_sixteen_points(grid):
    cube = grid(time="[2003-11-20, 2003-11-21]", alt="[1, 2]", lat="[1, 2]", lon="[1, 2]")
    assert (cube.shape, cube.points) == ((2, 2, 2, 2), 16)


@pytest.mark.parametrize(("start", "stop"), [(-180, 180), (0, 360), (170, 190)])
def test_longitudes_keep_their_convention(grid, start, stop):
    assert grid(lon=f"{{start: {start}, stop: {stop}, step: 10}}").lon[[0, -1]].tolist() == [start, stop]


def test_a_stop_between_steps_is_not_passed_and_is_reported(grid):
    with pytest.warns(GridgenWarning, match="line 3: grid.alt: .* ends at 9"):
        assert grid(alt="{start: 0, stop: 10, step: 3}").alt.tolist() == [0, 3, 6, 9]


@pytest.mark.parametrize(
    ("dim", "text", "message"),
    [
        ("alt", "400000", "metres"),
        ("alt", "{start: 0, stop: 400000, step: 1000}", "metres"),
        ("lat", "120", "swapped"),
        ("alt", "{start: 0, stop: 10, step: 0}", "step is zero"),
        ("time", "{start: 2003-11-20, stop: 2003-11-21, step: 0h}", "step is zero"),
        ("time", "{start: 2003-11-22, stop: 2003-11-21, step: 1h}", "Swap start and stop"),
        ("time", "{start: 2003-11-20, stop: 2003-11-21, step: 1:30}", "a unit"),
        ("time", "{start: 2003-11-20, stop: 2003-11-21, step: 60}", "a unit"),
        ("time", "2003-02-29", "not a valid time"),
        ("time", "[2003-11-20T09:00+09:00, 2003-11-20]", "without repeats"),
        ("lat", "{start: 90, stop: -90, step: 2}", "step's sign"),
        ("lon", "{start: 170, stop: -170, step: 2}", "date line"),
        ("lat", "28:30", "decimal number"),
        ("lat", "28,5", "with a point"),
        ("lat", "{start: 0, stop: 1, step: 0,5}", "with a point"),
        ("lat", "{start: 0, stop: 1, step:1}", "space after the colon"),
        ("lat", "{start: 0, stop: 1, stpe: 1}", "Did you mean 'step'"),
        ("lat", "{start: 0, stop: 1}", "no value for step"),
        ("alt", "400 km", "Leave the unit out"),
        ("alt", ".nan", "expected a number"),
        ("alt", "yes", "expected a number"),
        ("alt", "1e999999999", "expected a number"),
        ("alt", "[]", "empty"),
        ("alt", "[[1, 2]]", "found a list"),
        ("alt", "[1, 1]", "without repeats"),
        ("alt", "[{start: 0, stop: 10, step: 2}, {start: 5, stop: 20, step: 5}]", "5 comes after 10"),
        ("alt", "{start: 0, stop: 1000, step: 1e-30}", "too many"),
        ("time", "{start: 1960-01-01, stop: 2020-01-01, step: 1s}", "too many"),
    ],
)
def test_faults_name_the_line_and_the_cause(grid, dim, text, message):
    with pytest.raises(GridgenError, match=rf"job.yaml, line {LINES[dim]}: grid.{dim}.*{message}"):
        grid(**{dim: text})


def test_an_absurd_grid_is_refused_before_its_axes_are_allocated(grid):
    fine = "{start: 0, stop: 90, step: 1e-4}"
    tracemalloc.start()
    try:
        with pytest.raises(GridgenError, match=r"7.3e\+17 points"):
            grid(alt=fine, lat=fine, lon=fine)
        assert tracemalloc.get_traced_memory()[1] < 7e6  # one such axis takes 7.2 MB
    finally:
        tracemalloc.stop()


def test_a_trillion_points_can_be_counted_and_described_briefly(grid):
    cube = grid(
        time="{start: 2000-01-01, stop: 2011-12-31T23:00, step: 1h}",
        alt="{start: 0, stop: 740, step: 5}",
        lat="{start: -90, stop: 90, step: 1}",
        lon="{start: 0, stop: 359, step: 1}",
    )
    assert cube.points == 4383 * 24 * 149 * 181 * 360 > 1e12


@given(st.decimals(-90, 0, places=3), st.decimals("0.001", "0.3", places=3), st.integers(4, 300))
def test_ranges_do_not_drift_and_resolve_to_themselves(start, step, count):
    values = [float(start + i * step) for i in range(count)]
    span = {"start": values[0], "stop": values[-1], "step": float(Decimal(step))}
    assert load_job({"grid": POINT | {"lat": span}}).grid.lat.tolist() == values
    assert load_job({"grid": POINT | {"lat": values}}).resolved()["grid"]["lat"] == span


@given(
    st.sets(st.floats(1e-6, 1000) | st.integers(0, 12).map(float), min_size=1),
    st.sets(st.integers(0, 12), min_size=1),
    st.sampled_from([1, 250_000_000, 90 * 10**9, 86_400 * 10**9]),
    st.booleans(),
)
def test_any_grid_survives_json(alts, ticks, tick, falling):
    time = np.datetime64("2003-11-20", "ns") + np.array(sorted(ticks, reverse=falling)) * tick
    alt = np.array(sorted(alts, reverse=falling))
    job = load_job({"grid": POINT | {"time": time, "alt": alt}})
    again = load_job(json.loads(json.dumps(job.resolved())))
    assert again == job
    np.testing.assert_array_equal(again.grid.time, time)
    np.testing.assert_array_equal(again.grid.alt, alt)


def test_python_objects_serve_as_axes():
    time = {"start": datetime(2003, 11, 20), "stop": np.datetime64("2003-11-21"), "step": timedelta(hours=12)}
    lon = np.arange(-1, 1, 0.1)  # holds -2.2e-16
    grid = load_job({"grid": {"time": time, "alt": range(3), "lat": np.float32(0.5), "lon": lon}}).grid
    assert grid.shape == (3, 3, 1, 20)
    np.testing.assert_array_equal(grid.lon, lon)
