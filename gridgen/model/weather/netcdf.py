"""Pressure levels in NetCDF: both generations of ERA5's, and what converters and servers make of GRIB."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import netCDF4
import numpy as np

from gridgen._base.geopotential import STANDARD_GRAVITY
from gridgen._base.times import as_times
from gridgen._base.units import PRESSURE_UNITS, SPEED_UNITS, unit_factor, unit_key, units
from gridgen._io.netcdf import open_netcdf
from gridgen.errors import GridgenError
from gridgen.model.weather.fields import (
    READING,
    Stack,
    as_floats,
    on_model_levels,
    projected,
    refusal,
    single_level,
)
from gridgen.model.weather.files import WeatherFile
from gridgen.model.weather.profiles import Indices
from gridgen.observations.soundings.sounding import CELSIUS
from gridgen_kernels.backends import Floats

# Each quantity's standard names and other names, in lower case, and its units. The first is the default.
_KNOWN = {
    "height": (
        "geopotential geopotential_height z gh hgt h zg hgtprs geopotential_height_isobaric",
        units((1.0, "m gpm metres meters"), (1 / STANDARD_GRAVITY, "m2_s-2 J_kg-1 J_kg"), (10.0, "dam")),
    ),
    "temperature": (
        "air_temperature t ta air tmp tmpprs temperature temperature_isobaric",
        units((1.0, "K degK kelvin C degC celsius degree_celsius")),
    ),
    "specific humidity": (
        "specific_humidity q qv hus shum spfh spfhprs specific_humidity_isobaric",
        units((1.0, "kg_kg-1 kg_kg 1"), (1e-3, "g_kg g_kg-1")),
    ),
    "relative humidity": (
        "relative_humidity r rh hur rhum rhprs relative_humidity_isobaric",
        units((1.0, "% cent"), (100.0, "1")),
    ),
    "eastward wind": (
        "eastward_wind u ua uwnd ugrd ugrdprs u_component_of_wind u-component_of_wind_isobaric",
        SPEED_UNITS,
    ),
    "northward wind": (
        "northward_wind v va vwnd vgrd vgrdprs v_component_of_wind v-component_of_wind_isobaric",
        SPEED_UNITS,
    ),
}
_PRESSURES = {unit_key(name): factor for name, factor in PRESSURE_UNITS.items()}
_MEMBERS = ("number", "member", "realization", "ens", "ensemble", "ensemble_member")
_LEVELS = ("level", "lev", "hybrid", "model_level", "model_level_number", "nhym", "bottom_top", "pfull")
_VERSIONS = "expver"  # of ERA5: a time has values in the final version or in the preliminary one
_STRIP = 2**23  # values that are read at once
_KEPT = 2**21  # values, of one variable's neighbouring times

_Nodes: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class _Axes:
    level: str
    lat: str
    lon: str


class _Variable(NamedTuple):
    """What reading one takes."""

    file: WeatherFile
    name: str
    axes: _Axes
    levels: int
    clock: str | None  # its dimension of time
    times_a_chunk: int
    scale: float
    offset: float


def scan(file: WeatherFile) -> list[Stack]:
    with READING, open_netcdf(file.path, packed=False) as dataset:
        known = {name: q for name, variable in dataset.variables.items() if (q := _quantity(variable))}
        known = {name: quantity for name, quantity in known.items() if name not in dataset.dimensions}
        found = {name: _axes(file, dataset, dataset[name]) for name in known}
        stacks = [
            stack
            for name, axes in found.items()
            if axes
            for stack in _stacks(file, dataset, dataset[name], known[name], axes)
        ]
        if not stacks:
            for dim in {dim for name in known for dim in dataset[name].dimensions}:
                if dim.lower() in _LEVELS:
                    raise on_model_levels(file, f"its {dim} has no unit of pressure")
            raise single_level(file, [name for name in dataset.variables if dataset[name].ndim > 1])
    return stacks


def _attribute(variable: Any, name: str) -> str:
    return str(getattr(variable, name, "")).strip()


def _quantity(variable: Any) -> str | None:
    for name in _attribute(variable, "standard_name"), variable.name.lower():
        for quantity, (names, _) in _KNOWN.items():
            if name in names.split():
                return quantity
    return None


def _axes(file: WeatherFile, dataset: Any, variable: Any) -> _Axes | None:
    """None if it is not on pressure levels. In an extract, a latitude or longitude may be a lone number."""
    kinds = {}
    own = [name for name in variable.dimensions if name in dataset.variables and dataset[name].ndim == 1]
    for name in *(name for name in dataset.variables if not dataset[name].ndim), *own:
        unit = unit_key(_attribute(dataset[name], "units"))
        if unit in _PRESSURES and name in own:
            kinds["level"] = name
        for kind, word, towards in ("lat", "latitude", "north"), ("lon", "longitude", "east"):
            if name.lower() in (kind, word) or unit in (f"degrees{towards}", f"degree{towards}"):
                kinds[kind] = name
    if "level" not in kinds:
        return None
    if "lat" not in kinds or "lon" not in kinds:
        raise projected(file, f"{variable.name} is along {', '.join(variable.dimensions)}")
    return _Axes(**kinds)


def _stacks(file: WeatherFile, dataset: Any, variable: Any, quantity: str, axes: _Axes) -> Iterator[Stack]:
    lat, lon, levels = (as_floats(dataset[dim][...]) for dim in (axes.lat, axes.lon, axes.level))
    pressures = tuple((levels * _PRESSURES[unit_key(dataset[axes.level].units)]).tolist())
    clock, times = _times(file, dataset, variable)
    ensemble = next((dim for dim in variable.dimensions if dim.lower() in _MEMBERS), None)
    members = _members(dataset, ensemble)
    counted = [*clock, ensemble] if ensemble else list(clock)
    for dim, size in zip(variable.dimensions, variable.shape, strict=True):
        if size > 1 and dim not in (*counted, *vars(axes).values(), _VERSIONS):
            raise refusal(file, f"has {size} values of {variable.name} along {dim}", "Keep one of them.")
    along, chunk = clock[-1] if clock else None, variable.chunking()
    together = chunk[variable.dimensions.index(along)] if along and isinstance(chunk, list) else 1
    own = _Variable(
        file, variable.name, axes, len(levels), along, together, *_conversion(file, variable, quantity)
    )
    for when, (k, member) in product(np.ndindex(times.shape), enumerate(members)):
        fixed = dict(zip(counted, (*when, k), strict=False))
        read = partial(_read, own, fixed)
        yield Stack(file, quantity, int(times[when]), member, pressures, lat, lon, read)


def _members(dataset: Any, dim: str | None) -> list[int | None]:
    if dim is None:
        alone = [dataset[name] for name in _MEMBERS if name in dataset.variables and not dataset[name].ndim]
        return [int(alone[0][...]) if alone else None]
    numbered = dim in dataset.variables and np.dtype(dataset[dim].dtype).kind in "fiu"
    return [int(k) for k in (dataset[dim][:] if numbered else range(dataset.dimensions[dim].size))]


def _times(file: WeatherFile, dataset: Any, variable: Any) -> tuple[tuple[str, ...], Any]:
    """The dimensions of time, and the ns along them. A forecast's `time` may be that of its start."""
    for name in "valid_time", *variable.dimensions, "time":
        clock = dataset.variables.get(name)
        if clock is None or " since " not in _attribute(clock, "units"):
            continue
        if not set(clock.dimensions) <= set(variable.dimensions):
            continue
        if _attribute(clock, "standard_name") == "forecast_reference_time" and "step" in dataset.variables:
            raise refusal(file, "has a forecast's start and steps, but no valid_time", "Add that coordinate.")
        calendar, counts = _attribute(clock, "calendar").lower() or "standard", as_floats(clock[...])
        try:
            if calendar not in ("standard", "gregorian", "proleptic_gregorian") or np.isnan(counts).any():
                raise ValueError(f"its calendar is {calendar}, and it may have no gaps")
            dates: Any = netCDF4.num2date(counts, clock.units, calendar)
        except (ValueError, OverflowError) as error:
            raise refusal(file, f"has a {name} that is no real dates: {error}", "Give it in UTC.") from None
        seconds = (as_times([date.isoformat() for date in dates]).view(np.int64) + 5 * 10**8) // 10**9
        return clock.dimensions, 10**9 * seconds.reshape(clock.shape)
    raise refusal(
        file, f"gives no time for {variable.name}", "Add one, with a unit such as 'hours since ...'."
    )


