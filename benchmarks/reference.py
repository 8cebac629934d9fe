"""The reference benchmark: gridgen against pymsis, as ratios measured in one run.

    python -m benchmarks.reference

2003-11-20, hourly, 149 altitudes, 1 degree: 233 million points of density and temperature, with the default
corrections and store settings. The peer is pymsis's NRLMSISE-00 in storm mode, uncorrected, writing nothing.
Each time is the median of --repeats runs. It needs about 2 GB of disk and a quiet machine.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gridgen
from benchmarks import cuda_resources, peers
from benchmarks.floor import save_chunks
from benchmarks.timing import Run, cpu_seconds, run_process
from gridgen.job import Job, load_job
from gridgen.model.backend import usable_cores
from gridgen.model.settings import BACKENDS
from gridgen.store.store import Store
from gridgen_kernels.backends import opencl

CONFIGS = Path(__file__).parents[1] / "configs"
TRACK_POINTS = 1_000_000
TOLERANCE = 1e-4  # between back ends, as between either and pymsis


def thinned(axes: dict[str, Any]) -> dict[str, Any]:
    """The slice of the grid on which a peer is timed."""
    return axes | {"time": axes["time"][::12], "lat": axes["lat"][::6], "lon": axes["lon"][::9]}


def time_processes(job_file: Path, backend: str, cores: int, repeats: int) -> tuple[dict[Any, float], int]:
    """Wall seconds of the build by number of threads, of the "floor" and of "pymsis"; and peak memory."""
    folder = job_file.parent
    store, floor, chunks = folder / "cube.zarr", folder / "floor.zarr", folder / "chunks"

    def build(workers: int) -> Run:
        options = ["-o", store, "--backend", backend, "--workers", workers]
        return run_process(["-m", "gridgen", "build", job_file, *options], store)

    build(cores)  # compiles
    save_chunks(store, chunks)
    runs: dict[Any, list[Run]] = {key: [] for key in (1, min(2, cores), cores, "floor")}
    grid, peer = load_job(job_file).grid, []
    for _ in range(repeats):
        peer.append(peers.pymsis_cost(thinned(grid.axes)) * grid.points / cores)
        for key, results in runs.items():
            write_only = [Path(__file__).with_name("floor.py"), store, chunks, floor, cores]
            results.append(run_process(write_only, floor) if key == "floor" else build(key))
    seconds = {key: statistics.median(run.seconds for run in results) for key, results in runs.items()}
    return seconds | {"pymsis": statistics.median(peer)}, max(run.peak_bytes for run in runs[cores])


def random_track(job: Job, count: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    return {
        "time": job.grid.time[0] + random.integers(0, 86_400, count).astype("timedelta64[s]"),
        "alt": random.uniform(0, 1000, count),
        "lat": random.uniform(-90, 90, count),
        "lon": random.uniform(-180, 180, count),
    }


def grid_cost(model: Any, axes: dict[str, Any], times_a_call: int = 3) -> float:
    """CPU seconds a point of `Model.grid`."""

    def work() -> None:
        for first in range(0, len(axes["time"]), times_a_call):
            model.grid(**axes | {"time": axes["time"][first : first + times_a_call]})

    return cpu_seconds(work) / peers.points_in(axes)


def measure_costs(job: Job, backend: str, other_peers: bool, repeats: int) -> dict[str, float]:
    """CPU seconds a point. Ours and the peers' are taken in turn, so that a slow spell hits both."""
    axes, model, plain = job.grid.axes, job.make_model(backend), job.make_model("numpy")
    sample = thinned(axes)
    track, short_track = random_track(job, TRACK_POINTS), random_track(job, TRACK_POINTS // 10)
    measures = {
        "kernel": partial(grid_cost, model, axes),
        "pymsis": partial(peers.pymsis_cost, sample),
        "numpy": partial(grid_cost, plain, axes | {"time": axes["time"][20:21]}),
        "track": lambda: cpu_seconds(lambda: model.points(**track)) / TRACK_POINTS,
        "pymsis, track": partial(peers.pymsis_cost, short_track),
    }
    for label, shape in shapes(job).items():
        measures[label] = partial(grid_cost, model, shape, len(shape["time"]))
        measures[f"pymsis, {label}"] = partial(peers.pymsis_cost, shape | {"time": shape["time"][::24]})
    measures |= peers.others(sample) if other_peers else {}
    rounds = [[measure() for measure in measures.values()] for _ in range(1 + repeats)]
    return dict(zip(measures, np.median(rounds[1:], axis=0), strict=True))  # the first round compiles


def thread_gain(job: Job, backend: str, repeats: int) -> tuple[float, float]:
    """Wall seconds of `Model.grid` on one thread and on two, for twelve hours."""
    axes = job.grid.axes | {"time": job.grid.time[:12]}
    models = [job.make_model(backend, workers) for workers in (1, 2)]

    def seconds(model: Any) -> float:
        start = time.perf_counter()
        model.grid(**axes)
        return time.perf_counter() - start

    one, two = np.median([list(map(seconds, models)) for _ in range(1 + 2 * repeats)][1:], axis=0)
    return one, two


def shapes(job: Job) -> dict[str, dict[str, Any]]:
    """Grids with nothing to share along longitude, or along altitude."""
    axes = job.grid.axes
    times = axes["time"][0] + np.arange(20_000) * np.timedelta64(4, "s")
    return {
        "one column, many times": axes | {"time": times, "lat": np.array([28.5]), "lon": np.array([-80.6])},
        "one level": axes | {"alt": np.array([400.0])},
    }


def start_up(folder: Path, backend: str, repeats: int) -> dict[str, float]:
    small = ["build", CONFIGS / "demo.yaml", "-o", folder / "small.zarr", "--backend", backend]
    return {
        label: statistics.median(
            [
                run_process(["-m", "gridgen", *words], folder / "small.zarr").seconds
                for _ in range(1 + repeats)
            ][1:]
        )
        for label, words in (("gridgen --help, s", ["--help"]), ("the demo's job, s", small))
    }


def worst_difference(job: Job, store: Store) -> float:
    """Between the store and the NumPy back end, over the first patch of the map at 20 UT."""
    hour, (_, levels, lats, lons) = 20, store.layout.chunks
    grid, worst = job.grid, 0.0
    expected = job.make_model("numpy").grid(grid.time[hour], grid.alt, grid.lat[:lats], grid.lon[:lons])
    for name in job.variables:
        bands = [store.read_chunk(name, (hour, band, 0, 0)) for band in range(-(-len(grid.alt) // levels))]
        worst = np.maximum(worst, np.abs(np.concatenate(bands, axis=1) / expected[name].values - 1).max())
    return float(worst)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thermosphere", help="default: the model's default")
    parser.add_argument("--drivers", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--backend", choices=BACKENDS, default="auto")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--folder", type=Path, help="on the disk to write to; default: the temporary folder")
    parser.add_argument(
        "--quick", action="store_true", help="leave out the other peers and the CUDA compilers"
    )
    args = parser.parse_args()
    warnings.simplefilter("ignore", gridgen.GridgenWarning)
    sections: dict[str, Any] = {"grid": load_job(CONFIGS / "reference.yaml").resolved()["grid"]}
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
        starts = start_up(Path(folder), args.backend, repeats)
        store = Store.open(Path(folder, "cube.zarr"))
        difference = worst_difference(job, store)

    grid = job.grid
    cost = measure_costs(job, args.backend, not args.quick, repeats)
    peer_wall = wall["pymsis"]

    def against(ours: str, theirs: str) -> tuple[float, str]:
        detail = f"{cost[ours] * 1e9:,.1f} against {cost[theirs] * 1e9:,.0f} CPU ns a point"
        return cost[theirs] / cost[ours], detail

    rows = {
        "kernel": against("kernel", "pymsis"),
        "job": (peer_wall / wall[cores], f"{wall[cores]:.2f} s against {peer_wall:.0f} s"),
        "track": against("track", "pymsis, track"),
        "numpy back end": against("numpy", "pymsis"),
        "job over floor": (wall[cores] / wall["floor"], f"{wall[cores]:.2f} s over {wall['floor']:.2f} s"),
        **{label: against(label, f"pymsis, {label}") for label in shapes(job)},
        **{f"kernel, {name}": against("kernel", name) for name in peers.OTHERS if name in cost},
    }
    if cores > 1:
        pairs = {"kernel": thread_gain(job, args.backend, repeats), "job": (wall[1], wall[2])}
        for label, (one, two) in pairs.items():
            rows[f"two threads, {label}"] = one / two, f"{two:.2f} s against {one:.2f} s"
    print(
        f"{grid.points:,} points; {cores} cores; back end {store.record.backend}; {store.record.job['model']}"
    )
    if store.record.backend == "opencl":
        device = opencl.open_device()
        print(f"on {device.name}, a {'GPU' if device.is_gpu else 'CPU device'}")
    for label, (ratio, detail) in rows.items():
        print(f"{label:<24}{ratio:8.2f}   {detail}")
    for label, seconds in starts.items():
        print(f"{label:<24}{seconds:8.2f}")
    print(f"{'peak memory, MB':<24}{peak / 1e6:8.0f}")
    print(f"{'difference from numpy':<24}{difference:8.1e}   at most {TOLERANCE:.0e}")
    if not args.quick:
        cuda_resources.main()
    return 0 if difference <= TOLERANCE else 1


if __name__ == "__main__":
    sys.exit(main())
