import pickle
import socket

import numpy as np
import pytest

import gridgen
from gridgen import GridgenError
from gridgen.cli import main
from gridgen.store import lease, s3
from gridgen.store.s3 import S3Storage
from gridgen.store.storage import open_storage
from tests.building import faults
from tests.building.jobs import CHUNKS, GRID, build, contents, small_job
from tests.building.servers import objects

JOB, OTHER = small_job(), small_job(drivers={"constant": {"ap": 7}}, variables=["pressure"])
POINT = "2003-11-20T07:00", 130, 10, 20

pytestmark = pytest.mark.usefixtures("bucket")


@pytest.fixture
def quick_renewals(monkeypatch):
    monkeypatch.setattr(lease, "RENEWAL", 0.1)


def failing(monkeypatch, method, after):
    """The connection is lost at the next call of `method` once `after` is true of its key."""
    original = getattr(S3Storage, method)

    def call(self, key, *more):
        if after(key):
            raise GridgenError("lost")
        return original(self, key, *more)

    monkeypatch.setattr(S3Storage, method, call)


@pytest.mark.parametrize("output", [{}, {"shards": {"time": 4}}, {"zarr_format": 2}])
def test_a_bucket_gets_a_folders_bytes_and_gives_its_samples(bucket, tmp_path, output, monkeypatch):
    monkeypatch.setattr(s3, "_IN_MEMORY", 400)  # so that files take both ways up
    job, url = small_job(output={"chunks": CHUNKS, **output}), f"s3://cubes/deep/{tmp_path.name}"
    build(job, url + "/")
    assert objects(bucket, f"deep/{tmp_path.name}") == contents(build(job, tmp_path))
    store = pickle.loads(pickle.dumps(gridgen.open_store(url)))
    assert store.points(*POINT).equals(gridgen.open_store(tmp_path).points(*POINT))


def test_a_killed_build_resumes(bucket, tmp_path, clean_files):
    job, url = faults.save(JOB, tmp_path / "job.yaml"), "s3://cubes/killed.zarr"
    faults.stop_at(faults.start(job, url, "--backend", "numpy", "--workers", "1"), url, 0.1)
    assert build(JOB, url).points_to_do < 500
    assert objects(bucket, "killed.zarr") == clean_files


def test_parts_extension_and_repair(bucket, capsys):
    url = "s3://cubes/parts.zarr"
    build(JOB, url, part="2/2")
    with pytest.raises(GridgenError, match="unfinished"):
        gridgen.open_store(url).block("density")
    build(JOB, url, part="1/2")
    build(small_job(grid=GRID | {"time": GRID["time"] | {"stop": "2003-11-21T06:00Z"}}), url)
    whole = objects(bucket, "parts.zarr")
    bucket.put_object(Bucket="cubes", Key="parts.zarr/density/c/0/0/0/0", Body=b"cut")
    assert main(["verify", url]) == 1
    assert main(["verify", url, "--repair"]) == main(["info", url]) == 0
    assert "(6 values)" in capsys.readouterr().out
    assert objects(bucket, "parts.zarr") == whole


def test_a_failed_overwrite_loses_neither_store(bucket, tmp_path):
    url = "s3://cubes/replaced.zarr"
    build(JOB, url)
    reader = gridgen.open_store(url, cache_mb=0)
    before = reader.block("density")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(GridgenError, match="lost"):
        failing(patch, "writer", lambda key: key == "pressure/c/1/0/0/0")
        build(OTHER, url, overwrite=True)
    np.testing.assert_array_equal(reader.block("density"), before)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(GridgenError, match="lost"):
        failing(patch, "_copy_staged", lambda key: key == "pressure/c/1/0/0/0")
        build(OTHER, url, overwrite=True)
    with pytest.raises(GridgenError, match="being replaced"):
        gridgen.open_store(url)
    assert build(OTHER, url).points_to_do == 0
    assert objects(bucket, "replaced.zarr") == contents(build(OTHER, tmp_path))
    with pytest.raises(GridgenError, match="replaced or deleted"):
        reader.block("density")


@pytest.mark.usefixtures("quick_renewals")
def test_a_live_build_keeps_others_out():
    with open_storage("s3://cubes/busy.zarr").locked(), pytest.raises(GridgenError, match="another build"):
        build(JOB, "s3://cubes/busy.zarr")


@pytest.mark.usefixtures("quick_renewals")
def test_a_silent_build_on_another_machine_is_outlasted(bucket, monkeypatch, clean_files):
    monkeypatch.setattr(lease, "EXPIRY", 0.5)
    bucket.put_object(Bucket="cubes", Key="stale.zarr/_gridgen/claims/team.0.elsewhere.1.ab", Body=b"")
    build(JOB, "s3://cubes/stale.zarr")
    assert objects(bucket, "stale.zarr") == clean_files


@pytest.mark.usefixtures("quick_renewals")
def test_a_build_that_may_have_lost_its_lease_stops_writing(monkeypatch):
    storage = open_storage("s3://cubes/asleep.zarr")
    with storage.locked():
        monkeypatch.setattr(lease, "GIVING_UP", -1.0)
        with pytest.raises(GridgenError, match="another may have taken over"):
            storage.write("zarr.json", b"{}")
    assert storage.names() == []


def test_what_is_not_ours_is_left_alone(bucket):
    bucket.put_object(Bucket="cubes", Key="papers/thesis.tex", Body=b"words")
    with pytest.raises(GridgenError, match="not a gridgen store"):
        build(JOB, "s3://cubes/papers", overwrite=True)
    assert list(objects(bucket, "papers")) == ["thesis.tex", "_gridgen/lock"]


@pytest.mark.parametrize(
    ("url", "settings", "message"),
    [
        ("s3://absent/a.zarr", {}, "Create the bucket"),
        ("s3://key:hidden@cubes/a.zarr", {}, "cannot hold credentials"),
        ("s3://cubes/a.zarr?token=hidden", {}, "cannot hold credentials"),
        ("s3://127.0.0.1:9000/cubes/a.zarr", {}, "AWS_ENDPOINT_URL"),
        ("s3://cubes/a.zarr", {"AWS_ACCESS_KEY_ID": "", "AWS_SECRET_ACCESS_KEY": ""}, "no credentials"),
        ("s3://cubes/a.zarr", {"AWS_ENDPOINT_URL": "127.0.0.1"}, "must be a URL"),
        ("s3://cubes/a.zarr", {"AWS_ENDPOINT_URL": "http://key:hidden@127.0.0.1:{port}"}, "cannot use"),
    ],
)
def test_a_wrong_address_or_setting_is_named_without_secrets(url, settings, message, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name, value in settings.items():
            monkeypatch.setenv(name, value.format(port=closed.getsockname()[1]))
        with pytest.raises(GridgenError, match=message) as refusal:
            build(JOB, url)
    assert "hidden" not in str(refusal.value)
