import numpy as np
import pytest
import xarray as xr

import gridgen
from gridgen import GridgenError, GridgenWarning
from gridgen.store import layout
from gridgen.store.store import Store
from tests.building.jobs import (
    CHUNKS,
    GRID,
    break_build,
    build,
    density_files,
    indices,
    small_job,
    watched_writes,
)

VARIABLES = ["density", "exospheric_temperature"]


def until(stop, **sections):
    return small_job(grid=GRID | {"time": GRID["time"] | {"stop": stop}}, variables=VARIABLES, **sections)


@pytest.mark.parametrize("output", [{"chunks": CHUNKS}, {"chunks": CHUNKS, "shards": {"time": 4}}, {}])
def test_an_extended_store_equals_one_built_at_once(tmp_path, output):
    for stop in ("2003-11-21T00:00Z", "2003-11-21T06:00Z", "2003-11-23T12:00Z"):
        build(until(stop, output=output), tmp_path / "grown.zarr")
    build(until(stop, output=output), tmp_path / "once.zarr")
    xr.testing.assert_equal(
        *(xr.load_dataset(tmp_path / f"{name}.zarr", engine="zarr") for name in ("grown", "once"))
    )
    assert gridgen.verify(tmp_path / "grown.zarr")
    assert build(until(stop, output=output), tmp_path / "grown.zarr").points_to_do == 0


def test_a_store_keeps_its_files_where_a_new_one_would_get_shards(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_CHUNK_VALUES", 10)
    build(until("2003-11-21T00:00Z", output={}), tmp_path / "grown.zarr")
    monkeypatch.setattr(layout, "_UNSHARDED_FILES", 10)
    monkeypatch.setattr(layout, "_FEWEST_SHARDS", 4)
    assert build(until("2003-11-21T00:00Z", output={}), tmp_path / "grown.zarr").points_to_do == 0
    paths = [build(until("2003-11-21T06:00Z", output={}), tmp_path / f"{n}.zarr") for n in ("grown", "once")]
    assert [Store.open(path).layout.shards is None for path in paths] == [True, False]
    xr.testing.assert_equal(*(xr.load_dataset(path, engine="zarr") for path in paths))


def test_only_files_that_gain_times_are_written(tmp_path):
    build(until("2003-11-21T00:00Z"), tmp_path / "a.zarr")
    with watched_writes() as keys:
        build(until("2003-11-21T18:00Z"), tmp_path / "a.zarr")
    assert {key.split("/")[2] for key in density_files(keys)} == {"2", "3"}


@pytest.mark.parametrize("parts", [None, 0, 2, 5])
def test_revised_indices_are_reported_and_stored_times_keep_their_values(tmp_path, parts):
    path = tmp_path / "a.zarr"
    build(until("2003-11-21T00:00Z", drivers=indices(tmp_path / "ap.csv", 20)), path)
    before = xr.load_dataset(path, engine="zarr")
    later = until("2003-11-22T00:00Z", drivers=indices(tmp_path / "ap.csv", 80))
    with pytest.warns(
        GridgenWarning, match="ap, ap_daily, storm_guard changed at 5 stored times between 2003-11-20T00"
    ):
        if parts is not None:
            break_build(later, path, parts)
            assert xr.open_zarr(path).status.startswith("UNFINISHED")
        build(later, path)
    after = xr.load_dataset(path, engine="zarr")
    xr.testing.assert_equal(after.isel(time=slice(5)), before)
    build(later, tmp_path / "fresh.zarr")
    xr.testing.assert_equal(
        after.isel(time=slice(5, None)), xr.open_zarr(tmp_path / "fresh.zarr").isel(time=slice(5, None))
    )
    # A lost file of those times could only be made from today's indices, which would mix the two.
    (path / "density/c/0/0/0/0").unlink()
    with pytest.raises(GridgenError, match=r"drivers: ap, ap_daily.* changed at 2 stored times"):
        build(later, path)


@pytest.mark.parametrize(
    "change", [{"start": "2003-11-19T00:00Z"}, {"step": "3h"}, {"stop": "2003-11-20T12:00Z"}]
)
def test_any_other_change_of_times_is_refused(tmp_path, change):
    build(small_job(), tmp_path / "a.zarr")
    with pytest.raises(GridgenError, match=r"grid\.time"):
        build(small_job(grid=GRID | {"time": GRID["time"] | change}), tmp_path / "a.zarr")


def test_fetched_files_count_only_by_their_values(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDGEN_CACHE", str(tmp_path))
    break_build(small_job(), tmp_path / "a.zarr", 3)
    (tmp_path / "drivers").mkdir()
    indices(tmp_path / "drivers/ap.csv", 7)
    with pytest.raises(GridgenError, match="drivers: ap"):
        build(small_job(), tmp_path / "a.zarr")
    (tmp_path / "drivers/ap.csv").write_text("time,dst\n2003-11-20T00:00Z,-5\n2003-11-20T01:00Z,-6")
    build(small_job(), tmp_path / "a.zarr")
    assert np.isfinite(xr.open_zarr(tmp_path / "a.zarr").density).all()
