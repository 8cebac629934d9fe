from pathlib import Path

import pytest
import zarr

import gridgen
from gridgen import GridgenError
from gridgen.store.storage import open_storage
from gridgen.store.store import Store
from tests.building.jobs import CHUNKS, GRID, build, small_job

DAMAGE = {
    "altered": lambda data: data[:20] + bytes([data[20] ^ 1]) + data[21:],
    "truncated": lambda data: data[:-5],
}


@pytest.mark.parametrize("sharding", [{}, {"shards": {"time": 4}}])
@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_chunk_gives_no_values_to_any_reader(tmp_path, sharding, kind):
    build(small_job(output={"chunks": CHUNKS, **sharding}), tmp_path)
    file = tmp_path / "density/c/0/0/0/0"
    file.write_bytes(DAMAGE[kind](file.read_bytes()))
    with pytest.raises(GridgenError, match="density/c/0/0/0/0 is damaged"):
        Store.open(tmp_path).read("density")
    with pytest.raises(ValueError, match="checksum"):
        zarr.open_array(tmp_path / "density", mode="r")[...]
    file.unlink()
    with pytest.raises(GridgenError, match="is missing"):
        Store.open(tmp_path).read("density")


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"attributes": {"gridgen_format": 1}}'])
def test_damaged_metadata_is_named(tmp_path, text):
    build(small_job(), tmp_path)
    (tmp_path / "zarr.json").write_text(text)
    with pytest.raises(GridgenError, match=r"zarr\.json is damaged"):
        Store.open(tmp_path)


def test_an_address_is_refused_without_repeating_its_credentials():
    with pytest.raises(GridgenError, match="path of a folder") as refusal:
        open_storage("gopher://user:secret@store.invalid/a.zarr")
    assert "secret" not in str(refusal.value)


def test_an_open_store_follows_an_extension_but_not_a_replacement(tmp_path):
    path = build(small_job(), tmp_path / "a.zarr")
    store = gridgen.open_store(path, cache_mb=0)
    before = store.block("density")
    build(small_job(grid=GRID | {"time": GRID["time"] | {"stop": "2003-11-22T00:00Z"}}), path)
    assert (store.block("density") == before).all()
    build(small_job(grid=GRID | {"alt": [0, 60, 110, 450, 900]}), path, overwrite=True)
    with pytest.raises(GridgenError, match="replaced or deleted while open"):
        store.block("density")


@pytest.mark.parametrize(
    ("old", "new"), [("[5, 5, 5, 4]", "[5, 5, 5, 4000000000000]"), ("f107a", "../f107a")]
)
def test_metadata_cannot_name_other_folders_or_absurd_sizes(tmp_path, old, new):
    root = Path(build(small_job(), tmp_path)) / "zarr.json"
    assert old in root.read_text()
    root.write_text(root.read_text().replace(old, new))
    with pytest.raises(GridgenError, match="is damaged"):
        Store.open(tmp_path)
