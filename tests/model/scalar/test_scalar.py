"""The scalar call against `points`: its values, warnings and refusals."""

import copy
import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numba
import numpy as np
import pytest
import xarray as xr

import gridgen
from gridgen import GridgenError, GridgenWarning
from gridgen.dispersion import Dispersion
from tests.model.scalar.flights import EPOCH, calibrated, expected, scattered

BOTH = ["density", "temperature"]
ORBIT = 400.0, 45.0, 10.0
DAY = 86400.0


@pytest.fixture(scope="module")
def model():
    return gridgen.Model(backend="numpy")  # so that `points` shares no compiled code with the scalar call


def assert_agrees(model, names, places, member=None, **tolerance):
    air = model.scalar(names, EPOCH, member=member)
    found = [air(*place) for place in places]
    np.testing.assert_allclose(found, expected(model, places, names, member), rtol=1e-4, **tolerance)


def test_it_is_points_at_all_heights_through_a_storm_and_across_every_edge(model):
    assert_agrees(model, BOTH, scattered())


@pytest.mark.filterwarnings("ignore:.*has no say")
@pytest.mark.parametrize("low", [124, pytest.param(-1, marks=pytest.mark.slow)])
def test_it_follows_a_calibration_and_a_member(low):
    model, jumps = calibrated(backend="numpy")
    assert_agrees(model, BOTH, scattered(jumps, low), Dispersion(3, 4))


def test_it_gives_winds_and_the_gradient(made_up_winds):
    model = gridgen.Model(backend="numpy")
    assert_agrees(model, ["eastward_wind", "northward_wind"], scattered(low=321), atol=0.01)
    assert_agrees(model, ["density_gradient", "He"], scattered(low=321))


@pytest.mark.slow
@pytest.mark.parametrize("thermosphere", ["calibrated-omni", "wang2022", "weimer2015"])
def test_it_follows_each_correction_with_smoothed_drivers(thermosphere):
    constant = {"dst": -200, "ae": 1000, "by": 5, "bz": -20, "speed": 600, "proton_density": 9}
    drivers = {"constant": constant, "interpolate": True}
    assert_agrees(
        gridgen.Model(thermosphere=thermosphere, drivers=drivers, backend="numpy"), BOTH, scattered()
    )


def test_a_base_with_no_native_code_answers_all_the_same():
    assert_agrees(gridgen.Model(base="msis2.1"), BOTH, scattered()[::200])


def test_it_extends_its_span_forward_backward_and_by_leaps(model):
    air, slots = model.scalar(BOTH, EPOCH), 4096 * 3 * 3600.0  # times so far apart share a slot
    seconds = np.concatenate(
        [DAY * np.arange(0, 40, 0.3), -DAY * np.arange(0, 9, 0.1), [5, 5 + 8 * slots, 5]]
    )
    places = np.column_stack(np.broadcast_arrays(seconds, *ORBIT))
    np.testing.assert_allclose([air(*place) for place in places], expected(model, places, BOTH), rtol=1e-4)


def test_a_name_gives_a_float_longitudes_wrap_and_units_count(model):
    density = model.scalar("Density", EPOCH)
    assert type(density(0, 400, 45, 10)) is float
    assert density(0, 400, 45, 10) == density(np.float32(0), 400.0, 45, 730)
    minutes, metres = xr.DataArray(2, attrs={"units": "min"}), xr.DataArray(400e3, attrs={"units": "m"})
    assert density(minutes, metres, 45, 10) == density(120, 400, 45, 10)


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ((0, 400e3, 0, 0), "metres"),
        ((0, 400, 120, 0), "swapped"),
        ((0, np.nan, 0, 0), "missing"),
        ((0, 400, 0, np.inf), "missing"),
        ((np.nan, 400, 0, 0), "no time"),
        ((1e18, 400, 0, 0), "no time"),
        ((-2e9, 400, 0, 0), "drivers do not cover 1940"),
    ],
)
def test_a_point_beyond_the_model_is_refused_or_nan(model, place, cause):
    strict, lenient = (model.scalar(BOTH, EPOCH, outside) for outside in ("raise", "nan"))
    assert strict(0, *ORBIT) == lenient(0, *ORBIT)
    with pytest.raises(GridgenError, match=cause):
        strict(*place)
    assert np.isnan(lenient(*place)).tolist() == [True, True]


