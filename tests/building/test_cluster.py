import json
import socket
from types import SimpleNamespace

import pytest
import xarray as xr

from gridgen import GridgenError
from gridgen.building import cluster, worker
from gridgen.cli import main
from tests.building import faults
from tests.building.jobs import GRID, LONG_JOB, build, contents, small_job
from tests.building.servers import Dask, objects, wait_until


@pytest.fixture(scope="module")
def dask(tmp_path_factory, bucket):
    with Dask(tmp_path_factory.mktemp("dask")) as processes:
        processes.add_worker()
        processes.add_worker()
        with processes.client() as client:
            client.wait_for_workers(2, timeout=120)
        yield processes


def test_workers_write_what_one_machine_does_in_a_folder_and_on_s3(dask, bucket, tmp_path, clean_files):
    job = faults.save(small_job(), tmp_path / "job.yaml")
    options = ["--backend", "numpy", "--scheduler", json.loads(dask.file.read_text())["address"]]
    for store in (str(tmp_path / "a.zarr"), "s3://cubes/dask.zarr"):
        assert main(["build", str(job), "-o", store, *options]) == 0
    assert contents(tmp_path / "a.zarr") == objects(bucket, "dask.zarr") == clean_files


@pytest.mark.parametrize("model", [{}, {"base": "msis2.1"}])
def test_workers_extend_a_store(dask, tmp_path, model):
    later = small_job(model=model, grid=GRID | {"time": GRID["time"] | {"stop": "2003-11-22T00:00Z"}})
    build(small_job(model=model), tmp_path / "a.zarr")
    build(later, tmp_path / "a.zarr", scheduler=dask.file)
    xr.testing.assert_equal(
        xr.open_zarr(tmp_path / "a.zarr"), xr.open_zarr(build(later, tmp_path / "b").path)
    )


def test_a_back_end_that_the_workers_lack_is_named(dask, tmp_path):
    with pytest.raises(GridgenError, match=r"the worker tcp://127\.0\.0\.1.*not on CUDA"):
        build(small_job(model={"base": "msis2.1"}), tmp_path / "a.zarr", scheduler=dask.file, backend="cuda")


def test_a_workers_fault_reaches_the_user_and_the_rerun_finishes(dask, tmp_path, clean_files):
    (tmp_path / "_gridgen").mkdir()
    (tmp_path / "_gridgen/done").touch()  # a file, where marks need a folder
    with pytest.raises(OSError, match="_gridgen/done"):
        build(small_job(), tmp_path, scheduler=dask.file)
    (tmp_path / "_gridgen/done").unlink()
    build(small_job(), tmp_path, scheduler=dask.file)
    assert contents(tmp_path) == clean_files


def test_a_killed_worker_costs_nothing_and_the_scheduler_holds_few_tasks(
    dask, tmp_path, long_files, monkeypatch
):
    monkeypatch.setattr(cluster.Tiling, "choose", lambda layout, *_: cluster.Tiling(layout.part, layout.part))
    monkeypatch.setattr(cluster, "_TASK_TILES", 2)
    held = []

    def watch(done, total):
        held.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        if done > total / 4:
            dask.workers[0].kill()

    with dask.client() as client:
        build(LONG_JOB, tmp_path, backend="auto", scheduler=client, progress=watch)
        wait_until(lambda: len(client.nthreads()) == 1)
    assert len(held) >= 200 and max(held) <= 4 * cluster.TASKS_A_THREAD
    assert contents(tmp_path) == long_files


def test_a_task_that_outlives_its_build_writes_nothing(tmp_path):
    store = worker.Store.open(build(small_job(), tmp_path))
    with pytest.raises(GridgenError, match="does not see this build"):
        worker.write_tiles(worker.Work(store, None, None, b"an earlier run"), [SimpleNamespace()])


def test_an_absent_scheduler_is_named_without_credentials(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", "bogus://user:secret@127.0.0.1:1"):
            with pytest.raises(GridgenError, match="no Dask scheduler answers") as refusal:
                build(small_job(), tmp_path / "a.zarr", scheduler=address)
            assert "secret" not in str(refusal.value)


def test_workers_on_one_machine_spread_over_its_gpus(tmp_path):
    gpus = ["0000:07:00.0", "0000:0B:00.0"]
    claims = [worker.claim_gpu(gpus, tmp_path) for _ in range(3)]
    assert [number for number, _ in claims] == [0, 1, 0]
    claims[1][1].release()  # as when its worker dies
    assert worker.claim_gpu(gpus[::-1], tmp_path)[0] == 0  # dask-cuda lists a worker's own GPU first


def test_a_lost_scheduler_gives_one_line_and_the_rerun_finishes(tmp_path, long_files):
    job, store = faults.save(LONG_JOB, tmp_path / "job.yaml"), tmp_path / "a.zarr"
    with Dask(tmp_path) as processes:
        process = faults.start(job, store, "--scheduler", processes.file)
        assert "waiting for a Dask worker" in process.stderr.readline()
        processes.scheduler.kill()
        said = process.communicate()[1]
    assert said.splitlines()[-1].startswith("error: the Dask scheduler was lost")
    assert "Traceback" not in said and "ERROR" not in said
    faults.run(job, store)
    assert contents(store) == long_files
