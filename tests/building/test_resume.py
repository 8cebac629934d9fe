import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

from gridgen import GridgenError
from gridgen.store.storage import open_storage
from gridgen.store.store import Store
from gridgen.store.summary import describe
from tests.building.jobs import (
    CHUNKS,
    FULL_DISK,
    GRID,
    break_build,
    build,
    contents,
    density_files,
    small_job,
    watched_writes,
)

JOB = small_job()
OTHER = small_job(drivers={"constant": {"ap": 7}})


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Path(build(JOB, tmp_path_factory.mktemp("clean") / "a.zarr"))


@pytest.fixture
def store(tmp_path, clean):
    return shutil.copytree(clean, tmp_path / "a.zarr")


def test_a_rerun_does_only_the_rest_and_equals_a_clean_run(tmp_path, clean):
    path = tmp_path / "a.zarr"
    break_build(JOB, path, parts=11)
    assert xr.open_zarr(path).attrs["status"].startswith("UNFINISHED")
    assert "11 of 12 parts" in describe(Store.open(path))
    assert Store.open(path).read_chunk("density", (0, 0, 0, 0)).min() > 0
    # This file is there, but its part is not complete.
    with pytest.raises(GridgenError, match="unfinished"):
        Store.open(path).read_chunk("temperature", (2, 1, 1, 0))
    with watched_writes() as keys:
        assert build(JOB, path).points_to_do == 1 * 2 * 2 * 4
    assert density_files(keys) == ["density/c/2/1/1/0"]
    assert contents(path) == contents(clean)


@pytest.mark.parametrize("fault", [FULL_DISK, KeyboardInterrupt()])
@pytest.mark.parametrize("files", [0, 1, 2, 8, 20, 31, -1])
def test_a_fault_at_any_stage_is_mended_by_the_same_command(tmp_path, clean, fault, files):
    def fail(keys):
        if len(keys) > files >= 0 or keys.count("zarr.json") == 2:
            raise fault

    with watched_writes(fail), pytest.raises(type(fault)):
        build(JOB, tmp_path / "a.zarr")
    build(JOB, tmp_path / "a.zarr")
    assert contents(tmp_path / "a.zarr") == contents(clean)


def test_a_complete_store_is_not_touched(store):
    with watched_writes() as keys:
        assert build(JOB, store, backend="cpu").points_to_do == 0
    assert keys == []


def test_lost_files_are_made_again(store, clean):
    (store / "temperature/c/1/0/1/0").unlink()
    (store / "density/c/0/0/0/0").write_bytes(b"")
    (store / "time/c/0").unlink()
    assert "DAMAGED" in describe(Store.open(store))
    break_build(JOB, store, parts=0)
    with watched_writes() as keys:
        build(JOB, store)
    assert sorted(density_files(keys)) == ["density/c/0/0/0/0", "density/c/1/0/1/0"]
    assert contents(store) == contents(clean)


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        ({"grid": GRID | {"alt": [0, 60, 110, 450, 800]}}, r"grid.alt\[3\]: the store has 400.*job has 450"),
        ({"model": {"thermosphere": "none", "middle": "none"}}, "model.middle.*msis21-proxy.*none"),
        ({"model": {"thermosphere": "none", "ap_mode": "daily"}}, "model.ap_mode.*storm.*daily"),
        ({"drivers": {"constant": {"ap": 7}}}, "drivers.constant.*nothing.*ap: 7"),
        ({"variables": ["density"]}, "variables.*temperature"),
        ({"output": {"chunks": CHUNKS, "keep_bits": 12}}, "output.keep_bits.*nothing.*12"),
    ],
)
def test_a_changed_job_is_refused_with_the_difference(store, clean, change, shown):
    with pytest.raises(GridgenError, match=shown):
        build(JOB | change, store)
    assert contents(store) == contents(clean)


