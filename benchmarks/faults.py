"""Builds that are killed, lose a worker or fill the disk, each compared byte for byte with a clean one.

    python -m benchmarks.faults [--kills 30] [--small-disk FOLDER]

It also compares the routes: threads, Dask, parts and S3. It needs the `test` extra.
"""

import argparse
import errno
import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from tests.building import faults
from tests.building.jobs import contents
from tests.building.servers import Dask, objects, s3_server, wait_until

JOB = {  # 29 million points in 576 parts
    "grid": {
        "time": {"start": "2003-11-20T00:00Z", "stop": "2003-11-22T23:00Z", "step": "1h"},
        "alt": [{"start": 0, "stop": 120, "step": 2}, {"start": 130, "stop": 1000, "step": 10}],
        "lat": {"start": -90, "stop": 90, "step": 5},
        "lon": {"start": -180, "stop": 175, "step": 5},
    },
    "output": {"chunks": {"time": 1, "alt": 38, "lat": 19, "lon": 72}},
}


def report(what: str, same: bool) -> bool:
    print(f"{what}: {'identical' if same else 'DIFFERENT'}", flush=True)
    return same


def kills(job: Path, clean: dict[str, bytes], count: int, seconds: float) -> bool:
    """Each kill hits a fresh build, at a moment drawn evenly from a clean run's length."""
    random, store, same = np.random.default_rng(0), job.with_name("killed.zarr"), True
    stages: Counter[str] = Counter()
    while stages.total() < count:
        shutil.rmtree(store, ignore_errors=True)
        if faults.kill_after(faults.start(job, store), random.uniform(0, seconds)):
            share, kept = faults.built(store), faults.finished_files(store)
            stages["before any part" if share == 0 else "after the last" if share == 1 else "midway"] += 1
            faults.run(job, store)
            same &= contents(store) == clean and kept.items() <= faults.finished_files(store).items()
    return report(f"{count} kills ({', '.join(f'{n} {stage}' for stage, n in stages.items())})", same)


def cluster(job: Path, clean: dict[str, bytes]) -> bool:
    with Dask(job.parent) as dask:
        dask.add_worker()
        dask.add_worker()
        with dask.client() as client:
            client.wait_for_workers(2)
        options = "--scheduler", dask.file
        faults.run(job, store := job.with_name("dask.zarr"), *options)
        same = report("Dask", contents(store) == clean)

        faults.stop_at(faults.start(job, store := job.with_name("client.zarr"), *options), store, 0.3)
        share = faults.built(store)
        faults.run(job, store, *options)
        same &= report(f"Dask, the client killed at {share:.0%}", contents(store) == clean)

        build = faults.start(job, store := job.with_name("worker.zarr"), *options)
        wait_until(lambda: faults.built(store) > 0.3)
        dask.workers[0].kill()
        share = faults.built(store)
        build.communicate()
        same &= report(
            f"Dask, a worker killed at {share:.0%}", not build.returncode and contents(store) == clean
        )

        build = faults.start(job, store := job.with_name("scheduler.zarr"), *options)
        wait_until(lambda: faults.built(store) > 0.3)
        dask.scheduler.kill()
        said = build.communicate()[1]
        print(f"  {said.splitlines()[-1]}")
        faults.run(job, store)
        return same & report(
            "Dask, the scheduler killed", "Traceback" not in said and contents(store) == clean
        )


def other_routes(job: Path, clean: dict[str, bytes]) -> bool:
    store = job.with_name("parts.zarr")
    parts = [faults.start(job, store, "--part", f"{k}/5") for k in (4, 2, 5, 1, 3)]
    for part in parts:
        part.communicate()
    same = report(
        "five parts at once", not any(part.returncode for part in parts) and contents(store) == clean
    )
    with s3_server() as bucket:
        faults.run(job, "s3://cubes/a.zarr")
        return same & report("S3", objects(bucket, "a.zarr") == clean)


def full_disk(job: Path, clean: dict[str, bytes], folder: Path) -> bool:
    """Ballast leaves room for half of the store."""
    size, free = sum(map(len, clean.values())), shutil.disk_usage(folder).free
    if not 1.2 * size < free < 2**31:
        sys.exit(f"--small-disk needs a file system of its own, with {1.2e-6 * size:.0f} to 2000 MB free.")
    with tempfile.TemporaryDirectory(dir=folder) as inside:
        store, ballast = Path(inside, "full.zarr"), Path(inside, "ballast")
        ballast.write_bytes(np.random.default_rng(0).bytes(free - size // 2))
        said, share = faults.start(job, store).communicate()[1], faults.built(store)
        print(f"  {said.splitlines()[-1]}")
        ballast.unlink()
        faults.run(job, store)
        named = os.strerror(errno.ENOSPC) in said and "Traceback" not in said
        return report(f"a disk that was full at {share:.0%}", named and contents(store) == clean)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument(
        "--small-disk", type=Path, metavar="FOLDER", help="it is filled; a tmpfs of 250 MB will do"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        job, store = faults.save(JOB, Path(folder, "job.yaml")), Path(folder, "clean.zarr")
        faults.run(job, Path(folder, "compiling.zarr"))
        start = time.perf_counter()
        faults.run(job, store)
        seconds, clean = time.perf_counter() - start, contents(store)
        results = [kills(job, clean, args.kills, seconds), cluster(job, clean), other_routes(job, clean)]
        if args.small_disk:
            results.append(full_disk(job, clean, args.small_disk))
        else:
            print("a full disk: left out, for want of --small-disk")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
