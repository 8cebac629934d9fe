"""Soundings as a table with a row for each level. The University of Wyoming's CSV is one."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridgen._base.coordinates import signed_degrees
from gridgen._base.geopotential import geopotential_height
from gridgen._base.times import Times
from gridgen._base.units import LENGTH_UNITS, PRESSURE_UNITS, SPEED_UNITS, units
from gridgen._io.text import Table, parse_table
from gridgen._io.text.delimited import header_names
from gridgen._io.text.measures import ALTITUDE, DENSITY, LATITUDE, LONGITUDE, Measure, read_coordinate
from gridgen.errors import GridgenError
from gridgen.observations.soundings.sounding import (
    CELSIUS,
    DRY_AIR,
    WATER_TO_AIR,
    Levels,
    Sounding,
    saturation_pressure,
)

# Here the number is the unit's zero in K, since the steps are alike.
_SCALES = units((1.0, "k kelvin"), (CELSIUS, "c degc celsius deg_c degrees_c"))
_SHARES = units((1.0, "kg_kg"), (1e-3, "g_kg"))

_HEIGHT = Measure("alt", (*ALTITUDE.spellings, "z"), LENGTH_UNITS)
_GEOPOTENTIAL = Measure(
    "geopotential_height", ("hght", "gph"), units((1.0, "m gpm metres meters"), (1e3, "km"), (0.3048, "ft"))
)
_PRESSURE = Measure("pressure", ("pres", "press", "p", "air_pressure"), PRESSURE_UNITS)
_TEMPERATURE = Measure("temperature", ("temp", "t", "air_temperature"), _SCALES)
_DEW_POINT = Measure("dew_point", ("dew_point_temperature", "dwpt", "td"), _SCALES)
_RELATIVE = Measure("relative_humidity", ("rh", "relh", "humidity"), units((1.0, "% percent pct")))
_SPECIFIC = Measure("specific_humidity", ("q",), _SHARES)
_EASTWARD = Measure("eastward_wind", ("u", "wind_u", "u_wind", "wind_east", "zonal_wind"), SPEED_UNITS)
_NORTHWARD = Measure(
    "northward_wind", ("v", "wind_v", "v_wind", "wind_north", "meridional_wind"), SPEED_UNITS
)
_SPEED = Measure("wind_speed", ("wspd", "speed"), SPEED_UNITS)
_DIRECTION = Measure("wind_direction", ("wdir", "direction", "drct"), units((1.0, "deg degree degrees")))
_WEATHER = (_PRESSURE, _TEMPERATURE, _EASTWARD, _NORTHWARD, _SPEED, _DIRECTION)
_MEASURES = (
    *_WEATHER,
    _DEW_POINT,
    _RELATIVE,
    _SPECIFIC,
    DENSITY,
    _HEIGHT,
    _GEOPOTENTIAL,
    LATITUDE,
    LONGITUDE,
)
_COLUMNS = {name: spellings for measure in _MEASURES for name, spellings in measure.columns.items()}

_RANGES = {
    _HEIGHT.name: (-1.0, 1000.0, "km"),
    _GEOPOTENTIAL.name: (-1e3, 1e6, "m"),
    _PRESSURE.name: (1e-9, 115e3, "Pa"),
    _TEMPERATURE.name: (100.0, 2000.0, "K"),
    _DEW_POINT.name: (100.0, 320.0, "K"),
    _RELATIVE.name: (0.0, 120.0, "%"),
    _SPECIFIC.name: (0.0, 0.06, "kg/kg"),
    DENSITY.name: (1e-16, 2.0, "kg/m3"),
    _EASTWARD.name: (-500.0, 500.0, "m/s"),
    _NORTHWARD.name: (-500.0, 500.0, "m/s"),
    _SPEED.name: (0.0, 500.0, "m/s"),
    _DIRECTION.name: (0.0, 360.0, "degrees"),
}
_NO_PLACE = -99.99  # Wyoming's mark
_PAUSE = np.timedelta64(30, "m")  # between two ascents


class Launch(NamedTuple):
    """What stands in for the place and time that a file does not give."""

    lat: float | None = None
    lon: float | None = None
    time: np.datetime64 | None = None


def recognises(head: str) -> bool:
    found = header_names(head, _COLUMNS)
    has_height = not found.isdisjoint(_HEIGHT.columns | _GEOPOTENTIAL.columns)
    return has_height and any(not found.isdisjoint(measure.columns) for measure in _WEATHER)


def read(text: str, source: str, launch: Launch) -> list[Sounding]:
    return ascents(parse_table(text, source, _COLUMNS), launch)


def ascents(table: Table, launch: Launch) -> list[Sounding]:
    """Each takes its time and place from its lowest level."""
    times, (lat, lon) = _times(table, launch), _places(table, launch)
    height = _read(table, _GEOPOTENTIAL)
    if not _GEOPOTENTIAL.is_in(table):
        height = geopotential_height(1e3 * _read(table, _HEIGHT), lat)
    pressure, temperature, density = (_read(table, each) for each in (_PRESSURE, _TEMPERATURE, DENSITY))
    pressure = np.where(np.isnan(pressure), density * DRY_AIR * temperature, pressure)
    temperature = np.where(np.isnan(temperature), pressure / (DRY_AIR * density), temperature)
    specific, (direction, speed) = _read(table, _SPECIFIC), _wind(table)
    vapour = specific * pressure / (WATER_TO_AIR + (1 - WATER_TO_AIR) * specific)
    for other in (
        saturation_pressure(_read(table, _DEW_POINT)),
        _read(table, _RELATIVE) / 100 * saturation_pressure(temperature),
    ):
        vapour = np.where(np.isnan(vapour), other, vapour)
    if np.isnan(height).all():
        raise GridgenError(f"{table.source} has no heights. Give at least one.")
    soundings = []
    for rows in _split(times, lat, lon, height):
        first = rows.start + int(np.argmin(np.nan_to_num(height[rows], nan=np.inf)))
        soundings.append(
            Sounding.of_reports(
                table.source,
                times[first],
                float(lat[first]),
                float(lon[first]),
                height=height[rows],
                pressure=pressure[rows],
                temperature=temperature[rows],
                vapour_pressure=vapour[rows],
                direction=direction[rows],
                speed=speed[rows],
            )
        )
    return soundings


def _read(table: Table, measure: Measure) -> Levels:
    """In gridgen's units; NaN for an empty cell, or if there is no such column."""
    if not measure.is_in(table):
        return np.full(len(table), np.nan)
    values, (low, high, unit) = measure.read(table), _RANGES[measure.name]
    if measure.factors is _SCALES and measure.factor(table) == CELSIUS:
        values = values / CELSIUS + CELSIUS
    for row in np.flatnonzero((values < low) | (values > high))[:1]:
        raise table.fault(
            row,
            f"no {measure.name} is {values[row]:g} {unit}. State the column's unit in its title, as in "
            "`alt [m]` or `temperature [C]`, and leave the cell of a missing value empty.",
        )
    return values