def test_wrong_arguments_are_named(model):
    with pytest.raises(GridgenError, match="epoch="):
        model.scalar("density")
    with pytest.raises(GridgenError, match="Dispersion"):
        model.scalar("density", EPOCH, member=3)
    for wrong in (EPOCH, np.timedelta64(10**9, "ns"), "noon", np.arange(2.0)):
        with pytest.raises(GridgenError, match="four numbers"):
            model.scalar(BOTH, EPOCH)(wrong, *ORBIT)


def test_it_warns_on_reaching_a_doubtful_day_not_before_and_only_once(model):
    air = model.scalar(BOTH, "2005-09-01")  # a radio burst spoilt the flux of the 9th
    with warnings.catch_warnings(action="error"):
        for hour in range(9 * 24):
            air(3600.0 * hour, *ORBIT)
    with pytest.warns(GridgenWarning) as caught:
        for hour in range(9 * 24, 11 * 24):
            air(3600.0 * hour, *ORBIT)
    with pytest.warns(GridgenWarning) as of_points:
        model.points("2005-09-10", *ORBIT)
    assert [str(each.message) for each in caught] == [str(each.message) for each in of_points]
    assert caught[0].filename == __file__


def test_years_of_the_outlook_warn_once(model):
    air = model.scalar(BOTH, "2035-01-01")
    with pytest.warns(GridgenWarning, match="outlook") as caught:
        for day in range(0, 800, 80):
            air(DAY * day, *ORBIT)
    assert len(caught) == 1


def test_drivers_that_break_the_ground_are_refused_there_and_only_there():
    model = gridgen.Model(drivers={"constant": {"f107": 70, "f107a": 250, "ap": 4}}, backend="numpy")
    day = "2003-10-15"  # the season in which they do
    air = model.scalar(BOTH, day)
    assert air(0, *ORBIT)[0] == pytest.approx(model.points(day, *ORBIT).density.item(), rel=1e-4, abs=0)
    for call in (lambda: air(0, 5, 0, 0), lambda: model.points(day, 5, 0, 0)):
        with pytest.raises(GridgenError, match="hPa at sea level"):
            call()


def test_numba_code_calls_it_extends_it_and_gets_its_errors(model):
    density = model.scalar("density", EPOCH)
    assert numba.njit(lambda: density(0, 400, 45, 10))() == density(0, *ORBIT)  # Numba's first sight

    @numba.njit(nogil=True)
    def both(air, seconds, alt):
        return density(seconds, alt, 45, 10), air(seconds, alt, 45.0, 10.0)[1]

    air, in_python = model.scalar(BOTH, EPOCH), model.scalar(BOTH, EPOCH)
    seconds = DAY * np.arange(0, 60, 0.7)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda each: both(air, each, 400.0), seconds))
    assert found == [in_python(each, *ORBIT) for each in seconds]
    with pytest.raises(GridgenError, match="metres"):
        both(air, 0.0, 400e3)


def test_copies_give_the_same_values(model):
    air = model.scalar(BOTH, EPOCH, outside="nan")
    for clone in (copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))):
        assert clone(air)(DAY, *ORBIT) == air(DAY, *ORBIT)
        assert np.isnan(clone(air)(DAY, 1e5, 0, 0)[0])
        assert clone(model).points(EPOCH, *ORBIT).identical(model.points(EPOCH, *ORBIT))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn", pytest.param("forkserver", marks=pytest.mark.slow)])
def test_a_pool_of_processes_gives_the_same_values(model, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {method}")
    air = model.scalar(BOTH, EPOCH)
    here = air(DAY, *ORBIT), model.points(EPOCH, *ORBIT)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert pool.submit(air, DAY, *ORBIT).result() == here[0]
        assert pool.submit(model.points, EPOCH, *ORBIT).result().identical(here[1])


@pytest.mark.slow
def test_dask_workers_give_the_same_values(model):
    from distributed import Client

    air = model.scalar(BOTH, EPOCH)
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        found = client.gather([client.submit(air, DAY * day, *ORBIT) for day in range(4)])
        sampled = client.submit(model.points, EPOCH, *ORBIT).result()
    assert found == [air(DAY * day, *ORBIT) for day in range(4)]
    assert sampled.identical(model.points(EPOCH, *ORBIT))
