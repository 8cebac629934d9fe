import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

import gridgen
from gridgen.errors import GridgenError
from tests.sampling.places import START, after, scattered

MODEL = {"drivers": {"interpolate": True}, "backend": "numpy"}


def test_nodes_come_back_exactly(globe, store):
    stored = xr.open_zarr(globe, chunks=None)
    sampled = store.grid(**store.coords)
    for name in store.variables:
        np.testing.assert_array_equal(sampled[name], stored[name])
        np.testing.assert_array_equal(store.block(name), stored[name])


def test_on_a_level_it_is_scipys_linear_interpolation_of_the_logarithm(globe, store):
    level = xr.open_zarr(globe, chunks=None).sel(alt=300)
    axes = 3600.0 * np.arange(4), level.lat.values, level.lon.values
    seconds, _, lat, lon = scattered(300, lon=(-180, 170))
    sampled = store.points(after(seconds), 300, lat, lon)
    log_density = RegularGridInterpolator(axes, np.log(level.density.values.astype(float)))
    temperature = RegularGridInterpolator(axes, level.temperature.values.astype(float))
    np.testing.assert_allclose(sampled.density, np.exp(log_density((seconds, lat, lon))), rtol=2e-7)
    np.testing.assert_allclose(sampled.temperature, temperature((seconds, lat, lon)), rtol=2e-7)


def test_density_at_2_degrees_is_close_to_the_model(make):
    lat, lon = {"start": 30, "stop": 70, "step": 2}, {"start": 160, "stop": 200, "step": 2}
    store = gridgen.open_store(make({"time": 4}, ["density"], lat=lat, lon=lon))
    seconds, *place = scattered(2000, lat=(30, 70), lon=(160, 200))
    exact = gridgen.Model(**MODEL).points(after(seconds), *place).density
    error = abs(store.points(after(seconds), *place).density / exact - 1)
    assert error.median() < 0.003 and error.quantile(0.99) < 0.02


def test_the_error_in_altitude_falls_with_the_cube_of_the_step(make):
    alt = np.linspace(460, 940, 500)  # above the last of the base model's own steps
    exact = gridgen.Model(**MODEL).points(START, alt, 0, 0).density
    errors = []
    for step in 60, 30:
        path = make(time="2003-11-20T06:00Z", alt={"start": 460, "stop": 940, "step": step}, lat=0, lon=0)
        errors.append(abs(gridgen.open_store(path).points(START, alt, 0, 0).density / exact - 1).max())
    assert errors[0] > 5 * errors[1]  # a second-order method would gain 4


def test_a_species_is_zero_where_absent_and_right_just_above(store):
    alt = np.arange(60, 80, 0.125)
    oxygen = store.points(START, alt, 10, 20).O.values
    exact = gridgen.Model(**MODEL).points(START, alt, 10, 20, variables="O").O.values
    assert not oxygen[alt <= 72].any()
    assert (np.diff(oxygen[alt >= 72]) > 0).all()
    np.testing.assert_allclose(oxygen[alt >= 74], exact[alt >= 74], rtol=0.03)


def test_no_value_overshoots_its_levels(store):
    alt = store.coords["alt"]
    fine = store.grid(START, alt[:-1] + 0.37 * np.diff(alt), [-80, 0, 70], [0, 90])
    nodes = store.grid(START, alt, [-80, 0, 70], [0, 90])
    for name in "density", "temperature", "O":
        ends = nodes[name].values[:, :-1], nodes[name].values[:, 1:]
        inside = (fine[name].values >= np.minimum(*ends)) & (fine[name].values <= np.maximum(*ends))
        assert inside.all()


def test_the_gradient_does_not_depend_on_the_other_points(store):
    alt = store.coords["alt"]
    together = store.points(START, alt, 5, 5, "density_gradient").density_gradient
    for k in 0, 1, 24, 25, -2, -1:
        alone = store.points(START, alt[k], 5, 5, "density_gradient").density_gradient
        assert alone.item() == pytest.approx(together[k].item(), rel=1e-6, abs=0)
    assert together.units == "kg m-3 km-1" and (together < 0).all()


def test_the_date_line_has_no_seam(store):
    lon = [180 - 1e-7, 180, -180, -180 + 1e-7, 175, -185, 170]
    density = store.points(START, 300, 20, lon).density.values.astype(float)
    np.testing.assert_allclose(density[:4], density[2], rtol=2e-7)
    np.testing.assert_allclose(density[4:6], np.sqrt(density[2] * density[6]), rtol=2e-7)


@pytest.mark.parametrize(
    "axes",
    [
        {"lon": {"start": 0, "stop": 350, "step": 10}},
        {"lon": {"start": -180, "stop": 180, "step": 10}},
        {
            "alt": [{"start": 400, "stop": 130, "step": -10}, {"start": 120, "stop": 60, "step": -2}],
            "lat": {"start": 90, "stop": -90, "step": -10},
            "lon": {"start": 350, "stop": 0, "step": -10},
        },
    ],
)
def test_the_order_and_convention_of_axes_change_nothing(make, store, axes):
    other = gridgen.open_store(make(variables=["density"], **axes))
    seconds, *place = scattered(200)
    expected = store.points(after(seconds), *place, "density").density
    np.testing.assert_allclose(other.points(after(seconds), *place).density, expected, rtol=2e-5)


def test_a_globe_that_stops_short_of_the_poles_is_closed_over_them(make):
    store = gridgen.open_store(make(alt=[200, 300], lat={"start": 85, "stop": -85, "step": -10}))
    lat = [-90, -85 - 1e-7, -85, 85, 85 + 1e-7, 90]
    axes = START, 300, lat, np.arange(0, 360, 7.0)
    density = store.grid(*axes).density.values[0, 0]
    assert np.ptp(density[0]) == np.ptp(density[-1]) == 0
    np.testing.assert_allclose(density[[1, 4]], density[[2, 3]], rtol=2e-7)
    np.testing.assert_allclose(density, gridgen.Model(**MODEL).grid(*axes).density[0, 0], rtol=0.01)


def test_a_region_is_neither_periodic_nor_closed_over_the_pole(make):
    store = gridgen.open_store(make(lat=[80, 84, 88], lon=[170, 180, 190]))
    density = store.points(
        START, 300, [84, 84, 84, 84, 89], [185, -175, -169, 169, 180], outside="nan"
    ).density
    assert density[0] == density[1] and density[2:].isnull().all()


def test_a_store_of_one_time_and_level_answers_only_there(make, store):
    flat = gridgen.open_store(make(time="2003-11-20T06:00Z", alt=300))
    xr.testing.assert_allclose(flat.points(START, 300, 12, 34), store.points(START, 300, 12, 34), atol=0)
    with pytest.raises(GridgenError, match="alt covers only 300 km"):
        flat.points(START, 301, 12, 34)
    with pytest.raises(GridgenError, match="time covers only 2003-11-20T06:00Z"):
        flat.points(after(1), 300, 12, 34)
    with pytest.raises(GridgenError, match="two altitudes"):
        flat.points(START, 300, 12, 34, "density_gradient")
