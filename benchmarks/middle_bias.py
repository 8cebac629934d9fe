"""The bias of NRLMSISE-00 and of msis21-proxy against SABER and ACE-FTS densities, as a Markdown table.

    GRIDGEN_TEST_DATA=... python benchmarks/middle_bias.py

Neither set has a time of day, so the model is averaged over the day, and for the climatology also over
longitude, the month and the years.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import gridgen
from gridgen.score.profiles.errors import BinnedErrors

HEIGHTS = np.array([20, 32, 45, 55, 70, 80, 90, 100])
HOURS = np.arange(0, 24, 3) * np.timedelta64(1, "h")  # eight samples cancel tides of 24, 12, 8 and 6 h
VARIABLES = ["base_density", "density"]
ACE_DAYS = np.arange("2004-01", "2014-01", dtype="datetime64[D]")


def saber_means(model: gridgen.Model, table: pd.DataFrame) -> np.ndarray:
    """Daily means at each row's place, as (stage, row)."""
    time = table["date"].to_numpy().astype("datetime64[D]")[:, None] + HOURS
    alt, lat, lon = (table[[name]].to_numpy() for name in ("z_km", "lat", "lon"))
    points = model.points(time, alt, lat, lon, variables=VARIABLES)
    return np.array([points[name].values.mean(axis=1, dtype=float) for name in VARIABLES])


def ace_means(model: gridgen.Model, table: pd.DataFrame) -> np.ndarray:
    """Zonal means over every day of each row's month, as (stage, row)."""
    # The longitudes cover local time at once; moving the hour on each day covers UT as well.
    time = ACE_DAYS + np.resize(HOURS, len(ACE_DAYS))
    cube = model.grid(time, HEIGHTS, np.unique(table["lat"]), np.arange(0, 360, 45), variables=VARIABLES)
    means = cube.astype(float).mean("lon").groupby("time.month").mean()
    columns = {"month": "month", "alt": "z_km", "lat": "lat"}
    rows = means.sel({dim: table[name].to_xarray() for dim, name in columns.items()})
    return np.array([rows[name].values for name in VARIABLES])


SETS = {
    "SABER near 32S": ("saber_32s_2025_hydrostatic.csv.gz", saber_means),
    "ACE-FTS zonal": ("ace_fts_zonal_hydrostatic.csv.gz", ace_means),
}


def main() -> None:
    folder = Path(os.environ.get("GRIDGEN_TEST_DATA", ""), "middle")
    if not all((folder / file).is_file() for file, _ in SETS.values()):
        files = " and ".join(f"middle/{file}" for file, _ in SETS.values())
        sys.exit(f"Set GRIDGEN_TEST_DATA to the folder that holds {files}.")
    model = gridgen.Model(middle="msis21-proxy", thermosphere="none")
    print("| data | model |", " | ".join(f"{km} km" for km in HEIGHTS), "|")
    print("|---" * (len(HEIGHTS) + 2) + "|")
    for name, (file, means) in SETS.items():
        table = pd.read_csv(folder / file)
        table = table[table["z_km"].isin(HEIGHTS)]
        errors = BinnedErrors(len(HEIGHTS))
        level = np.searchsorted(HEIGHTS, table["z_km"])
        errors.add((level,), table["rho_derived_kg_m3"].to_numpy(), means(model, table))
        for stage, label in enumerate(("NRLMSISE-00", "`msis21-proxy`")):
            cells = (f"{m:.1f} ± {s:.1f}" for m, s in zip(errors.mean[stage], errors.std[stage], strict=True))
            print(f"| {name} | {label} |", " | ".join(cells), "|")
        print(f"{name}: {errors.count.min()} to {errors.count.max()} values a height", file=sys.stderr)


if __name__ == "__main__":
    main()
