import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from gridgen import GridgenError
from gridgen.building.sharing import Share
from gridgen.store.codec import Codec
from gridgen.store.layout import Layout
from gridgen.store.record import Record
from gridgen.store.store import Store
from tests.building.jobs import GRID, build, contents, density_files, small_job, watched_writes

JOB = small_job()


@given(st.tuples(*[st.integers(1, 7)] * 4), st.integers(1, 40), st.integers(0, 7))
def test_every_part_has_one_writer(shape, count, complete_times):
    record = Record({}, {}, Layout(shape, (2, 1, 1, 3), None, Codec()), (), (), "", "", complete_times)
    shares = np.array([Share(k + 1, count).parts(record) for k in range(count)])
    assert (shares.sum(axis=0) == 1).all()
    new = shares[:, complete_times // 2 :].sum(axis=(1, 2, 3, 4))
    assert new.max() - new.min() <= shape[1]


@pytest.mark.parametrize("order", [(1,), (3, 1, 2), (14, *range(1, 14))])
def test_parts_in_any_order_equal_one_build(tmp_path, clean_files, order):
    path, points = tmp_path / "a.zarr", 0
    with watched_writes() as keys:
        for k in order:
            assert k == order[0] or not Store.open(path).record.complete
            points += build(JOB, path, part=(k, len(order))).points_to_do
            if k == order[0] != order[-1]:  # a job array may run a task twice
                assert build(JOB, path, part=f"{k}/{len(order)}").points_to_do == 0
    assert points == 500
    assert len(density_files(keys)) == 12
    assert contents(path) == clean_files


def test_a_plain_build_does_what_parts_left(tmp_path, clean_files):
    build(JOB, tmp_path, part="2/3")
    assert xr.open_zarr(tmp_path).attrs["status"].startswith("UNFINISHED")
    assert 0 < build(JOB, tmp_path).points_to_do < 500
    assert contents(tmp_path) == clean_files


def test_parts_share_out_an_extension(tmp_path):
    later = small_job(grid=GRID | {"time": GRID["time"] | {"stop": "2003-11-22T00:00Z"}})
    build(JOB, tmp_path / "a.zarr")
    assert all(build(later, tmp_path / "a.zarr", part=(k, 2)).points_to_do for k in (2, 1))
    xr.testing.assert_equal(
        xr.open_zarr(tmp_path / "a.zarr"), xr.open_zarr(build(later, tmp_path / "b").path)
    )


def test_only_a_sibling_may_join_a_running_part(tmp_path, clean_files):
    other, outcomes = small_job(drivers={"constant": {"ap": 7}}), []

    def intrude(keys):
        if keys[-1] == "density/c/0/0/0/0":
            for job, part in (JOB, "1/2"), (JOB, "2/3"), (JOB, None), (other, "2/2"):
                with pytest.raises(GridgenError, match=r"another build|begun differently"):
                    build(job, tmp_path, part=part)
            outcomes.append(build(JOB, tmp_path, part="2/2").points_to_do)

    with watched_writes(intrude):
        build(JOB, tmp_path, part="1/2", workers=1)
    assert len(outcomes) == 1 and outcomes[0] > 0
    assert contents(tmp_path) == clean_files


def test_two_jobs_cannot_both_begin_a_store(tmp_path, clean_files):
    def intrude(keys):
        if keys == ["_gridgen/zarr.json"]:  # nothing yet says whose store this is
            with pytest.raises(GridgenError, match="another build"):
                build(small_job(drivers={"constant": {"ap": 7}}), tmp_path, part="2/2")

    with watched_writes(intrude) as keys:
        build(JOB, tmp_path, part="1/2")
    assert keys[0] == "_gridgen/zarr.json"
    build(JOB, tmp_path, part="2/2")
    assert contents(tmp_path) == clean_files


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"part": "0/4"}, "from 1 to N"),
        ({"part": "5/4"}, "from 1 to N"),
        ({"part": "/4"}, "K/N"),
        ({"part": "1/2", "overwrite": True}, "Remove the old store"),
        ({"part": "1/2", "scheduler": "tcp://127.0.0.1:1"}, "Leave one out"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(GridgenError, match=message):
        build(JOB, tmp_path / "a.zarr", **options)
    assert not list(tmp_path.iterdir())
