"""When and where a node was observed, and so what its data can tell."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from gridgen.fit.middle.terms import PERIOD_DAYS, Term
from gridgen_kernels.middle.basis import TIDES_PER_DAY

SHORTEST_RECORD = 0.95  # cycles; a calendar year with a few days missing still gives the annual term
WIDEST_GAP = 0.4  # of a cycle, with no data in any cycle
REACH = 45.0  # degrees; about the radius of the narrowest feature that degree 4 can draw
_CELL = 5  # degrees


class Coverage:
    """The hours, local times and map cells that hold data."""

    def __init__(self) -> None:
        self.hours: set[int] = set()  # since 1970
        self._local_hours = np.zeros(24, bool)
        self._cells = np.zeros((180 // _CELL + 1, 360 // _CELL), bool)

    def add(self, time: NDArray, lat: NDArray, lon: NDArray) -> None:
        hours = time.astype("datetime64[s]").astype(np.int64) / 3600
        self.hours.update(np.unique(np.floor(hours).astype(int)).tolist())
        self._local_hours[np.floor(hours + lon / 15).astype(int) % 24] = True
        rows, columns = np.rint([(lat + 90) / _CELL, lon / _CELL]).astype(int)
        self._cells[rows, columns % self._cells.shape[1]] = True

    def unresolved(self, terms: list[Term]) -> dict[str, str]:
        """The periods of `terms` that the record cannot tell from a constant, each with the reason."""
        days = np.fromiter(self.hours, float) / 24
        parts = {part for term in terms for part in term.family}
        reasons = {}
        for name, period in PERIOD_DAYS.items():
            if name not in parts:
                continue
            if np.ptp(days) + 1 / 24 < SHORTEST_RECORD * period:
                reasons[name] = "the record is shorter than the period"
            elif name in TIDES_PER_DAY and _gap(np.flatnonzero(self._local_hours) / 24 / period) > WIDEST_GAP:
                reasons[name] = "too few local times are sampled"
            elif _gap(days / period) > WIDEST_GAP:
                reasons[name] = "too little of the cycle is sampled"
        return reasons

    def remote(self, lat: NDArray, lon: NDArray) -> NDArray[np.bool_]:
        """Which of these places are out of reach of all data."""
        rows, columns = np.nonzero(self._cells)
        observed = _directions(rows * _CELL - 90, columns * _CELL)
        chords = KDTree(observed).query(_directions(lat, lon))[0]
        return chords > 2 * np.sin(np.radians(REACH) / 2)


def _gap(turns: NDArray) -> float:
    phases = np.sort(turns % 1)
    return float(np.diff(phases, append=phases[0] + 1).max())


def _directions(lat: NDArray, lon: NDArray) -> NDArray:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
