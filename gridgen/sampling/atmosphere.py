"""A store as an atmosphere that can be asked for any point inside it."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from gridgen._base.paths import OpenStore, PathLike
from gridgen._base.times import TimeLike, format_time
from gridgen._base.variables import DIMENSIONS, VARIABLES, check_variables
from gridgen.errors import OR_NAN, GridgenError, GridgenWarning, brief, unknown_name
from gridgen.model.datasets import (
    GRADIENT,
    Points,
    grid_axes,
    grid_dataset,
    is_lenient,
    one_time,
    spelled,
    variable,
)
from gridgen.model.member import Member, with_sigma
from gridgen.sampling.axes import Axes, seconds_since
from gridgen.sampling.chunks import ChunkCache, runs_of
from gridgen.sampling.cube import StoredCube
from gridgen.sampling.formulas import within, wrap_longitude
from gridgen.sampling.window import Floats, Window
from gridgen.store.copy import StoreCopy, open_cube
from gridgen.store.revisions import describe_faults, faults_in, refresh_command
from gridgen.store.store import Store

_ALL = slice(None)

Names = str | Iterable[str] | None


def open_store(path: PathLike | OpenStore, cache_mb: float = 256) -> "StoredAtmosphere":
    """Open a store, or a copy or subset of one in Zarr or NetCDF, to interpolate in it.

    Args:
        path: A folder, an s3:// URL, or what `build` or `open_store` returns.
        cache_mb: Chunks are read when they are needed, and at most this many MiB of them are kept.

    Example:
        >>> grid = {"time": "2003-11-20", "alt": [0, 2], "lat": [40, 50], "lon": [0, 20]}
        >>> store = gridgen.open_store(gridgen.build({"grid": grid}, "near.zarr", progress=False))
        >>> print(f"{store.points('2003-11-20', alt=1, lat=45, lon=10).density.item():.1f} kg/m3")
        1.1 kg/m3
    """
    return StoredAtmosphere(open_cube(path), cache_mb)


class StoredAtmosphere:
    """Times are UTC, altitudes in km, and angles geodetic degrees. Threads may share one."""

    def __init__(self, store: Store | StoreCopy, cache_mb: float = 256) -> None:
        if not isinstance(cache_mb, int | float | np.number) or not cache_mb >= 0:
            raise GridgenError(f"cache_mb must be a number of MiB, zero or more; got {brief(cache_mb)}.")
        self.store: Store | StoreCopy = store
        self.variables: tuple[str, ...] = store.record.variables
        self._cache_mb: float = cache_mb
        self.coords: dict[str, NDArray[Any]] = {dim: store.read(dim) for dim in DIMENSIONS}
        for axis in self.coords.values():
            axis.flags.writeable = False
        self._axes: Axes = Axes(self.coords, store.layout.chunks)
        self._cube: StoredCube = StoredCube(self._axes, ChunkCache(store, cache_mb * 2**20))
        faults = faults_in(store)
        self._notices = (*store.record.notices, *describe_faults(faults, self.coords["time"]))
        _warn_of_wrong_density(
            store, describe_faults([f for f in faults if f.spoils_density], self.coords["time"])
        )

    @property
    def location(self) -> str:
        """The store's folder or URL."""
        return self.store.location

    def __repr__(self) -> str:
        ranges = ", ".join(f"{dim} {self._range(dim)}" for dim in DIMENSIONS)
        return f"<StoredAtmosphere {self.store.location}: {', '.join(self.variables)}; {ranges}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process opens the store anew, with a cache of its own."""
        return open_store, (self.store.location, self._cache_mb)

    def points(
        self,
        time: TimeLike,
        alt: ArrayLike,
        lat: ArrayLike,
        lon: ArrayLike,
        variables: Names = None,
        outside: Literal["raise", "nan"] = "raise",
    ) -> xr.Dataset:
        """Values at scattered points, such as a trajectory. The four arguments broadcast.

        A point outside the store is an error, or NaN with `outside="nan"`. Besides the stored variables
        there is `density_gradient`, in kg m-3 per km.
        """
        asked, names = self._names(variables)
        lenient = is_lenient(outside)
        points = (Points.at_any_height if lenient else Points.broadcast)(time=time, alt=alt, lat=lat, lon=lon)
        place = self._place(points.coords.values())
        inside = self._inside(place)
        out = np.empty((len(names) + (GRADIENT in asked), len(place[0])), np.float32)
        if all(ok is None for ok in inside):
            if out.size:
                self._cube.points(names, place, out)
        else:
            kept = np.logical_and.reduce([ok for ok in inside if ok is not None])
            if not lenient:
                raise self._outside_points(points, inside, kept)
            found = out[:, kept]
            if found.size:
                self._cube.points(names, [x[kept] for x in place], found)
            out[:] = np.nan
            out[:, kept] = found
        dataset = points.dataset({n: out[names.index(n)] for n in asked if n != GRADIENT}, self._attrs())
        if GRADIENT in asked:
            dataset[GRADIENT] = points.dims, out[-1].reshape(points.shape), variable(GRADIENT).attrs
        return dataset

    def grid(
        self, time: TimeLike, alt: ArrayLike, lat: ArrayLike, lon: ArrayLike, variables: Names = None
    ) -> xr.Dataset:
        """Every combination of the four axes, in memory, with the dimensions (time, alt, lat, lon)."""
        asked, names = self._names(variables)
        axes = grid_axes(time=time, alt=alt, lat=lat, lon=lon)
        place = self._checked_place(axes.values())
        out = _allocated((len(names) + (GRADIENT in asked), *map(len, place)))
        self._cube.grid(names, place, out)
        values = {
            name: out[names.index(name)] if VARIABLES[name].has_altitude else out[names.index(name), :, 0]
            for name in asked
            if name != GRADIENT
        }
        dataset = grid_dataset(axes, values, {}, self._attrs())
        if GRADIENT in asked:
            dataset[GRADIENT] = DIMENSIONS, out[-1], variable(GRADIENT).attrs
        return dataset

    def scalar(
        self,
        variables: Names = "density",
        epoch: TimeLike | None = None,
        outside: Literal["raise", "nan"] = "raise",
        member: Member | None = None,
    ) -> Callable[[float, float, float, float], Any]:
        """A fast function of (seconds from `epoch`, alt, lat, lon); `epoch` defaults to the earliest time.

        It returns a float for one name, and a tuple for a list of names. With a `member`, which is a
        `gridgen.dispersion.Dispersion`, the air and wind are that member's. It can be pickled.
        """
        from gridgen.sampling.scalar import Dispersal, Picklable, scalar_function

        single, asked = (
            isinstance(variables, str),
            self.variables if variables is None else spelled(variables),
        )
        names, lenient = self._names(with_sigma(asked, member, self))[1], is_lenient(outside)
        picks = [(0, 1) if name == GRADIENT else (names.index(name), 0) for name in asked]
        start = one_time(self._axes.start if epoch is None else epoch, "epoch")
        offset = self._offset(start)

        def on_outside(place: Sequence[float], here: Sequence[float]) -> None:
            if lenient:
                return
            time, alt, lat, lon = place
            point = f"the point ({time - offset:.12g} s, {alt:.12g} km, lat {lat:.12g}, lon {lon:.12g})"
            for dim, axis, x in zip(DIMENSIONS, self._axes.all, here, strict=True):
                if not within(x, axis.low, axis.high):
                    span = (
                        f" ({axis.low - offset:.12g} to {axis.high - offset:.12g} s)" if dim == "time" else ""
                    )
                    raise self._outside(point, dim, span, OR_NAN)

        dispersal = None if member is None else Dispersal(member, names, self._axes.start)
        function = Picklable(scalar_function(self._cube, names, picks, single, offset, on_outside, dispersal))
        function.recipe = self.scalar, (asked[0] if single else asked, start, outside, member)
        return function

    def window(
        self,
        time: Any = None,
        alt: Any = None,
        lat: Any = None,
        lon: Any = None,
        variables: Names = "density",
        epoch: TimeLike | None = None,
    ) -> Window:
        """Part of the store in memory, for `gridgen.sampling.compiled.value_at` in Numba code.

        Each range is a pair, or None for the whole axis. Longitudes run east from the first to the second.
        """
        asked, names = self._names(variables)
        if GRADIENT in asked:
            raise GridgenError(f"a window holds no {GRADIENT}. Ask for density, and call gradient_at on it.")
        given = dict(zip(DIMENSIONS, (time, alt, lat, lon), strict=True))
        ends = grid_axes(**{dim: self.coords[dim][:1] if v is None else v for dim, v in given.items()})
        spans = []
        for dim, axis, x in zip(DIMENSIONS, self._axes.all, self._checked_place(ends.values()), strict=True):
            low, high = (axis.low, axis.high) if given[dim] is None else (x.min(), x.max())
            if dim == "lon" and given[dim] is None:
                high = min(high, low + 360)
            elif dim == "lon":
                width = ends[dim][-1] - ends[dim][0]
                low, high = x[0], x[0] + (width % 360 if width < 360 else 360)
                if len(x) > 2 or not within(high, axis.low, axis.high):
                    raise self._outside(
                        f"the range of lon {ends[dim].tolist()}", dim, "", ", as (west, east)"
                    )
            spans.append(axis.span(low, high))
        _allocated((len(names), *map(len, spans)))
        window, offset = self._cube.window(names, spans), self._offset(epoch)
        window.nodes[: len(spans[0])] -= offset
        window.limits[0] -= offset
        return window

    def block(
        self, name: str, time: slice = _ALL, alt: slice = _ALL, lat: slice = _ALL, lon: slice = _ALL
    ) -> NDArray[np.float32]:
        """Stored nodes by index, in the store's order. A variable without altitude ignores `alt`."""
        (name,) = self._stored(check_variables(name))
        if not all(isinstance(span, slice) for span in (time, alt, lat, lon)):
            raise GridgenError("block takes slices of indices, such as slice(3, 4). For places use `grid`.")
        flat, layout = not VARIABLES[name].has_altitude, self.store.layout
        spans = time, slice(1) if flat else alt, lat, lon
        indices = [range(length)[span] for length, span in zip(layout.shape, spans, strict=True)]
        out = _allocated(tuple(map(len, indices)))
        self._cube.cache.fill(name, list(map(runs_of, indices, layout.chunks)), out)
        return out[:, 0] if flat else out

    def series(self, name: str) -> NDArray[Any]:
        """A driver or its flags, for each stored time."""
        if name not in self.store.record.series:
            raise GridgenError(unknown_name("series", name, self.store.record.series))
        return self.store.read(name)

    def _names(self, variables: Names) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """What is asked for, and the stored variables that it takes; for the gradient, density is first."""
        if variables is None:
            return self.variables, self.variables
        given = [variables] if isinstance(variables, str) else list(variables)
        plain = [name for name in given if str(name).lower() != GRADIENT]
        if len(plain) == len(given):
            names = self._stored(check_variables(plain))
            return names, names
        if len(self.coords["alt"]) < 2:
            raise GridgenError(f"{GRADIENT} needs two altitudes or more, and the store has one. Build more.")
        names = self._stored(check_variables(["density", *plain]))
        return (*(check_variables(plain) if plain else ()), GRADIENT), names

    def _stored(self, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in self.variables:
                raise GridgenError(
                    f"{self.store.location} holds {', '.join(self.variables)}, but not {name}. "
                    "Build a store with it among the job's variables."
                )
        return names

    def _offset(self, epoch: Any) -> float:
        time = one_time(self._axes.start if epoch is None else epoch, "epoch")
        return seconds_since(np.array([time]), self._axes.start).item()

    def _place(self, coords: Iterable[NDArray[Any]]) -> list[Floats]:
        time, alt, lat, lon = coords
        west = self._axes.lon.low
        if lon.size and not west <= lon.min() <= lon.max() < west + 360:
            lon = wrap_longitude(lon, west)
        return [seconds_since(time, self._axes.start), alt, lat, lon]

    def _inside(self, place: Sequence[Floats]) -> list[NDArray[np.bool_] | None]:
        """For each axis, which values are on it; None if all are."""
        return [
            within(x, a.low, a.high)
            if x.size and not within(np.array([x.min(), x.max()]), a.low, a.high).all()
            else None
            for a, x in zip(self._axes.all, place, strict=True)
        ]

    def _checked_place(self, axes: Iterable[NDArray[Any]]) -> list[Floats]:
        place = self._place(axes := list(axes))
        for dim, values, ok in zip(DIMENSIONS, axes, self._inside(place), strict=True):
            if ok is not None:
                raise self._outside(f"{dim} {_show(dim, values[np.argmin(ok)])}", dim)
        return place

    def _outside_points(self, points: Points, inside: Sequence[Any], kept: NDArray[np.bool_]) -> GridgenError:
        k, count = int(np.argmin(kept)), int((~kept).sum())
        dim = next(d for d, ok in zip(DIMENSIONS, inside, strict=True) if ok is not None and not ok[k])
        point = ", ".join(f"{d} {_show(d, values[k])}" for d, values in points.coords.items())
        others = f"; {count:,} of {len(kept):,} points are outside" if count > 1 else ""
        return self._outside(f"point {k} ({point})", dim, others, OR_NAN)

    def _outside(self, what: str, dim: str, detail: str = "", way_out: str = "") -> GridgenError:
        return GridgenError(
            f"{what} is outside {self.store.location}, whose {dim} covers {self._range(dim)}"
            f"{detail}. Build a larger store or stay inside this one{way_out}."
        )

    def _range(self, dim: str) -> str:
        values = self._axes.lat.nodes if dim == "lat" else self.coords[dim]
        low, high = _show(dim, values.min()), _show(dim, values.max())
        return f"only {low}" if len(values) == 1 else f"{low} to {high}"

    def _attrs(self) -> dict[str, str]:
        record = self.store.record
        parts = {key: part["name"] for key, part in record.parts.items()}
        return {**parts, "backend": record.backend, "notices": "\n".join(self._notices)}


def _warn_of_wrong_density(store: Store | StoreCopy, faults: Sequence[str]) -> None:
    command = refresh_command(store.location)
    if store.record.recomputing:
        message = "was being refreshed, and some times hold both old and new values."
    elif faults:
        message = f"was built with older physics. {' '.join(faults)}"
    else:
        return
    way_out = f"Run: {command}" if isinstance(store, Store) else "Refresh its store, and copy that again."
    warnings.warn(f"{store.location} {message} {way_out}", GridgenWarning, stacklevel=4)


def _show(dim: str, value: Any) -> str:
    if dim == "time":
        return format_time(value)
    return f"{value:.12g} km" if dim == "alt" else f"{value:.12g}"


def _allocated(shape: tuple[int, ...]) -> NDArray[np.float32]:
    try:
        return np.empty(shape, np.float32)
    except (MemoryError, ValueError):
        size = math.prod(shape) * 4e-9
        raise GridgenError(
            f"{size:,.0f} GB of values do not fit in memory. Ask for a smaller part."
        ) from None