def test_inputs_count_by_content_not_by_place(tmp_path):
    def job_in(folder, ap):
        folder.mkdir()
        rows = [f"2003-11-{day}T{hour:02}:00Z,{ap}" for day in range(16, 23) for hour in range(0, 24, 3)]
        (folder / "ap.csv").write_text("\n".join(["time,ap", *rows]))
        return small_job(drivers={"files": [str(folder / "ap.csv")]})

    break_build(job_in(tmp_path / "first", 15), tmp_path / "a.zarr", parts=3)
    with pytest.raises(GridgenError, match=r"ap\.csv"):
        build(job_in(tmp_path / "revised", 18), tmp_path / "a.zarr")
    assert 0 < build(job_in(tmp_path / "moved", 15), tmp_path / "a.zarr").points_to_do < 500


def test_two_back_ends_do_not_share_a_store(tmp_path):
    break_build(JOB, tmp_path / "a.zarr", parts=3)
    with pytest.raises(GridgenError, match="backend: the store has numpy, the job has cpu"):
        build(JOB, tmp_path / "a.zarr", backend="cpu")


def test_a_failed_overwrite_leaves_the_old_store_whole_and_resumes(store, clean):
    break_build(OTHER, store, parts=5, overwrite=True)
    assert contents(store) == contents(clean)
    with watched_writes() as keys:
        build(OTHER, store, overwrite=True)
    assert len(density_files(keys)) == 7
    assert (xr.open_zarr(store).ap == 7).all()
    assert list(store.parent.iterdir()) == [store]


def test_an_abandoned_overwrite_does_not_leak_into_the_next(store, clean):
    break_build(OTHER, store, parts=5, overwrite=True)
    with watched_writes() as keys:
        build(JOB, store, overwrite=True)
    assert len(density_files(keys)) == 12
    assert contents(store) == contents(clean)


def test_a_kill_between_the_two_renames_loses_neither_store(store, clean):
    break_build(OTHER, store, parts=11, overwrite=True)
    store.rename(store.with_name(".a.zarr.gridgen-old"))
    assert build(JOB, store).points_to_do == 0
    assert contents(store) == contents(clean)
    assert build(OTHER, store, overwrite=True).points_to_do == 16


def test_overwriting_through_a_link_keeps_the_link(store):
    link = store.with_name("link.zarr")
    link.symlink_to(store)
    build(OTHER, link, overwrite=True)
    assert link.is_symlink()
    assert (xr.open_zarr(store).ap == 7).all()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("kind", ["folder", "file", "copy by xarray", "store with notes", "newer store"])
def test_what_is_not_ours_is_never_replaced(tmp_path, store, kind):
    path = tmp_path / "b.zarr"
    if kind == "folder":
        path.mkdir()
        (path / "thesis.tex").write_text("words")
    elif kind == "file":
        path.write_text("words")
    elif kind == "copy by xarray":
        xr.open_zarr(store).to_zarr(path)
    elif kind == "store with notes":
        (store.rename(path) / "notes.txt").write_text("words")
    else:
        root = json.loads((store.rename(path) / "zarr.json").read_text())
        root["attributes"]["gridgen_format"] += 1
        (path / "zarr.json").write_text(json.dumps(root))
    before = contents(tmp_path)
    with pytest.raises(GridgenError, match="Upgrade" if kind == "newer store" else "another path"):
        build(OTHER, path, overwrite=True)
    assert contents(tmp_path) == before


def test_a_second_build_is_refused_while_the_first_goes_on(tmp_path, clean):
    path, refusals = tmp_path / "a.zarr", []

    def intrude(keys):
        if keys[-1] == "density/c/1/0/0/0":
            for job, overwrite in ((JOB, False), (OTHER, True)):
                with pytest.raises(GridgenError, match="another build") as refusal:
                    build(job, path, overwrite=overwrite)
                refusals.append(refusal)

    with watched_writes(intrude):
        build(JOB, path)
    assert len(refusals) == 2
    assert contents(path) == contents(clean)


def test_a_store_deleted_under_its_build_is_an_error(tmp_path):
    storage = open_storage(tmp_path / "a.zarr")
    with storage.locked():
        shutil.rmtree(tmp_path / "a.zarr")
        with pytest.raises(GridgenError, match="deleted during the build"):
            storage.write("density/c/0", b"values")