def _conversion(file: WeatherFile, variable: Any, quantity: str) -> tuple[float, float]:
    """The scale and offset from the stored numbers, which may be packed, to the quantity's unit."""
    unit, factors = _attribute(variable, "units"), _KNOWN[quantity][1]
    if not unit and quantity == "height" and variable.name.lower() in ("z", "geopotential"):
        unit = "m2 s-2"
    factor = unit_factor(unit, factors, f"{file} gives {variable.name}") if unit else 1.0
    zero = CELSIUS if quantity == "temperature" and "c" in unit_key(unit) else 0.0
    scale, offset = getattr(variable, "scale_factor", 1.0), getattr(variable, "add_offset", 0.0)
    return factor * float(scale), factor * float(offset) + zero


def _read(variable: _Variable, fixed: dict[str, int], rows: Indices, columns: Indices) -> Floats:
    """A chunk is unpacked whole, so the other times in it are kept if they are small."""
    nodes = tuple(rows.tolist()), tuple(columns.tolist())
    box = variable.levels * (rows[-1] - rows[0] + 1) * (columns[-1] - columns[0] + 1)
    dim, count = variable.clock, min(variable.times_a_chunk, _KEPT // int(box))
    if dim is None or count < 2:
        return _block(variable, tuple(fixed.items()), 0, *nodes)
    start = fixed[dim] // count * count
    return _kept_block(variable, tuple((fixed | {dim: start}).items()), count, *nodes)[fixed[dim] - start]


def _block(
    own: _Variable, fixed: tuple[tuple[str, int], ...], times: int, rows: _Nodes, columns: _Nodes
) -> Floats:
    """(level, row, column) at the `fixed` indices; or with so many `times` from there as a first axis."""
    index: dict[str, Any] = dict(fixed)
    if times and own.clock:
        index[own.clock] = slice(index[own.clock], index[own.clock] + times)
    strips = (np.array(rows) - rows[0]) // max(_STRIP // (own.levels * (columns[-1] - columns[0] + 1)), 1)
    parts = np.split(np.array(rows), 1 + np.flatnonzero(np.diff(strips)))
    try:
        with READING, netCDF4.Dataset(own.file.path) as dataset:
            variable = dataset[own.name]
            variable.set_auto_maskandscale(False)
            stored = [_strip(variable, own.axes, index, part, np.array(columns)) for part in parts]
    except (OSError, RuntimeError) as error:
        raise GridgenError(f"cannot read {own.name} in {own.file}: {error}. Fetch the file again.") from None
    return np.concatenate(stored, axis=-2) * np.float32(own.scale) + np.float32(own.offset)


_kept_block = lru_cache(maxsize=10)(_block)


def _strip(variable: Any, axes: _Axes, fixed: dict[str, Any], rows: Indices, columns: Indices) -> Floats:
    """(..., level, row, column), with NaN where missing. A box is read, since a list goes one by one."""
    times = {dim: part for dim, part in fixed.items() if isinstance(part, slice)}
    whole = {_VERSIONS: slice(None), **times, axes.level: slice(None)}
    spans = whole | {axes.lat: slice(rows[0], rows[-1] + 1), axes.lon: slice(columns[0], columns[-1] + 1)}
    box = variable[tuple(spans.get(dim, fixed.get(dim, 0)) for dim in variable.dimensions)]
    dims = [dim for dim in variable.dimensions if dim in spans]
    box = box.transpose([dims.index(dim) for dim in spans if dim in dims])
    box = np.expand_dims(box, tuple(k for k, dim in ((-2, axes.lat), (-1, axes.lon)) if dim not in dims))
    stored = box.take(rows - rows[0], axis=-2).take(columns - columns[0], axis=-1)
    marks = [getattr(variable, name) for name in ("_FillValue", "missing_value") if hasattr(variable, name)]
    values = stored.astype(np.float32)
    for mark in marks:
        values[stored == np.asarray(mark).astype(stored.dtype)] = np.nan
    if _VERSIONS not in dims:
        return values
    return np.take_along_axis(values, np.isfinite(values).argmax(axis=0)[None], axis=0)[0]
