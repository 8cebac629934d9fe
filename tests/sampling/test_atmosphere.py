import json
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import gridgen
from gridgen.errors import GridgenError
from gridgen.sampling.chunks import ChunkCache
from gridgen.store.store import Store
from tests.sampling.places import START, after, scattered


@pytest.fixture
def reads(store, monkeypatch):
    seen, read = [], store.store.read_chunk
    monkeypatch.setattr(store.store, "read_chunk", lambda *key: seen.append(key) or read(*key))
    return seen


def test_results_are_laid_out_as_the_models(store):
    model = gridgen.Model(backend="numpy")
    arguments = START, xr.DataArray([100, 200], dims="level"), xr.DataArray([1, 2, 3], dims="site"), 4
    ours, theirs = store.points(*arguments), model.points(*arguments, variables=store.variables)
    xr.testing.assert_identical(
        ours.coords.to_dataset().drop_attrs(), theirs.coords.to_dataset().drop_attrs()
    )
    for name in theirs:
        assert (ours[name].dims, ours[name].dtype) == (theirs[name].dims, theirs[name].dtype)
        assert ours[name].attrs == theirs[name].attrs
    assert store.points([], [], [], []).density.shape == (0,)


def test_a_grid_is_its_points_in_any_order(store):
    axes = after([9000, 10]), [399, 61, 200], [33, -71], [175, -3, 181]
    names = ["temperature", "density_gradient"]
    grid, points = store.grid(*axes, names), store.points(*np.ix_(*axes), names)
    assert list(grid) == list(points) == names
    for name in names:
        np.testing.assert_array_equal(grid[name], points[name])


def test_a_point_outside_is_named_with_the_range(store):
    with pytest.raises(GridgenError, match=r"point 1 \(.*alt 401 km, lat 2, lon 3\).*60 km to 400 km"):
        store.points(START, [100, 401], 2, 3)
    with pytest.raises(GridgenError, match=r"time 2003-11-20T09:00:01Z is outside.*06:00Z to .*09:00Z"):
        store.grid(after(10801), 100, 2, 3)


def test_a_point_outside_is_nan_on_request(store):
    alt = [100, 59, 36000, -5, 400]
    sampled = store.points([[START], [np.datetime64("1700-01-01")]], alt, 2, 3, outside="nan")
    assert sampled.density.notnull().values.tolist() == [[True, False, False, False, True], [False] * 5]
    assert sampled.alt.values.tolist() == [alt, alt]
    assert sampled.density[0, 4] == store.points(START, 400, 2, 3).density


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.points(START, 100, 0, 0, "pressure"), "but not pressure"),
        (lambda s: s.points(START, 100, 0, 0, outside="clip"), "raise, nan"),
        (lambda s: s.points(START, 100, 120, 0, outside="nan"), "swapped"),
        (lambda s: s.points(START, 400000, 0, 0), "metres"),
        (lambda s: s.series("f10"), "f107"),
        (lambda s: s.block("density", 0), "slices"),
        (lambda s: gridgen.open_store(s.store.storage.location, cache_mb=-1), "cache_mb"),
    ],
)
def test_bad_input_is_refused(store, call, words):
    with pytest.raises(GridgenError, match=words):
        call(store)


def test_blocks_and_series_are_what_xarray_reads(globe, store):
    stored = xr.open_zarr(globe, chunks=None)
    box = np.s_[1:, 50:3:-7, ::-1, 3:100:16]
    np.testing.assert_array_equal(store.block("density", *box), stored.density.values[box])
    np.testing.assert_array_equal(store.series("f107"), stored.f107)


def test_only_the_needed_chunks_are_read_and_only_once(store, reads):
    for _ in range(2):
        store.points(after(3600), [70, 80], -85, -175, "density")
    assert reads == [("density", (0, 0, 0, 0))]


@pytest.mark.parametrize("count", [3_000, 400_000])
def test_a_dense_track_with_a_stray_point_reads_only_its_own_chunks(store, reads, count):
    lat, lon = np.full(count, -85.0), np.linspace(-175, -165, count)
    lat[1001], lon[1001] = 85, 165
    density = store.points(after(3600), 70, lat, lon, "density").density.values
    assert reads == [("density", (0, 0, 0, 0)), ("density", (0, 0, 2, 2))]
    for i in 0, 1000, 1001, 1002, count - 1:
        alone = store.points(after(3600), 70, lat[i], lon[i], "density").density.values
        np.testing.assert_allclose(density[i], alone, rtol=2e-7)


def test_the_cache_is_bounded_and_keeps_the_most_recent(store, reads):
    cache = ChunkCache(store.store, 60_000)  # two chunks
    for x in 0, 1, 0, 2, 0, 1:
        cache.chunk("density", (0, 0, 0, x))
        assert cache.bytes <= 60_000
    assert [index[3] for _, index in reads] == [0, 1, 2, 1]


def test_threads_that_share_a_tiny_cache_get_the_single_thread_values(globe, store):
    seconds, *place = scattered(60)
    expected = store.points(after(seconds), *place, "density")
    shared = gridgen.open_store(globe, cache_mb=0.05)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: shared.points(after(seconds), *place, "density"), range(4)):
            xr.testing.assert_identical(result, expected)


def test_it_can_be_sent_to_another_process(store):
    copy = pickle.loads(pickle.dumps(store))
    xr.testing.assert_identical(copy.points(START, 99, 1, 2), store.points(START, 99, 1, 2))


def test_an_unfinished_part_is_refused_even_if_nan_is_allowed(globe, store, tmp_path):
    path = shutil.copytree(globe, tmp_path / "cube.zarr")
    root = json.loads((path / "zarr.json").read_text())
    root["attributes"]["gridgen_complete_times"] = 2
    (path / "zarr.json").write_text(json.dumps(root))
    assert not Store.open(path).record.complete
    unfinished = gridgen.open_store(path)
    assert unfinished.points(after(3600), 99, 1, 2).density == store.points(after(3600), 99, 1, 2).density
    with pytest.raises(GridgenError, match="unfinished"):
        unfinished.points(after(3601), 99, 1, 2, outside="nan")


def test_a_profile_loads_neither_numba_nor_the_model(globe):
    code = (
        "import gridgen, sys; gridgen.open_store(sys.argv[1]).points('2003-11-20T07:30', [70, 300], 1, 2);"
        "sys.exit(bool({'numba', 'gridgen.model.model'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code, globe]).returncode == 0
