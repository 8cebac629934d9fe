"""What `Model.scalar` returns."""

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from gridgen._base.coordinates import RANGES, check_coordinate, signed_degrees
from gridgen._base.times import elapsed, format_time
from gridgen._base.units import TIME_UNITS, in_own_units, split_quantity, unit_factor
from gridgen.drivers import MissingDrivers
from gridgen.errors import GridgenError
from gridgen.model.datasets import OutsideWeather, variable
from gridgen.model.engine import Engine
from gridgen.model.member import ORIGIN, WEATHER_WEIGHT, Member, with_sigma
from gridgen.model.scalar.compiled import MOST_VARIABLES, STATE, member_value, signature_of, values_at
from gridgen.model.scalar.span import Span
from gridgen.model.spreads import kind_of
from gridgen_kernels.layers import POINT_LAYERS, layer_index

_YEARS = np.array(["1678", "2262"], "datetime64[ns]")  # what the clock holds
PLAIN = frozenset([float, int, np.float64, np.float32, np.int64])


def plain_numbers(seconds: Any, alt: Any, lat: Any, lon: Any) -> tuple[float, ...]:
    """Arguments that are not PLAIN. `float` would drop their units, and take nanoseconds for seconds."""
    place = map(in_own_units, ("alt", "lat", "lon"), (alt, lat, lon))
    count, unit = split_quantity(seconds)
    arrays = [np.asanyarray(value) for value in (count, *place)]
    if any(array.size != 1 or array.dtype.kind not in "fiu" or np.ma.is_masked(array) for array in arrays):
        raise GridgenError(
            "the scalar call takes four numbers: seconds from its epoch, km, latitude and longitude. "
            "For dates or arrays use `points`."
        )
    factor = unit_factor(unit, TIME_UNITS, "the time is given") / TIME_UNITS["s"] if unit else 1.0
    return factor * arrays[0].item(), *(float(array.item()) for array in arrays[1:])


class Scalar:
    """A function of (seconds from the epoch, km, degrees north, degrees east). Threads may share one.

    Native code answers where it can. Anything else is left to `Engine.values`, as in `points`: a point out
    of range, a time that no table covers, a height outside `Engine.native_heights`, an impossible result.
    """

    def __init__(
        self,
        engine: Engine,
        names: Sequence[str],
        single: bool,
        epoch: int,
        lenient: bool,
        member: Member | None,
    ) -> None:
        self._arguments = engine, names, single, epoch, lenient, member
        self._engine, self._single, self._epoch, self._lenient = engine, single, epoch, lenient
        self._computed = with_sigma(names, member, engine)
        self._blank = (math.nan,) * len(names)
        if (count := len(self._computed)) > MOST_VARIABLES:
            raise GridgenError(
                f"a scalar call gives at most {MOST_VARIABLES} values. Name each variable once."
            )
        self._fields = None if member is None else np.array(member.fields)
        self._seconds = [(int(end.view(np.int64)) - epoch) * 1e-9 for end in _YEARS]

        self._state = state = np.zeros((), STATE)
        state["epoch"], state["cell"], state["count"] = epoch, engine.tables.cell, count
        state["ranges"] = np.clip(self._seconds, -9e9, 9e9), engine.native_heights, RANGES["lat"]
        state["limits"][:count] = np.clip([variable(name).limits for name in self._computed], -3e38, 3e38)
        if self._fields is not None:
            state["fields"] = self._fields.ctypes.data
            state["dispersed"][:count] = [kind_of(name) for name in self._computed]
        self._address = state.ctypes.data
        self._span, self._lock = Span(engine.tables, state["slots"]), threading.RLock()
        self._values_at = values_at.compile(signature_of(len(names)))

    def __call__(self, seconds: float, alt: float, lat: float, lon: float) -> Any:
        if not (type(seconds) in PLAIN and type(alt) in PLAIN and type(lat) in PLAIN and type(lon) in PLAIN):
            seconds, alt, lat, lon = plain_numbers(seconds, alt, lat, lon)
        values = self._values_at(self._address, self._blank, seconds, alt, lat, lon)
        if values[0] != values[0]:
            values = self._in_python(float(seconds), float(alt), float(lat), float(lon))
        return values[0] if self._single else values

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        epoch = format_time(np.datetime64(self._epoch, "ns"))
        return f"<scalar {', '.join(self._arguments[1])}(seconds from {epoch}, km, lat, lon)>"

    @property
    def _numba_type_(self) -> Any:
        from gridgen.model.scalar.in_numba import ScalarType

        return ScalarType(len(self._blank), self._single)

    def _in_python(self, seconds: float, alt: float, lat: float, lon: float) -> tuple[float, ...]:
        try:
            time = self._checked_time(seconds, alt, lat, lon)
        except GridgenError:
            if self._lenient:
                return self._blank
            raise
        with self._lock:
            tabulated = self._span.reach(time)
            if tabulated and self._engine.native_heights[0] <= alt <= self._engine.native_heights[1]:
                self._load_kernel(alt)
        values = self._values_at(self._address, self._blank, seconds, alt, lat, lon)
        if values[0] == values[0]:
            return values
        try:
            values = self._as_points(time, alt, lat, signed_degrees(lon))
        except (MissingDrivers, OutsideWeather):
            if self._lenient:
                return self._blank
            raise
        if not tabulated:
            self._span.warn(time)
        return values

    def _checked_time(self, seconds: float, alt: float, lat: float, lon: float) -> int:
        for name, value in (("alt", alt), ("lat", lat), ("lon", lon % 360)):
            if not RANGES[name][0] <= value <= RANGES[name][1]:
                check_coordinate(name, value)
        if not self._seconds[0] <= seconds <= self._seconds[1]:
            raise GridgenError(
                f"{seconds:g} s from the epoch is no time that the clock holds. Check its unit."
            )
        return self._epoch + round(seconds * 1e9)

    def _load_kernel(self, alt: float) -> None:
        layer = int(layer_index(np.array(alt, np.float32), POINT_LAYERS))
        kernel = self._engine.point_kernel(self._computed, POINT_LAYERS[layer], self._span.names)
        # The table first, since the kernel's address is the sign that both are there.
        self._state["tables"][layer] = kernel.table.ctypes.data
        self._state["kernels"][layer] = kernel.address

    def _as_points(self, time: int, *place: float) -> tuple[float, ...]:
        times = np.array([time], "datetime64[ns]")
        found, _ = self._engine.values(list(dict.fromkeys(self._computed)), times, *np.array(place)[:, None])
        values = {name: float(value[0]) for name, value in found.items()}
        if self._fields is not None:
            hours = float(elapsed(times[0], ORIGIN, "h"))
            around = values["density_sigma"], values.get(WEATHER_WEIGHT, 0.0), hours, *place
            address = self._fields.ctypes.data
            values = {name: member_value(address, kind_of(name), v, *around) for name, v in values.items()}
        return tuple(values[name] for name in self._arguments[1])
