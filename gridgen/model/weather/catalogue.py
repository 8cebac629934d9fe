"""Which map of which gridded file holds each quantity, time and level, and the reading of parts of them."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gridgen._base.coordinates import signed_degrees
from gridgen._base.times import format_time
from gridgen._base.types import Values
from gridgen.errors import GridgenError
from gridgen.model.weather.fields import QUANTITIES, Stack, refusal
from gridgen.model.weather.mesh import Mesh
from gridgen.model.weather.profiles import Indices
from gridgen_kernels.backends import Floats

WINDS = ("eastward wind", "northward wind")
MOST_NODES = 2**15  # in a window: 24 MB with five quantities on 37 levels

_KEPT_BYTES = 2**27
_MARGIN = 12  # nodes around a small window, for the next point of a flight
_LEAST_PRESSURE = 30.0  # Pa; the levels above are too high to be trusted anywhere


class Window(NamedTuple):
    """Some rows and columns of one time."""

    rows: Indices  # for each of the file's, its place here, or -1
    columns: Indices
    values: Floats  # (row, column, field)

    def holds(self, rows: Indices, columns: Indices) -> bool:
        return bool(self.rows[rows].min() >= 0 and self.columns[columns].min() >= 0)


class Catalogue:
    """Files may be split by time, by quantity or by level. Where two overlap, the later one counts."""

    def __init__(self, stacks: Sequence[Stack], member: int | None) -> None:
        self.stacks = stacks = _of_member(stacks, member)
        self.mesh = _common_mesh(stacks)
        self.overlap: tuple[Stack, Stack] | None = None
        # By time and quantity, and then by pressure: a stack, and one of its levels.
        self._maps: dict[tuple[int, str], dict[float, tuple[Stack, int]]] = defaultdict(dict)
        for stack in stacks:
            maps = self._maps[stack.time, stack.quantity]
            for level, pressure in enumerate(_rounded(stack.pressures)):
                if pressure in maps and maps[pressure][0].file is not stack.file:
                    self.overlap = maps[pressure][0], stack
                if pressure >= _LEAST_PRESSURE:
                    maps[pressure] = stack, level
        self.times = np.unique([stack.time for stack in stacks])
        self.pressures = self._common_levels()
        ends = np.cumsum([len(levels) for levels in self.pressures.values()]).tolist()
        self.fields = {
            q: slice(end - len(self.pressures[q]), end) for q, end in zip(self.pressures, ends, strict=True)
        }
        self._windows: list[tuple[int, Window]] = []
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_windows": [], "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def files_at(self, time: int) -> str:
        return ", ".join(dict.fromkeys(str(stack.file) for stack in self.stacks if stack.time == time))

    def window(self, time: int, rows: Indices, columns: Indices) -> Window:
        """One that holds these rising rows and columns. The latest few are kept."""
        with self._lock:
            for k, (its_time, window) in enumerate(self._windows):
                if its_time == time and window.holds(rows, columns):
                    self._windows.insert(0, self._windows.pop(k))
                    return window
            window = self._read(time, *self._widened(rows, columns))
            self._windows.insert(0, (time, window))
            sizes = np.cumsum([kept.values.nbytes for _, kept in self._windows])
            del self._windows[min(max(int(np.searchsorted(sizes, _KEPT_BYTES)), 2), 256) :]
            return window

    def _widened(self, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
        near = np.arange(-_MARGIN, _MARGIN + 1)
        wide_rows, wide_columns = (
            np.unique(np.clip(nodes[:, None] + near, 0, size - 1))
            for nodes, size in zip((rows, columns), self.mesh.shape, strict=True)
        )
        return (
            (wide_rows, wide_columns) if len(wide_rows) * len(wide_columns) <= MOST_NODES else (rows, columns)
        )

    def _read(self, time: int, rows: Indices, columns: Indices) -> Window:
        values = np.empty((len(rows), len(columns), sum(map(len, self.pressures.values()))), np.float32)
        for quantity, pressures in self.pressures.items():
            maps = [self._maps[time, quantity][pressure] for pressure in pressures.tolist()]
            _, least, most = QUANTITIES[quantity]
            for stack in {id(stack): stack for stack, _ in maps}.values():
                stack.file.check_unchanged()
                fields, levels = np.transpose([(k, level) for k, (s, level) in enumerate(maps) if s is stack])
                found = stack.read(rows, columns)[levels]
                found[(found < least) | (found > most)] = np.nan
                values[:, :, self.fields[quantity].start + fields] = found.transpose(1, 2, 0)
        places = [np.full(size, -1, np.intp) for size in self.mesh.shape]
        places[0][rows], places[1][columns] = np.arange(len(rows)), np.arange(len(columns))
        return Window(places[0], places[1], values)

    def _common_levels(self) -> dict[str, Values]:
        """Each quantity that is used, with its pressures from the ground up. Every time must have them."""
        times = self.times.tolist()
        levels = {q: set().union(*(self._maps[time, q] for time in times)) for q in QUANTITIES}
        first = self.stacks[0].file
        if not levels["height"]:
            way_out = "Add geopotential (z) or geopotential height (gh), in the same file or another."
            raise refusal(
                first, "has no geopotential on pressure levels, so its levels have no heights", way_out
            )
        if bool(levels[WINDS[0]]) != bool(levels[WINDS[1]]):
            raise refusal(first, "has only one component of the wind", "Give both u and v, or neither.")
        if len(levels["specific humidity"]) >= len(levels["relative humidity"]) or not levels["temperature"]:
            levels["relative humidity"] = set()
        if levels["relative humidity"] or not levels["temperature"]:
            levels["specific humidity"] = set()
        levels["height"] &= levels["temperature"] or levels["height"]
        if len(levels["height"]) < 2:
            raise refusal(first, "has geopotential and temperature on a single level, or on none in common")
        winds = levels[WINDS[0]] & levels[WINDS[1]]
        levels = {q: own & levels["height"] for q, own in (levels | dict.fromkeys(WINDS, winds)).items()}
        for time, quantity in ((time, quantity) for time in times for quantity in levels):
            if lacking := levels[quantity] - self._maps[time, quantity].keys():
                raise refusal(
                    self.files_at(time),
                    f"has no {quantity} at {max(lacking) / 100:g} hPa for "
                    f"{format_time(np.datetime64(time, 'ns'))}, though other times have",
                    "Give every time the same quantities and levels.",
                )
        return {quantity: np.array(sorted(own, reverse=True)) for quantity, own in levels.items() if own}


@lru_cache(maxsize=16)
def _rounded(pressures: tuple[float, ...]) -> tuple[float, ...]:
    """So that a level is the same in float32 and in float64, in Pa and in hPa."""
    return tuple(float(f"{pressure:.6g}") for pressure in pressures)


def _of_member(stacks: Sequence[Stack], member: int | None) -> Sequence[Stack]:
    members = sorted({stack.member for stack in stacks if stack.member is not None})
    held = f"{members[0]} to {members[-1]}" if len(members) > 1 else "".join(map(str, members)) or "none"
    if member is None and len(members) > 1:
        cause = f"is of an ensemble of {len(members)} members, {held}, and none is chosen"
        raise refusal(stacks[-1].file, cause, f"Choose one, as `member: {members[0]}` beside the files.")
    if member is not None and member not in members:
        raise GridgenError(f"the weather has no ensemble member {member}; it has {held}. Correct `member`.")
    return [stack for stack in stacks if member is None or stack.member in (member, None)]


def _common_mesh(stacks: Sequence[Stack]) -> Mesh:
    first = stacks[0]
    mesh = Mesh(first.lat, first.lon, str(first.file))
    for stack in {id(stack.lat): stack for stack in stacks}.values():
        alike = (len(stack.lat), len(stack.lon)) == mesh.shape
        turns = signed_degrees(stack.lon - first.lon) if alike else np.inf
        if not (alike and np.allclose(stack.lat, first.lat, 0, 1e-3) and np.allclose(turns, 0, 0, 1e-3)):
            raise GridgenError(
                f"{first.file} and {stack.file} are on different grids, or in another order: {mesh}, and "
                f"{Mesh(stack.lat, stack.lon, str(stack.file))}. Give one model the files of one grid."
            )
    return mesh
