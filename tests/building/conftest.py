from pathlib import Path

import pytest

from tests.building.jobs import LONG_JOB, build, contents, small_job
from tests.building.servers import s3_server


@pytest.fixture(scope="session")
def clean_files(tmp_path_factory):
    return contents(build(small_job(), tmp_path_factory.mktemp("clean") / "a.zarr"))


@pytest.fixture(scope="session")
def long_files(tmp_path_factory):
    return contents(Path(build(LONG_JOB, tmp_path_factory.mktemp("long") / "a.zarr", backend="cpu")))


@pytest.fixture(scope="module")
def bucket():
    with s3_server() as client:
        yield client
