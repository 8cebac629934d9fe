"""The sampler's speed against pymsis's NRLMSISE-00, as ratios of CPU time measured in one run.

The store is 2003-11-20 at 2 degrees, hourly, on the reference altitudes. With --large it also builds a store
of over 10 GB, times a first profile from it in fresh processes with an empty cache folder, and deletes it.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
import pymsis

import gridgen
from benchmarks import timing
from benchmarks.sampling_error import job, random_points
from gridgen.sampling.compiled import value_at

DAY = "2003-11-20"
POINTS, PEER_POINTS, CALLS = 1_000_000, 50_000, 20_000

FIRST_PROFILE = """
import sys, time
clocks = lambda: (time.perf_counter(), time.process_time())
start = clocks()
from gridgen import open_store
imported = clocks()
store = open_store(sys.argv[1])
store.points("2003-11-22T12:30", store.coords["alt"][1:] - 0.5, 28.5, -80.6).density.values
done = clocks()
status = dict(line.split(":") for line in open("/proc/self/status"))
print(imported[0] - start[0], done[0] - imported[0], done[1] - imported[1], status["VmHWM"].split()[0])
"""


def cpu_seconds(task: Callable[[], object], repeats: int = 5) -> float:
    task()  # compiles, and fills the cache
    return timing.cpu_seconds(task, repeats)


def orbit(seconds: np.ndarray) -> tuple:
    """From 300 to 500 km, inclined by 51.6 degrees."""
    angle, tilt = 2 * np.pi * seconds / 5550, np.radians(51.6)
    lon = np.degrees(np.arctan2(np.cos(tilt) * np.sin(angle), np.cos(angle))) - seconds / 240
    lat = np.degrees(np.arcsin(np.sin(tilt) * np.sin(angle)))
    times = np.datetime64(DAY, "ns") + (seconds * 1e9).astype("timedelta64[ns]")
    return times, 400 + 100 * np.cos(angle), lat, (lon + 180) % 360 - 180


def peer(times, alt, lat, lon) -> None:
    flux, ap = np.full(np.size(alt), 150.0), np.full((np.size(alt), 7), 30.0)
    pymsis.calculate(times, lon, lat, alt, flux, flux, ap, version=0, geomagnetic_activity=-1)


@numba.njit
def total(window, seconds, alt, lat, lon):
    result = 0.0
    for i in range(len(alt)):
        result += value_at(window, 0, seconds[i], alt[i], lat[i], lon[i])
    return result


def speed(path: Path) -> None:
    gridgen.build(job(DAY, 2), path, progress=False)
    store = gridgen.open_store(path, cache_mb=512)

    def show(what: str, ours: float, theirs: float) -> None:
        print(f"{what}: {ours * 1e9:,.0f} ns a point; pymsis {theirs * 1e9:,.0f}; {theirs / ours:.1f} times")

    track = orbit(np.linspace(0, 23 * 3600, POINTS))
    for kind, points in ("track", track), ("random", random_points(store.coords["time"], 1000, POINTS)):
        theirs = (
            cpu_seconds(lambda p=points: peer(*(x[:: POINTS // PEER_POINTS] for x in p)), 3) / PEER_POINTS
        )
        for names in ["density"], ["density", "temperature"]:
            ours = cpu_seconds(lambda p=points, n=names: store.points(*p, variables=n)) / POINTS
            show(f"{kind}, {' and '.join(names)}", ours, theirs)

    few = list(zip(*(x[:2000] for x in track), strict=True))
    flux, ap = np.array([150.0]), np.full((1, 7), 30.0)
    options = {"version": 0, "geomagnetic_activity": -1}
    theirs = cpu_seconds(
        lambda: [pymsis.calculate(t, x, y, z, flux, flux, ap, **options) for t, z, y, x in few], 3
    ) / len(few)
    density = store.scalar("density")
    for step in 1, 4, 30:
        seconds = np.arange(0.0, 23 * 3600, step)[:CALLS]
        calls = np.column_stack([seconds, *orbit(seconds)[1:]]).tolist()
        ours = cpu_seconds(lambda calls=calls: [density(*call) for call in calls]) / len(calls)
        show(f"scalar call, {step} s apart", ours, theirs)
    window, seconds = store.window(alt=(300, 500)), np.linspace(0, 23 * 3600, POINTS)
    show("value_at in Numba", cpu_seconds(lambda: total(window, seconds, *track[1:]), 3) / POINTS, theirs)


def first_profile(path: Path) -> None:
    gridgen.build(job(DAY, 1, hours=10 * 24), path, progress=False)
    size = sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as empty:
            command = [sys.executable, "-c", FIRST_PROFILE, path]
            output = subprocess.check_output(command, env=os.environ | {"GRIDGEN_CACHE": empty})
        runs.append([float(word) for word in output.split()])
    importing, wall, cpu, peak = np.median(runs, axis=0)
    print(f"first profile from {size / 1e9:.1f} GB on disk: {wall:.3f} s ({cpu:.3f} s of CPU), ", end="")
    print(f"peak {peak * 1024e-6:.0f} MB; importing open_store took {importing:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="needs Linux and 13 GB of disk")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder) / "day.zarr")
        if args.large:
            first_profile(Path(folder) / "large.zarr")


if __name__ == "__main__":
    main()
