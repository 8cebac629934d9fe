import numpy as np
import pytest
import xarray
from matplotlib.path import Path

import gridgen
from gridgen.cli import main
from gridgen.plot import KINDS, plot
from gridgen.plot.area import area_weights
from gridgen.plot.coast import coastline
from gridgen.plot.view import View
from tests.plot.stores import make_store


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    variables = ["density", "base_density", "exospheric_temperature"]
    return make_store(tmp_path_factory.mktemp("plot") / "storm.zarr", variables)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_written(storm, kind, tmp_path):
    assert main(["plot", storm, "--kind", kind, "-o", str(tmp_path / "a.png")]) == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_default_is_a_map_at_400_km_when_ap_peaks(storm):
    assert plot(storm).axes[0].get_title("left") == "400 km, 2003-11-20T18:00Z"


def test_a_map_has_the_greatest_value_where_the_store_has_it(tmp_path):
    def spot(hours, alt, lat, lon):
        return 1 + (lat == 45) * (lon == 60)

    falling = {"start": 90, "stop": -90, "step": -15}
    filled = plot(make_store(tmp_path / "s", planted=spot, lat=falling)).axes[0].collections[0]
    top = [path for path in filled.get_paths() if len(path.vertices)][-1]
    assert top.contains_point((60, 45)) and not top.contains_point((60, -45))


def test_a_profile_draws_the_stored_values_and_their_ratio(storm):
    column = xarray.open_zarr(storm).sel(time="2003-11-21T03:00", lat=30, lon=-60)
    density, ratio = plot(storm, "profile", time="2003-11-21T12:00+09:00", lat=30, lon=300).axes
    np.testing.assert_allclose(density.lines[0].get_xdata(), column.density, rtol=1e-6)
    np.testing.assert_allclose(density.lines[1].get_xdata(), column.base_density, rtol=1e-6)
    np.testing.assert_allclose(ratio.lines[0].get_xdata(), column.density / column.base_density, rtol=1e-6)


def test_a_series_is_the_mean_over_the_sphere_above_its_drivers(tmp_path):
    def field(hours, alt, lat, lon):
        return 1 + hours * np.sin(np.radians(lat)) ** 2  # sin² averages 1/3 on a sphere, and 1/2 on its map

    history, ap, *_ = plot(make_store(tmp_path / "s", planted=field), "series").axes
    np.testing.assert_allclose(history.lines[0].get_ydata(), 1 + np.arange(0, 48, 3) / 3, rtol=0.01)
    assert max(ap.lines[0].get_ydata()) == 300


@pytest.mark.parametrize(
    ("grid", "refused"),
    [
        ({"lat": [10, 20], "lon": [170, 180, 190]}, []),
        ({"alt": 300, "time": "2003-11-20"}, ["section", "profile", "overview"]),
        ({"lat": 0}, ["map", "overview"]),
        (
            {"alt": 0, "lat": 28.5, "lon": -80.6, "time": "2003-11-20"},
            ["map", "section", "profile", "overview"],
        ),
    ],
)
def test_thin_stores_are_drawn_or_told_what_can_be(tmp_path, grid, refused):
    store = make_store(tmp_path / "s", ["density", "density_ratio"], **grid)
    assert main(["plot", store, "-o", str(tmp_path / "a.svg")]) == 0
    for kind in KINDS:
        if kind in refused:
            with pytest.raises(gridgen.GridgenError, match=r"Choose one of these kinds: .*series"):
                plot(store, kind)
        else:
            assert plot(store, kind).axes[0].has_data()


def test_a_variable_without_altitude_is_a_map(storm):
    assert plot(storm, variable="exospheric_temperature").axes[0].get_title("left") == "2003-11-20T18:00Z"


def test_a_missing_ratio_says_how_to_get_it(tmp_path):
    with pytest.raises(gridgen.GridgenError, match="Add density_ratio to the job's `variables`"):
        plot(make_store(tmp_path / "s", alt=400), "ratio")


@pytest.mark.parametrize("place", [{"alt": 900}, {"time": "2004-01-01"}])
@pytest.mark.parametrize("kind", ["map", "series"])
def test_a_place_outside_the_store_is_refused(storm, kind, place):
    with pytest.raises(gridgen.GridgenError, match="outside"):
        plot(storm, kind, **place)


def test_the_base_follows_from_the_ratio(storm, tmp_path):
    other = make_store(tmp_path / "s", ["density", "density_ratio"])
    stored, derived = (View.of(gridgen.open_store(s), "base_density").read("alt") for s in (storm, other))
    np.testing.assert_allclose(derived, stored, rtol=1e-5)


def test_a_meridian_that_is_there_twice_counts_once():
    np.testing.assert_allclose(area_weights(np.zeros(1), np.array([-180.0, 0, 180]))[1], [0.25, 0.5, 0.25])


def test_the_coast_encloses_australia_and_draws_no_borders():
    points = np.column_stack(coastline())
    lines = [
        line[np.isfinite(line[:, 0])] for line in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    ]
    closed = [Path(line) for line in lines if len(line) > 3 and (line[0] == line[-1]).all()]
    assert any(path.contains_point((133.9, -23.7)) for path in closed)  # Alice Springs
    assert np.nanmin(np.hypot(points[:, 0] - 8, points[:, 1] - 47)) > 2  # Switzerland
