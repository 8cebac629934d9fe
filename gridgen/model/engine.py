"""What a model computes with in this process: its back end, tables of forcing and kernels of one point."""

import os
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gridgen._base.cache import cache_dir
from gridgen._base.coordinates import RANGES
from gridgen._base.times import Times
from gridgen._base.types import Values
from gridgen._base.variables import VARIABLES
from gridgen.drivers import MissingDrivers
from gridgen.errors import GridgenError
from gridgen.model.backend import BackendChooser, open_backend
from gridgen.model.cube import Cube, kernel_longitude
from gridgen.model.physical import LOW_AIR, check_values
from gridgen.model.tabulation import Tables
from gridgen.model.timeline import Timeline
from gridgen_kernels.atmosphere import Physics
from gridgen_kernels.backends import Floats, spans
from gridgen_kernels.layers import Layer, by_layer

if TYPE_CHECKING:
    from gridgen.model.weather.weather import Weather
    from gridgen_kernels.backends.point import PointKernel

_POINTS_A_TASK = 2**17
_KEPT_ENGINES = 4

# A pool unpickles a model for every task, and should trace its kernels only once.
_UNPICKLED: dict[tuple[int, str], "Engine"] = {}


class Engine:
    """`points` and `scalar` both rest on `values`, so whatever changes the air at a point belongs there.

    The scalar call has its own native code for `native_heights` (km), and asks `values` at all others.
    """

    def __init__(
        self,
        base: str,
        backend: str | BackendChooser,
        physics: Physics,
        timeline: Timeline,
        workers: int,
        weather: "Weather | None" = None,
    ) -> None:
        self.physics, self.timeline, self.workers = physics, timeline, workers
        if callable(backend):  # a cluster chooses for its workers
            self.launcher = backend(base, physics)
        else:
            self.launcher = open_backend(base, backend, physics, workers)
        self.tables = Tables(timeline)
        self.native_heights = RANGES["alt"] if base == "nrlmsise00" else (np.inf, -np.inf)
        self.weather = weather
        if weather:
            self.native_heights = max(self.native_heights[0], weather.ceiling), self.native_heights[1]
        self._recipe = base, "auto" if callable(backend) else backend, physics, timeline, workers, weather
        self._token = uuid.uuid4().hex
        self._point_kernels: dict[Any, PointKernel] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process opens the back end anew."""
        return _unpickled, (self._token, self._recipe)

    def whole(self, cube: Cube) -> dict[str, Floats]:
        """All of a cube, in memory."""
        times, levels, lats, lons = cube.shape
        try:
            values = {name: np.empty(shape, np.float32) for name, shape in cube.shapes(cube.shape).items()}
        except (MemoryError, ValueError):
            raise GridgenError(
                f"a grid of shape {cube.shape} does not fit in memory. Use gridgen.build to store it."
            ) from None

        def fill(piece: tuple[slice, slice]) -> None:
            y, t = piece
            cube.compute(time=t, lat=y, out={name: array[t][..., y, :] for name, array in values.items()})

        # A column costs about as much as ten more levels.
        rows = max(cube.tile_points // ((levels + 10) * lons), 1)
        # Time runs fastest, so that threads do not wait for each other's first touch of the same pages.
        self.run(fill, list(product(spans(lats, rows), spans(times, rows // lats))))
        return values

    def values(
        self, names: Sequence[str], times: Times, alt: Values, lat: Values, lon: Values
    ) -> tuple[dict[str, Floats], NDArray[np.bool_]]:
        """The variables at checked vectors of points, and whether the storm guard is on at each."""
        if not self.weather:
            return self._climate(names, times, alt, lat, lon)
        model, guarded = self._climate(self.weather.model_variables(names), times, alt, lat, lon)
        values = self.weather.over_points(
            names, model, times, alt, lat, lon, lambda *at: self._climate(*at)[0]
        )
        return values, guarded

    def _climate(
        self, names: Sequence[str], times: Times, alt: Values, lat: Values, lon: Values
    ) -> tuple[dict[str, Floats], NDArray[np.bool_]]:
        """As `values`, without the weather."""
        values = {name: np.empty(len(times), np.float32) for name in names}
        guarded, table = np.empty(len(times), bool), self.tables.holding(times) if len(times) else None
        checked = table is not None and (alt.min() > LOW_AIR or self.tables.holds_low_air(table))

        def fill(part: slice) -> None:
            place = alt[part].astype(np.float32), lat[part].astype(np.float32), kernel_longitude(lon[part])
            order = by_layer(place[0])  # the kernels' own
            when, (height, north, east) = times[part][order], (given[order] for given in place)
            results = {name: np.empty_like(height) for name in names}
            if table and checked:
                guarded[part] = self.tables.guard_is_on(table, times[part].view(np.int64))
                self.launcher.points_in(table, when.view(np.int64), height, north, east, results)
            else:
                forcing = table.at(when.view(np.int64)) if table else self.timeline.forcing(when)
                self.timeline.check_heights(when, forcing, height)
                guarded[part][order] = self.timeline.guard_is_on(forcing)
                self.launcher.points(forcing, height, north, east, results)
            for name, result in results.items():
                values[name][part][order] = result

        try:
            self.run(fill, spans(len(times), _POINTS_A_TASK))
        except MissingDrivers:
            self.timeline.forcing(times)  # which names all that is missing, not just one part's
            raise
        for name in (name for name in names if name in VARIABLES):
            check_values(name, values[name], {"time": times, "alt": alt, "lat": lat, "lon": lon})
        return values, guarded

    def answers(self, times: Times, alt: Values, lat: Values, lon: Values) -> NDArray[np.bool_]:
        """Which points lie within the model's heights, its drivers and its weather."""
        inside = (alt >= RANGES["alt"][0]) & (alt <= RANGES["alt"][1]) & self.covered(times)
        return inside & self.weather.covers(times, alt, lat, lon) if self.weather else inside

    def covered(self, times: Times) -> NDArray[np.bool_]:
        """Which times the drivers cover."""
        if self.tables.holding(times):
            return np.ones(len(times), bool)
        covered = self.timeline.drivers.covers(times)
        hours, rows = np.unique(times[covered].astype("datetime64[h]"), return_inverse=True)
        # Within an hour, a correction lacks its drivers either throughout, or after the first instant.
        past = times[covered] > hours[rows]
        asked, rows = np.unique(hours[rows] + past * np.timedelta64(1, "ns"), return_inverse=True)
        covered[covered] = self._answered(asked)[rows]
        return covered

    def _answered(self, times: Times) -> NDArray[np.bool_]:
        with suppress(MissingDrivers):
            if times.size:
                self.timeline.forcing(times)
            return np.ones(len(times), bool)
        if len(times) == 1:
            return np.zeros(1, bool)
        return np.concatenate([self._answered(half) for half in np.array_split(times, 2)])

    def point_kernel(self, names: tuple[str, ...], layer: Layer, forcing: tuple[str, ...]) -> "PointKernel":
        """The native code of one point in `layer`, for a table whose forcings are in this order."""
        from gridgen_kernels.backends.point import point_kernel

        if (key := (names, layer, forcing)) not in self._point_kernels:
            kernel = point_kernel(self.physics, names, layer, forcing, cache_dir() / "kernels")
            self._point_kernels.setdefault(key, kernel)
        return self._point_kernels[key]

    def run(self, task: Callable[[Any], None], pieces: Sequence[Any]) -> None:
        """Do `task` for each piece, on the model's threads."""
        if min(self.workers, len(pieces)) <= 1:
            for piece in pieces:
                task(piece)
        else:
            with ThreadPoolExecutor(self.workers) as pool:
                list(pool.map(task, pieces))


def _unpickled(token: str, recipe: tuple[Any, ...]) -> Engine:
    key = os.getpid(), token  # a forked child cannot use its parent's device
    if (engine := _UNPICKLED.get(key)) is None:
        engine = _UNPICKLED[key] = Engine(*recipe)
        engine._token = token
        for old in list(_UNPICKLED)[:-_KEPT_ENGINES]:
            _UNPICKLED.pop(old, None)
    return engine
