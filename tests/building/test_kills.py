import signal

import numpy as np
import pytest

import gridgen
from gridgen import GridgenError
from tests.building import faults
from tests.building.jobs import LONG_JOB, contents

CPU = "--backend", "cpu", "--workers", "2"


@pytest.fixture
def job(tmp_path):
    return faults.save(LONG_JOB, tmp_path / "job.yaml")


def test_after_kills_and_ctrl_c_the_same_command_does_only_the_rest(job, tmp_path, long_files):
    store, kept, caught = tmp_path / "a.zarr", {}, 0
    shares = np.sort(np.random.default_rng(0).uniform(0, 0.7, 4))
    for share, how in zip(shares, [signal.SIGKILL, signal.SIGINT] * 2, strict=True):
        said = faults.stop_at(faults.start(job, store, *CPU), store, share, how)
        assert "Traceback" not in said
        assert kept.items() <= faults.finished_files(store).items()
        kept = faults.finished_files(store)
        if faults.built(store) < 0.9:
            caught += 1
            with pytest.raises(GridgenError, match="unfinished"):
                gridgen.open_store(store).block("density")
    assert caught
    faults.run(job, store, *CPU)
    assert kept.items() <= faults.finished_files(store).items()
    assert contents(store) == long_files


def test_parts_run_at_the_same_time_and_a_killed_one_again(job, tmp_path, long_files):
    store = tmp_path / "a.zarr"
    parts = [faults.start(job, store, *CPU, "--part", f"{k}/3") for k in (3, 1, 2)]
    faults.stop_at(parts[0], store, 0.1)
    for process in parts[1:]:
        said = process.communicate()[1]
        assert process.returncode == 0, said
    faults.run(job, store, *CPU, "--part", "3/3")
    assert contents(store) == long_files
