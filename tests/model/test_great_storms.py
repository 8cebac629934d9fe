import numpy as np
import pytest

import gridgen
from tests.oracle import base_model, hours, mesh, oracle

pytestmark = pytest.mark.filterwarnings("ignore::gridgen.GridgenWarning")

ALT = np.r_[-1:135:0.5, 135:1001:5]
LAT, LON = np.arange(-90, 91, 10), np.arange(-180, 180, 45)
GREAT_STORM = {"dst": -500, "ae": 2000}
CORRECTIONS = [{}, {"thermosphere": "wang2022", "drivers": {"constant": GREAT_STORM}}]


def assert_physical(cube):
    assert np.isfinite(cube.density).all()
    assert (cube.density > 0).all()
    assert (cube.density.diff("alt") < 0).all()
    assert (
        90
        < cube.temperature.sel(alt=slice(72, 123)).min()
        < cube.temperature.sel(alt=slice(72, 123)).max()
        < 900
    )


@pytest.mark.parametrize("keys", CORRECTIONS)
@pytest.mark.parametrize("ap_mode", ["storm", "daily"])
@pytest.mark.parametrize("day", ["1960-11-13", "1989-03-14", "2003-10-30", "2024-05-11"])
def test_density_falls_with_height_through_great_storms(day, ap_mode, keys):
    times = hours(np.datetime64(day) - 2, 40, 3)
    cube = gridgen.Model(backend="cpu", ap_mode=ap_mode, **keys).grid(times, ALT, LAT, LON)
    assert_physical(cube)
    assert cube.storm_guard.sel(time=f"{day}T06").item() == 1
    assert "guard" in cube.attrs["notices"]


@pytest.mark.parametrize("flux", [65, 300])
@pytest.mark.parametrize("ap", [0, 111, 400])
def test_density_falls_with_height_under_sustained_extremes(ap, flux):
    model = gridgen.Model(backend="cpu", drivers={"constant": {"ap": ap, "f107": flux, "f107a": flux}})
    cube = model.grid(hours("2001-01-01", 24, 365), ALT, LAT, LON)
    assert_physical(cube)
    assert (cube.storm_guard == (ap > 100)).all()


def test_the_guard_leaves_satellite_heights_alone():
    model, axes = base_model(), (hours("2024-05-10T18", 8, 3), [200, 250, 400, 800], LAT, LON)
    np.testing.assert_allclose(model.grid(*axes).density, oracle(model, **mesh(*axes))["density"], rtol=5e-3)


def test_the_guard_sets_in_smoothly():
    def polar_temperature(ap):
        return float(
            base_model(drivers={"constant": {"ap": ap}}).points("2003-06-20", 112, 85, 0).temperature
        )

    steps = np.diff([polar_temperature(ap) for ap in np.arange(99, 113, 0.5)])
    assert np.abs(np.diff(steps)).max() < 0.3 * np.abs(steps).max()


@pytest.mark.parametrize("keys", CORRECTIONS)
def test_corrections_add_no_step_or_seam(keys):
    model, time = gridgen.Model(backend="cpu", **keys), "2003-11-20T20:00"
    profile = model.grid(time, np.arange(0, 500, 0.01), [-75, 0, 75], [0, 120], ["density_ratio"])
    # A step shows in the second difference at its full size, and a kink at 0.01 km times its change of slope.
    roughness = abs(np.log(profile.density_ratio).diff("alt", 2))
    # Where one species has a step in the base model, its changed share of the air shows in the ratio.
    at_base_step = np.abs(roughness.alt.values[:, None] - [160, 200, 240, 250, 300]).min(axis=1) < 0.025
    assert roughness[:, ~at_base_step].max() < 3e-5
    assert roughness[:, at_base_step].max() < 1e-4
    seam = model.grid(time, ALT, LAT, [179.999, -179.999]).density
    np.testing.assert_allclose(seam[..., 0], seam[..., 1], rtol=2e-4)
    poles = model.grid(time, ALT, [-90, 90], LON).density
    np.testing.assert_allclose(poles.max("lon"), poles.min("lon"), rtol=2e-5)
