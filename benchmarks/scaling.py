"""Time and peak memory of the reference job at ten times its length. It needs 12 GB of disk.

python -m benchmarks.scaling
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import run_process
from gridgen.job import load_job

REFERENCE = Path(__file__).parents[1] / "configs" / "reference.yaml"
REPEATS = 3


def main() -> None:
    grid, runs = load_job(REFERENCE).resolved()["grid"], {}
    with tempfile.TemporaryDirectory() as folder:
        job, store = Path(folder, "job.yaml"), Path(folder, "cube.zarr")
        for days in (1, 10):
            time = {"start": "2003-11-20T00:00Z", "stop": f"2003-11-{19 + days}T23:00Z", "step": "1h"}
            job.write_text(json.dumps({"grid": grid | {"time": time}}))
            command = ["-m", "gridgen", "build", job, "-o", store]
            if not runs:
                run_process(command, store)  # compiles
            runs[days] = seconds, peak = np.median(
                [run_process(command, store) for _ in range(REPEATS)], axis=0
            )
            print(f"{days:2} days: {seconds:.1f} s, {peak / 1e6:.0f} MB")
    print("ratios: time {:.2f}, peak memory {:.2f}".format(*runs[10] / runs[1]))


if __name__ == "__main__":
    main()
