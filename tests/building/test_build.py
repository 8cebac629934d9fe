import json
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr

import gridgen
from gridgen.cli import main
from gridgen.job import load_job
from gridgen.store.store import Store
from tests.building.jobs import GRID, build, contents, small_job

VARIABLES = ["density", "temperature", "exospheric_temperature"]


def open_plainly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return xr.open_zarr(path).load()


@pytest.fixture(scope="module")
def expected():
    job = load_job(small_job())
    return job.make_model("numpy").grid(**job.grid.axes, variables=VARIABLES)


@pytest.mark.parametrize(
    "output",
    [
        {},
        {"chunks": {"time": 2, "alt": 2, "lat": 3, "lon": 3}, "compressor": "zstd", "level": 2},
        {"chunks": {"time": 1, "alt": 2, "lat": 2}, "shards": {"time": 2, "lat": 4}, "compressor": "none"},
    ],
)
def test_plain_xarray_reads_the_models_values_and_drivers(tmp_path, expected, output):
    plan = build(small_job(variables=VARIABLES, output=output), tmp_path / "a.zarr")
    stored = open_plainly(plan)
    xr.testing.assert_equal(stored, expected)
    assert stored.density.dtype == np.float32
    assert stored.density.attrs["units"] == "kg m-3"
    assert stored.attrs["status"] == "complete"
    assert len(json.loads(stored.attrs["gridgen_provenance"])["middle"]["sha256"]) == 64
    assert plan.files == len(contents(plan))
    stored.to_netcdf(tmp_path / "a.nc")
    np.testing.assert_array_equal(Store.open(plan).read("density"), expected.density)


def test_rounding_is_within_half_of_the_last_kept_bit(tmp_path, expected):
    stored = open_plainly(build(small_job(output={"keep_bits": 10}), tmp_path / "a.zarr")).density.values
    assert not (stored.view(np.uint32) % 2**13).any()
    assert np.abs(stored / expected.density.values - 1).max() <= 2**-11


@pytest.mark.parametrize("fraction", ["", ".5", ".000001", ".123456789"])
def test_times_are_decoded_exactly(tmp_path, fraction):
    times = ["1965-01-01T00:00:00", f"2003-11-20T02:59:59{fraction}"]
    plan = build(small_job(grid=GRID | {"time": times}, output={}), tmp_path / "a.zarr")
    np.testing.assert_array_equal(open_plainly(plan).time, np.array(times, "datetime64[ns]"))
    np.testing.assert_array_equal(Store.open(plan).read("time"), np.array(times, "datetime64[ns]"))


def test_progress_rises_to_all_points(tmp_path):
    heard = []
    build(small_job(), tmp_path / "a.zarr", progress=lambda *counts: heard.append(counts))
    assert heard == sorted(heard)
    assert heard[-1] == (500, 500)


def test_a_terminal_gets_a_bar_with_rate_and_time_left(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    build(small_job(), tmp_path / "a.zarr", progress=True)
    assert "points/s, 0:00:00 left" in capsys.readouterr().err


def test_a_dry_run_shows_the_size_and_writes_nothing(tmp_path, capsys):
    (tmp_path / "job.yaml").write_text(json.dumps(small_job()))
    assert main(["build", str(tmp_path / "job.yaml"), "-o", str(tmp_path / "a/b.zarr"), "--dry-run"]) == 0
    rows = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert rows["points"] == "500"
    assert {"size", "files", "memory"} <= set(rows)
    assert [path.name for path in tmp_path.iterdir()] == ["job.yaml"]


def test_a_trillion_points_are_sized_but_not_begun(tmp_path, monkeypatch):
    monkeypatch.setattr("gridgen.store.local.LocalStorage.free_bytes", lambda self: 10**11)
    steps = {"alt": (1, 1000, 1), "lat": (-90, 90, 0.01), "lon": (0, 359.99, 0.01)}
    grid = GRID | {dim: dict(zip(("start", "stop", "step"), s, strict=True)) for dim, s in steps.items()}
    with pytest.warns(gridgen.GridgenWarning, match="100 GB is free"):
        plan = build(small_job(grid=grid, output={}), tmp_path / "a.zarr", dry_run=True, workers=2)
    assert plan.points == 5 * 1000 * 18001 * 36000
    assert plan.memory_bytes < 1e9
    with pytest.raises(gridgen.GridgenError, match=r"TB.*files"):
        build(small_job(grid=grid, output={}), tmp_path / "a.zarr")
    with pytest.raises(gridgen.GridgenError, match="larger chunks or shards"):
        build(small_job(grid=grid), tmp_path / "a.zarr")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("job", "path", "message"),
    [
        ({"variables": ["density"]}, "a.zarr", "no `grid`"),
        (small_job(), None, "names no store"),
        (small_job(), "", "path is empty"),
        (small_job(grid=GRID | {"time": ["2003-11-20", "2199-01-01"]}), "a.zarr", "2199"),
    ],
)
def test_a_refused_job_leaves_nothing(tmp_path, monkeypatch, job, path, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gridgen.GridgenError, match=message):
        build(job, path)
    assert not list(tmp_path.iterdir())


def test_info_describes_a_store_and_gives_back_its_job(tmp_path, capsys):
    store = str(tmp_path / "a.zarr")
    build(small_job(drivers={"constant": {"ap": 7}}), store)
    assert main(["info", store]) == 0
    text = capsys.readouterr().out
    for words in ("complete", "0 to 800 km (5 values)", "msis21-proxy", "2 x 3 x 3 x 4", "ap = 7"):
        assert words in text
    assert main(["info", store, "--job"]) == 0
    (tmp_path / "job.yaml").write_text(capsys.readouterr().out)
    assert build(tmp_path / "job.yaml", store).points_to_do == 0
    assert main(["info", str(tmp_path / "b.zarr")]) == 1
    assert "no store at" in capsys.readouterr().err


def test_building_imports_no_heavy_library(tmp_path):
    script = (
        f"import sys, gridgen; gridgen.build({small_job()!r}, {str(tmp_path / 'a.zarr')!r}, backend='numpy');"
        "print(*{'xarray', 'pandas', 'scipy', 'matplotlib', 'numba', 'zarr', 'numcodecs'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