def _wind(table: Table) -> tuple[Levels, Levels]:
    """The direction that it comes from, and its speed."""
    for pair in (_EASTWARD, _NORTHWARD), (_SPEED, _DIRECTION):
        if pair[0].is_in(table) != pair[1].is_in(table):
            raise GridgenError(
                f"{table.source} has only one of {pair[0].name} and {pair[1].name}. Give both."
            )
    if not _EASTWARD.is_in(table):
        return _read(table, _DIRECTION), _read(table, _SPEED)
    east, north = _read(table, _EASTWARD), _read(table, _NORTHWARD)
    return np.degrees(np.arctan2(-east, -north)), np.hypot(east, north)


def _times(table: Table, launch: Launch) -> Times:
    if "time" in table or "hour" in table:
        return table.times()
    if launch.time is None:
        raise GridgenError(
            f"{table.source} does not say when the sounding was made. Add a column `time` in UTC, or give "
            "`launch: {time: ...}` beside the weather's files."
        )
    return np.full(len(table), launch.time, "datetime64[ns]")


def _places(table: Table, launch: Launch) -> tuple[Levels, Levels]:
    if LATITUDE.is_in(table) and LONGITUDE.is_in(table) and (LATITUDE.read(table) != _NO_PLACE).any():
        return read_coordinate(table, LATITUDE), read_coordinate(table, LONGITUDE)
    if launch.lat is None or launch.lon is None:
        raise GridgenError(
            f"{table.source} does not say where the sounding was made. Give `launch: {{lat: ..., lon: ...}}` "
            "beside the weather's files."
        )
    return np.full(len(table), launch.lat), np.full(len(table), launch.lon)


def _split(times: Times, lat: Levels, lon: Levels, height: Levels) -> list[slice]:
    """An ascent lasts until a pause, a leap in place, or a new time or place at a far other height."""
    moved = np.hypot(np.diff(lat), signed_degrees(np.diff(lon)) * np.cos(np.radians(lat[1:])))
    waited, span = np.abs(np.diff(times)), np.nanmax(height) - np.nanmin(height)
    anew = ((moved > 0) | (waited > np.timedelta64(0))) & (np.abs(np.diff(height)) > 0.6 * span)
    starts = 1 + np.flatnonzero((waited > _PAUSE) | (moved > 1) | anew)
    return [slice(*ends) for ends in pairwise([0, *starts.tolist(), len(times)])]
