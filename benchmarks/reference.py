"""The reference benchmark: gridgen against pymsis, as ratios measured in one run.

2003-11-20, hourly, 149 altitudes, 1 degree: 233 million points of density and temperature, with the default
corrections and store settings. The peer is pymsis's NRLMSISE-00 in storm mode, uncorrected, writing nothing.
Each time is the median of --repeats runs. It needs about 2 GB of disk and a quiet machine.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from floor import save_chunks

from gridgen.job import Job, load_job
from gridgen.model.backend import usable_cores
from gridgen.model.settings import BACKENDS
from gridgen.store.store import Store

GRID = {
    "time": {"start": "2003-11-20T00:00Z", "stop": "2003-11-20T23:00Z", "step": "1h"},
    "alt": [{"start": 0, "stop": 120, "step": 2}, {"start": 130, "stop": 1000, "step": 10}],
    "lat": {"start": -90, "stop": 90, "step": 1},
    "lon": {"start": -180, "stop": 179, "step": 1},
}
TRACK_POINTS = 1_000_000
TOLERANCE = 1e-4  # between back ends, as between either and pymsis


class Run(NamedTuple):
    seconds: float
    peak_bytes: int


def run_process(command: list[Any], output: Path) -> Run:
    shutil.rmtree(output, ignore_errors=True)
    os.sync()  # an earlier run's dirty pages would slow this one
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, command)], stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def time_processes(job_file: Path, backend: str, cores: int, repeats: int) -> tuple[dict[Any, float], int]:
    """Wall seconds of the build by number of threads and of the "floor", and the build's peak memory."""
    folder = job_file.parent
    store, floor, chunks = folder / "cube.zarr", folder / "floor.zarr", folder / "chunks"

    def build(workers: int) -> Run:
        options = ["-o", store, "--backend", backend, "--workers", workers]
        return run_process(["-m", "gridgen", "build", job_file, *options], store)

    build(cores)  # compiles
    save_chunks(store, chunks)
    runs: dict[Any, list[Run]] = {key: [] for key in (1, min(2, cores), cores, "floor")}
    for _ in range(repeats):
        for key, results in runs.items():
            write_only = [Path(__file__).with_name("floor.py"), store, chunks, floor, cores]
            results.append(run_process(write_only, floor) if key == "floor" else build(key))
    seconds = {key: statistics.median(run.seconds for run in results) for key, results in runs.items()}
    return seconds, max(run.peak_bytes for run in runs[cores])


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return statistics.median(once() for _ in range(repeats))


