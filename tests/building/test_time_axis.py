import json

import numpy as np
import pytest
import xarray

import gridgen


def test_a_store_built_in_parts_has_one_whole_time_axis_and_records_a_radio_burst(tmp_path):
    time = {"start": "2005-09-09", "stop": "2005-09-11T18:00", "step": "6h"}
    job = {
        "grid": {"time": time, "alt": 150, "lat": 0, "lon": 0},
        "model": {"middle": "none", "thermosphere": "none"},
        "output": {"chunks": {"time": 1}, "shards": {"time": 2}},
    }
    with pytest.warns(gridgen.GridgenWarning, match="burst"):
        gridgen.build(job, tmp_path / "a.zarr", backend="numpy")
    cube = xarray.open_zarr(tmp_path / "a.zarr", chunks=None)
    np.testing.assert_array_equal(cube.time, np.arange("2005-09-09", "2005-09-12", 6, "M8[h]"))
    axis = json.loads((tmp_path / "a.zarr/time/zarr.json").read_text())
    assert " since " in axis["attributes"]["units"]
    assert axis["chunk_grid"]["configuration"]["chunk_shape"][0] >= axis["shape"][0] == 12
    assert cube.driver_flags.values.tolist() == [0] * 4 + [2] * 4 + [0] * 4
    assert cube.f107.sel(time="2005-09-10").values.tolist() == pytest.approx([99.2] * 4)
