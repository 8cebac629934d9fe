"""The size of a build, known before anything is allocated."""

import math
from dataclasses import dataclass

from gridgen.building.continuing import Destination
from gridgen.building.threads import thread_count
from gridgen.building.tiles import Tiling
from gridgen.errors import GridgenError
from gridgen.model.cube import Cube
from gridgen.model.settings import WEATHER_KEY
from gridgen.store.layout import MOST_PARTS, Layout
from gridgen.store.summary import Rows, counted, format_bytes, format_rows, grid_rows, layout_rows

_OWN_FILES = 5  # the root, and the bookkeeping: its group, the lock and two spares
_PROCESS_BYTES = 150_000_000  # Python, NumPy, the drivers and the compiled kernels


@dataclass(frozen=True)
class Plan:
    """What `build` did, or would do. It prints as a table, and stands for the store's path."""

    path: str
    points: int
    points_to_do: int
    raw_bytes: int
    stored_bytes: int  # an estimate
    files: int
    memory_bytes: int  # an estimate
    _rows: Rows

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return format_rows(self._rows)

    __repr__ = __str__


def check_parts(layout: Layout) -> None:
    if layout.parts > MOST_PARTS:
        points = math.prod(layout.shape)
        raise GridgenError(
            f"{points:,} points would take {format_bytes(4 * points)} in {layout.parts:,} files for each "
            f"variable; the limit is {MOST_PARTS:,} files. Use a coarser grid, or larger chunks or shards."
        )


def make_plan(
    path: str, cube: Cube, target: Destination, tiling: Tiling, workers: int, remark: str | None = None
) -> Plan:
    store, layout = target.store, target.store.layout
    points = math.prod(layout.shape)
    to_do = points - target.points_done
    raw = sum(array.nbytes for array in store.arrays.values())
    stored = round(raw / layout.codec.typical_ratio)
    files = _OWN_FILES + sum(1 + array.files for array in store.arrays.values())
    threads = thread_count(layout.shape, tiling, workers)
    # A piece at the grid's edge is computed apart and copied. A chunk is copied, split and compressed.
    buffers = 4 * len(store.record.variables) * (2 * math.prod(tiling.piece) + 3 * math.prod(layout.chunks))
    memory = _PROCESS_BYTES + 2 * layout.parts + threads * (buffers + cube.working_bytes(tiling.piece))
    action = "build it" if to_do == points else f"{to_do:,} points of it"
    if target.staged:
        action += ", beside the old store, then replace that"
    elif target.finished:
        action = "nothing: it is complete"
    settings = dict(store.record.job["model"])
    if WEATHER_KEY in settings:
        settings[WEATHER_KEY] = store.record.parts[WEATHER_KEY]["name"]
    rows = [
        ("store", path),
        ("to do", action),
        *grid_rows(cube.coords),
        *([("note", remark)] if remark else []),
        ("variables", ", ".join(store.record.variables)),
        ("model", ", ".join(f"{key}: {value}" for key, value in settings.items())),
        *layout_rows(layout),
        ("size", f"about {format_bytes(stored)}; {format_bytes(raw)} uncompressed"),
        ("files", f"{files:,}"),
        ("memory", f"about {format_bytes(memory)} with {counted(threads, 'thread')}"),
    ]
    return Plan(path, points, to_do, raw, stored, files, memory, rows)
