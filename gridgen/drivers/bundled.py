"""The table of ap and F10.7 that comes with gridgen: a NumPy archive of 16-bit tenths."""

import hashlib
import io
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gridgen.drivers.flags import Flag
from gridgen.drivers.quantities import DRIVER_NAMES
from gridgen.drivers.series import Series
from gridgen.drivers.source import Content, Source
from gridgen.errors import GridgenError

PATH = Path(__file__).parents[1] / "data" / "indices.npz"
FORMAT_VERSION = 1
CREDIT = (
    "Compiled by CelesTrak. ap: GFZ Helmholtz Centre for Geosciences, CC BY 4.0. "
    "F10.7: Natural Resources Canada."
)

_NAMES = ("f107", "f107a", "ap")
_MISSING = 2**16 - 1
_LEAD_DAYS = {"f107": 1, "f107a": 0, "ap": 3}  # what the base model reads from before the first day


def write_table(source: Source, path: Path) -> None:
    arrays: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "credit": CREDIT,
        "source_sha256": source.sha256,
    }
    for name in _NAMES:
        if name not in source.content.series:
            raise GridgenError(f"{source.name} has no {name}. Give CelesTrak's SW-All.txt or SW-All.csv.")
        series = source.content.series[name]
        arrays[name] = np.nan_to_num(np.rint(10 * series.values), nan=_MISSING).astype(np.uint16)
        arrays[f"{name}_first"], arrays[f"{name}_flags"] = series.first, series.flags
    with path.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


@cache
def read_table(path: Path = PATH) -> Source:
    data = path.read_bytes()
    series = {}
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if arrays["format_version"] > FORMAT_VERSION:
            raise GridgenError(f"{path} has the newer format {arrays['format_version']}. Upgrade gridgen.")
        for name in _NAMES:
            tenths = arrays[name]
            values = np.where(tenths == _MISSING, np.nan, tenths / 10)
            stored = Series(
                DRIVER_NAMES[name].step, int(arrays[f"{name}_first"]), values, arrays[f"{name}_flags"]
            )
            series[name] = _with_lead(stored, _LEAD_DAYS[name])
    return Source(path.name, "bundled", "gridgen indices", hashlib.sha256(data).hexdigest(), Content(series))


def _with_lead(series: Series, days: int) -> Series:
    """Repeat the first day's mean backwards, so that the table's first days have a history."""
    per_day = 24 // series.step
    longer = series.window(series.first - days * per_day, series.end)
    longer.values[: days * per_day] = series.values[:per_day].mean()
    longer.flags[: days * per_day] = Flag.GAP_FILLED
    return longer
