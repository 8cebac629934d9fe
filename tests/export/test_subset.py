import json

import pytest
import xarray as xr

from gridgen import GridgenError
from gridgen.export import export_netcdf
from tests.building.jobs import break_build, small_job
from tests.export.sources import JOB, build, export


def test_a_subset_is_the_store_s_own_values_with_their_provenance(sources, tmp_path):
    ranges = {"start": "2003-11-20T18:30", "alt_min": 31, "alt_max": 400, "lat_min": 55, "lon_max": 0}
    assert export(sources["store"], "netcdf", tmp_path / "part.nc", variables="density", **ranges) == 0
    store, part = xr.open_zarr(sources["store"], chunks=None), xr.load_dataset(tmp_path / "part.nc")
    expected = store[["density"]].sel(
        time=slice("2003-11-20T18:30", None), alt=slice(31, 400), lat=slice(55, None), lon=slice(None, 0)
    )
    xr.testing.assert_equal(part, expected)
    assert {"f107", "ap", "driver_flags"} <= set(part.coords)
    for name in ("gridgen_provenance", "gridgen_job", "source", "middle"):
        assert part.attrs[name] == store.attrs[name]
    assert json.loads(part.attrs["gridgen_subset"])["alt"] == [32, 400]


@pytest.mark.parametrize(
    ("span", "expected"),
    [
        ((140, -150), [140, 160, 180, 200]),
        ((140, 210), [140, 160, 180, 200]),
        ((350, 20), [360, 380]),
        (200, [200]),
    ],
)
def test_longitudes_run_eastward_across_any_seam(sources, span, expected, tmp_path):
    export_netcdf(sources["store"], tmp_path / "part.nc", lon=span, alt=100)
    store, part = xr.open_zarr(sources["store"], chunks=None), xr.load_dataset(tmp_path / "part.nc")
    assert part.lon.to_numpy().tolist() == expected
    same = store.density.sel(alt=[100], lon=[(lon + 180) % 360 - 180 for lon in expected])
    assert (part.density.to_numpy() == same.to_numpy()).all()


def test_a_variable_without_altitude_is_copied(tmp_path):
    store = build(
        tmp_path / "a.zarr", grid=JOB["grid"] | {"alt": [400]}, variables=["exospheric_temperature"]
    )
    export_netcdf(store, tmp_path / "all.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "all.nc"), xr.open_zarr(store, chunks=None))


def test_only_finished_parts_are_exported(tmp_path):
    break_build(small_job(), tmp_path / "a.zarr", parts=5)
    with pytest.raises(GridgenError, match="unfinished"):
        export_netcdf(tmp_path / "a.zarr", tmp_path / "part.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["a.zarr"]
    export_netcdf(tmp_path / "a.zarr", tmp_path / "part.nc", time="2003-11-20T00:00")
    assert (xr.load_dataset(tmp_path / "part.nc").density > 0).all()


def test_a_job_must_be_built_first(sources, tmp_path):
    with pytest.raises(GridgenError, match="gridgen build"):
        export_netcdf(sources["job"], tmp_path / "part.nc")
