"""Small real stores, whose values a test may replace with its own."""

import numpy as np
import zarr

import gridgen

GLOBE = {
    "time": {"start": "2003-11-20T00:00Z", "stop": "2003-11-21T21:00Z", "step": "3h"},
    "alt": [100, 200, 400, 600],
    "lat": {"start": -90, "stop": 90, "step": 15},
    "lon": {"start": -180, "stop": 150, "step": 30},
}


def make_store(path, variables=("density",), planted=None, chunks=None, **grid):
    """`planted(hours, alt, lat, lon)` gives the first variable."""
    job = {"grid": GLOBE | grid, "variables": list(variables), "output": {"path": str(path)}}
    if chunks:
        job["output"]["chunks"] = chunks
    gridgen.build(job, backend="numpy", workers=1, progress=False)
    if planted:
        time, *rest = (gridgen.open_store(path).coords[dim] for dim in ("time", "alt", "lat", "lon"))
        hours = (time - np.datetime64("2003-11-20")) / np.timedelta64(1, "h")
        array = zarr.open_array(path / variables[0], mode="r+")
        array[:] = np.broadcast_to(planted(*np.ix_(hours, *rest)), array.shape)
    return str(path)
