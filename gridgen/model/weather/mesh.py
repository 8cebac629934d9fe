"""The latitudes and longitudes of a gridded file, and where places lie among them."""

from typing import NamedTuple

import numpy as np

from gridgen._base.coordinates import signed_degrees
from gridgen._base.types import Values
from gridgen.errors import GridgenError
from gridgen.model.weather.profiles import Indices

KM_A_DEGREE = 111.2
_ROUNDING = 1e-4  # degrees; coordinates are often float32
_LONE_NODE = 0.125  # degrees to each side of an axis of one value: half of ERA5's step


class Cells(NamedTuple):
    """For each place, the nodes on both sides along one axis. Beyond the axis, both are its end."""

    nodes: Indices  # (2, place), in the file's numbering
    fraction: Values
    beyond: Values  # degrees


class Mesh:
    """The axes may fall, start anywhere, cross either seam, or repeat a meridian."""

    def __init__(self, lat: Values, lon: Values, source: str) -> None:
        if not (lat.size and lon.size and (np.abs(lat) <= 90.001).all() and (np.abs(lon) <= 720).all()):
            raise GridgenError(f"{source} has latitudes or longitudes that are no degrees. Correct them.")
        self.shape = len(lat), len(lon)
        self._lat, self._rows = np.unique(lat, return_index=True)
        east, columns = np.unique(np.round(lon % 360, 5) % 360, return_index=True)
        gaps = np.diff(east, append=east[0] + 360)
        self._round = len(east) > 2 and gaps.max() < 1.5 * np.median(gaps)
        first = 0 if self._round else (int(gaps.argmax()) + 1) % len(east)
        self._lon = np.r_[east[first:], east[:first] + 360]
        self._columns = np.r_[columns[first:], columns[:first]]
        self._poles = [False, False]
        if self._round:
            self._lon, self._columns = np.r_[self._lon, east[0] + 360], np.r_[self._columns, columns[0]]
            # A Gaussian grid, or one of cell centres, stops just short of the poles.
            step = np.diff(self._lat).max(initial=0.0)
            self._poles = [90 - sign * self._lat[end] < 0.99 * step for sign, end in ((-1, 0), (1, -1))]

    def __str__(self) -> str:
        west, east = signed_degrees(self._lon[[0, -1]])
        around = "all longitudes" if self._round else f"longitudes {west:g} to {east:g}"
        return f"latitudes {self._lat[0]:g} to {self._lat[-1]:g} and {around}"

    def rows(self, lat: Values) -> Cells:
        south, north = (
            end if pole else None for end, pole in zip(self._lat[[0, -1]], self._poles, strict=True)
        )
        return _cells(self._lat, self._rows, np.clip(lat, south, north) if any(self._poles) else lat)

    def columns(self, lon: Values) -> Cells:
        opposite = (self._lon[0] + self._lon[-1]) / 2 - 180
        return _cells(self._lon, self._columns, opposite + (lon - opposite) % 360)

    def distance(self, lat: Values, rows: Cells, columns: Cells) -> Values:
        """In km, from the area."""
        return KM_A_DEGREE * np.hypot(rows.beyond, columns.beyond * np.cos(np.radians(lat)))


def _cells(axis: Values, numbers: Indices, at: Values) -> Cells:
    position = np.interp(at, axis, np.arange(len(axis), dtype=float))
    low, high = np.floor(position).astype(np.intp), np.ceil(position).astype(np.intp)
    beyond = np.maximum(axis[0] - at, at - axis[-1]) - (_ROUNDING if len(axis) > 1 else _LONE_NODE)
    return Cells(numbers[np.array([low, high])], position - low, np.maximum(beyond, 0.0))
