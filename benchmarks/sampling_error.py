"""The error of sampling a store, against exact evaluation at random points, for several resolutions.

The default model with interpolated indices, from 00 to 23 UT or the last step before it. Points are uniform
in time and over the sphere. It needs about 2 GB of disk.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np

import gridgen

DRIVERS = {"interpolate": True}
RESOLUTIONS = [  # degrees, minutes, and the altitude steps over the reference's
    (1, 60, 1),
    (2, 30, 1),
    (2, 60, 1),
    (2, 180, 1),
    (5, 60, 1),
    (10, 60, 1),
    (2, 60, 2),
    (5, 180, 2),
]


def job(day: str, degrees: float, minutes: int = 60, coarser: int = 1, hours: int = 23) -> dict:
    start = np.datetime64(day, "m")
    return {
        "grid": {
            "time": {
                "start": str(start),
                "stop": str(start + hours * 60 // minutes * minutes),
                "step": f"{minutes}min",
            },
            "alt": [
                {"start": 0, "stop": 120, "step": 2 * coarser},
                {"start": 120, "stop": 1000, "step": 10 * coarser},
            ],
            "lat": {"start": -90, "stop": 90, "step": degrees},
            "lon": {"start": -180, "stop": 180 - degrees, "step": degrees},
        },
        "drivers": DRIVERS,
    }


def random_points(times: np.ndarray, top: float, count: int) -> tuple:
    random = np.random.default_rng(0)
    return (
        times[0] + (times[-1] - times[0]) * random.random(count),
        random.uniform(0, top, count),
        np.degrees(np.arcsin(random.uniform(-1, 1, count))),
        random.uniform(-180, 180, count),
    )


def errors(store, top: float, count: int) -> str:
    points = random_points(store.coords["time"], top, count)
    exact = gridgen.Model(drivers=DRIVERS).points(*points, variables="density").density.values
    error = 100 * abs(store.points(*points, variables="density").density.values / exact - 1)
    return f"{np.median(error):.3f} | {np.percentile(error, 99):.2f} | {error.max():.1f}"


def nodes_are_exact(store) -> bool:
    sampled = store.grid(store.coords["time"][1], *list(store.coords.values())[1:]).density.values
    return np.array_equal(sampled, store.block("density", slice(1, 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--day", default="2003-11-20")
    parser.add_argument("--hours", type=int, default=23)
    parser.add_argument("--points", type=int, default=200_000)
    parser.add_argument("--only-2-degrees", action="store_true", help="just the row for 2 degrees and 1 h")
    args = parser.parse_args()
    print("degrees, minutes, km | % error at 0-1000 km: median, 99 %, most | at 0-120 km | nodes exact")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cube.zarr"
        for degrees, minutes, coarser in [(2, 60, 1)] if args.only_2_degrees else RESOLUTIONS:
            settings = job(args.day, degrees, minutes, coarser, args.hours) | {"variables": ["density"]}
            gridgen.build(settings, path, progress=False)
            store = gridgen.open_store(path)
            cells = [errors(store, top, args.points) for top in (1000, 120)]
            steps = f"{degrees} | {minutes} | {2 * coarser}, {10 * coarser}"
            print(f"| {steps} | {' | '.join(cells)} | {nodes_are_exact(store)}", flush=True)
            shutil.rmtree(path)


if __name__ == "__main__":
    main()
