import pytest

import gridgen

GRID = {
    "time": {"start": "2003-11-20T06:00Z", "stop": "2003-11-20T09:00Z", "step": "1h"},
    "alt": [{"start": 60, "stop": 120, "step": 2}, {"start": 130, "stop": 400, "step": 10}],
    "lat": {"start": -90, "stop": 90, "step": 10},
    "lon": {"start": -180, "stop": 170, "step": 10},
}
VARIABLES = ["density", "temperature", "O", "anomalous_O", "exospheric_temperature"]
CHUNKS = {"time": 2, "alt": 25, "lat": 8, "lon": 15}  # none but time divides its axis


@pytest.fixture(scope="session")
def make(tmp_path_factory):
    """Builds a store on `GRID`, but for the axes given, and returns its path."""

    def build(chunks=CHUNKS, variables=VARIABLES, **axes):
        path = tmp_path_factory.mktemp("sampling") / "cube.zarr"
        job = {
            "grid": GRID | axes,
            "variables": variables,
            "drivers": {"interpolate": True},
            "output": {"path": str(path), "chunks": chunks},
        }
        gridgen.build(job, backend="numpy", progress=False)
        return path

    return build


@pytest.fixture(scope="session")
def globe(make):
    return make()


@pytest.fixture
def store(globe):
    return gridgen.open_store(globe)