def random_track(job: Job, count: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    return {
        "time": job.grid.time[0] + random.integers(0, 86_400, count).astype("timedelta64[s]"),
        "alt": random.uniform(0, 1000, count),
        "lat": random.uniform(-90, 90, count),
        "lon": random.uniform(-180, 180, count),
    }


def peer_cost(axes: dict[str, Any], points: int, repeats: int) -> float:
    """pymsis's CPU seconds a point. It is handed its indices, so looking them up is not counted."""
    import pymsis

    times = len(axes["time"])
    indices = (
        np.full(times, 155.0),
        np.full(times, 145.0),
        np.tile([150.0, 94, 22, 22, 9, 12, 25], (times, 1)),
    )
    arguments = axes["time"], axes["lon"], axes["lat"], axes["alt"], *indices
    return (
        cpu_seconds(lambda: pymsis.calculate(*arguments, version=0, geomagnetic_activity=-1), repeats)
        / points
    )


def grid_cost(job: Job, backend: str, hours: slice, repeats: int) -> float:
    """CPU seconds a point of `Model.grid`, called for three hours at a time."""
    model, axes = job.make_model(backend), job.grid.axes
    times = axes["time"][hours]
    model.grid(**axes | {"time": times[:1], "lat": axes["lat"][:4]})

    def work() -> None:
        for first in range(0, len(times), 3):
            model.grid(**axes | {"time": times[first : first + 3]})

    return cpu_seconds(work, repeats) / (job.grid.points * len(times) / len(axes["time"]))


def track_cost(job: Job, backend: str, repeats: int) -> float:
    model, track = job.make_model(backend), random_track(job, TRACK_POINTS)
    model.points(**track)
    return cpu_seconds(lambda: model.points(**track), repeats) / TRACK_POINTS


def worst_difference(job: Job, store: Store) -> float:
    """Between the store and the NumPy back end, over the first patch of the map at 20 UT."""
    hour, (_, _, lats, lons) = 20, store.layout.chunks
    grid, worst = job.grid, 0.0
    expected = job.make_model("numpy").grid(grid.time[hour], grid.alt, grid.lat[:lats], grid.lon[:lons])
    for name in job.variables:
        bands = [store.read_chunk(name, (hour, band, 0, 0)) for band in range(store.layout.part_counts[1])]
        worst = np.maximum(worst, np.abs(np.concatenate(bands, axis=1) / expected[name].values - 1).max())
    return float(worst)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thermosphere", help="default: the model's default")
    parser.add_argument("--drivers", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--backend", choices=BACKENDS, default="auto")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="on the disk to write to; default: the temporary folder")
    args = parser.parse_args()
    sections: dict[str, Any] = {"grid": GRID}
    if args.thermosphere:
        sections["model"] = {"thermosphere": args.thermosphere}
    if args.drivers:
        sections["drivers"] = {"files": [str(path.resolve()) for path in args.drivers]}
    cores, repeats = usable_cores(), args.repeats

    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        job_file = Path(folder, "job.yaml")
        job_file.write_text(json.dumps(sections))
        job = load_job(job_file)
        # First, while this process is small: a child's peak memory starts from its parent's.
        wall, peak = time_processes(job_file, args.backend, cores, repeats)
        store = Store.open(Path(folder, "cube.zarr"))
        difference = worst_difference(job, store)

    grid = job.grid
    sample = {"time": grid.time[::12], "alt": grid.alt, "lat": grid.lat[::6], "lon": grid.lon[::9]}
    peer = peer_cost(sample, int(np.prod([len(axis) for axis in sample.values()])), repeats)
    peer_track = peer_cost(random_track(job, 100_000), 100_000, repeats)
    kernel = grid_cost(job, args.backend, slice(None), repeats)
    plain = grid_cost(job, "numpy", slice(20, 21), repeats)
    track = track_cost(job, args.backend, repeats)
    peer_wall = peer * grid.points / cores

    def costs(ours: float, theirs: float) -> tuple[float, str]:
        return theirs / ours, f"{ours * 1e9:,.1f} against {theirs * 1e9:,.0f} CPU ns a point"

    rows = {
        "kernel": costs(kernel, peer),
        "job": (peer_wall / wall[cores], f"{wall[cores]:.2f} s against {peer_wall:.0f} s"),
        "track": costs(track, peer_track),
        "numpy back end": costs(plain, peer),
        "job over floor": (wall[cores] / wall["floor"], f"{wall[cores]:.2f} s over {wall['floor']:.2f} s"),
    }
    if cores > 1:
        rows["two threads over one"] = (
            wall[1] / wall[2],
            f"{wall[2]:.2f} s against {wall[1]:.2f} s, whole job",
        )
    print(
        f"{grid.points:,} points; {cores} cores; back end {store.record.backend}; {store.record.job['model']}"
    )
    for label, (ratio, detail) in rows.items():
        print(f"{label:<22}{ratio:8.2f}   {detail}")
    print(f"{'peak memory, MB':<22}{peak / 1e6:8.0f}")
    print(f"{'difference from numpy':<22}{difference:8.1e}   at most {TOLERANCE:.0e}")
    return 0 if difference <= TOLERANCE else 1


if __name__ == "__main__":
    sys.exit(main())
