"""The scalar call's native path: find the piece of forcing, run the layer's kernel, and check the result.

It gives NaN for whatever it cannot answer. Python then extends the table, or says what is wrong.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.core import cgutils
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic, register_jitable

from gridgen._base.coordinates import signed_degrees
from gridgen._base.jit import cache_folder, cached_jit
from gridgen.model import member, spreads
from gridgen.model.member import FIELDS, PART, PARTS, WAVES, log_normal, part_weight, surface_position
from gridgen.model.spreads import POWERS, share_left, spread_at, temperature_logarithm, wind_departure
from gridgen_kernels import layers

SLOTS = 4096  # cells of time that are at hand at once
MOST_VARIABLES = 64
_LAYERS = len(layers.POINT_LAYERS)
_TOPS = tuple(np.float32(layer.top) for layer in layers.POINT_LAYERS)
_ORIGIN = int(member.ORIGIN.view(np.int64)) / 1e9  # s since 1970
# Taylor series of cos(2 pi x) in x squared, good to 1e-8 over half a turn.
_COSINE = tuple((-1) ** k * math.tau ** (2 * k) / math.factorial(2 * k) for k in reversed(range(10)))

# What one scalar function's native code knows. Only `slots`, `kernels` and `tables` change, each word at
# once and to memory that is complete, so threads need no lock to read them.
STATE = np.dtype(
    [
        ("epoch", "i8"),  # ns since 1970
        ("cell", "i8"),  # ns
        ("ranges", "f8", (3, 2)),  # of seconds, altitude and latitude
        ("count", "i8"),  # of the kernels' results
        ("limits", "f8", (MOST_VARIABLES, 2)),  # of each
        ("kernels", "i8", (_LAYERS,)),  # the address of each layer's, or 0
        ("tables", "i8", (_LAYERS,)),  # and of its constants
        ("fields", "i8"),  # the address of a member's fields, or 0
        ("dispersed", "i8", (MOST_VARIABLES,)),  # for a member, `spreads.kind_of` each result
        ("slots", "i8", (SLOTS,)),  # by a cell's number modulo SLOTS: the address of its first piece, or 0
    ]
)
# A piece's terms follow this header, and the next piece begins `size` bytes after it does. It answers only
# above the height `floor`.
HEADER = np.dtype([("start", "i8"), ("stop", "i8"), ("size", "i8"), ("scale", "f4"), ("floor", "f4")])
_HEADER_SIZE = HEADER.itemsize

_compile = cached_jit(cache_folder("scalar", member, spreads, layers, signed_degrees))
_intrinsic: Any = intrinsic  # whose stubs count the typing context among the caller's arguments
for _formula in (log_normal, part_weight, signed_degrees, surface_position):
    register_jitable(error_model="numpy")(_formula)
for _spread in (share_left, spread_at, temperature_logarithm, wind_departure):
    register_jitable(error_model="numpy")(_spread)


@_intrinsic
def _pointer(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], cgutils.voidptr_t)

    return types.voidptr(types.int64), generate


@_intrinsic
def _scratch(typing: Any) -> Any:
    """The address of room on the stack for a kernel's place or results."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.DoubleType(), size=MOST_VARIABLES)
        return builder.ptrtoint(room, ir.IntType(64))

    return types.int64(), generate


@_intrinsic
def _run(typing: Any, kernel: Any, terms: Any, place: Any, table: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * 4)
        pointers = [builder.inttoptr(address, cgutils.voidptr_t) for address in args[1:]]
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), pointers)

    return types.void(*[types.int64] * 5), generate


@numba.njit(fastmath={"reassoc", "contract"}, error_model="numpy")
def _sum_of_waves(numbers: Any, phases: Any, hours: float, alt: float, x: float, y: float, z: float) -> float:
    """The library's cosine would take one wave at a time."""
    total = 0.0
    for k in range(WAVES):
        angle = phases[k] + hours * numbers[0, k] + alt * numbers[1, k]
        turns = (angle + x * numbers[2, k] + y * numbers[3, k] + z * numbers[4, k]) * (1 / math.tau)
        square, cosine = (turns - np.rint(turns)) ** 2, 0.0
        for coefficient in _COSINE:
            cosine = cosine * square + coefficient
        total += cosine
    return total


@numba.njit(error_model="numpy")
def _deviate(parts: Any, hours: float, alt: float, lat: float, lon: float) -> float:
    deviate = 0.0
    for part in parts:
        weight = part_weight(alt, part.thermospheric)
        if weight:
            x, y, z = surface_position(hours, lat, lon, part.thermospheric)
            deviate += weight * part.amplitude * _sum_of_waves(part.numbers, part.phases, hours, alt, x, y, z)
    return deviate


@_compile
def member_value(
    address: int,
    kind: int,
    value: float,
    sigma: float,
    weather_weight: float,
    hours: float,
    alt: float,
    lat: float,
    lon: float,
) -> float:
    """As `Dispersion.perturb`, for one value of `spreads.kind_of`. `address` is that of the fields."""
    fields, place = carray(_pointer(address), (FIELDS, PARTS), PART), (hours, alt, lat, lon)
    if kind < 0:
        return value
    if kind >= len(POWERS):
        xyz = _deviate(fields[2], *place), _deviate(fields[3], *place), _deviate(fields[4], *place)
        return value + wind_departure(kind > len(POWERS), alt, lat, lon, weather_weight, xyz)
    deviate = _deviate(fields[0], *place)
    if POWERS[kind, 1]:
        warmth = temperature_logarithm(alt, weather_weight, deviate, _deviate(fields[1], *place))
        value *= math.exp(POWERS[kind, 1] * warmth)
    return value * log_normal(deviate, sigma) ** POWERS[kind, 0]


@_compile
def _evaluate(address: int, seconds: float, alt: float, lat: float, lon: float, results: int) -> bool:
    """Whether it could put the values, as float64, at `results`."""
    state = carray(_pointer(address), 1, STATE)[0]
    for axis, value in enumerate((seconds, alt, lat)):
        if not state.ranges[axis, 0] <= value <= state.ranges[axis, 1]:
            return False
    time = state.epoch + np.int64(np.rint(seconds * 1e9))
    cell, layer = time // state.cell, 0
    for top in _TOPS:
        if np.float32(alt) > top:
            layer += 1
    at, kernel = state.slots[cell % SLOTS], state.kernels[layer]
    if not at or not kernel or not math.isfinite(lon):
        return False
    piece = carray(_pointer(at), 1, HEADER)[0]
    if piece.start != cell * state.cell or np.float32(alt) <= piece.floor:
        return False
    while time >= piece.stop:
        at += piece.size
        piece = carray(_pointer(at), 1, HEADER)[0]

    place_at, out_at = _scratch(), _scratch()
    place, out = carray(_pointer(place_at), 4, np.float32), carray(_pointer(out_at), state.count, np.float32)
    lon = signed_degrees(lon)
    place[0], place[1], place[2], place[3] = np.float32(time - piece.start) * piece.scale, alt, lat, lon
    _run(kernel, at + _HEADER_SIZE, place_at, state.tables[layer], out_at)

    values = carray(_pointer(results), state.count, np.float64)
    for k in range(state.count):
        if not state.limits[k, 0] <= out[k] <= state.limits[k, 1]:
            return False
        values[k] = out[k]
    if state.fields:
        hours, sigma = (time / 1e9 - _ORIGIN) / 3600, values[-1]
        for k in range(state.count - 1):  # native code answers only where there is no weather
            values[k] = member_value(
                state.fields, state.dispersed[k], values[k], sigma, 0.0, hours, alt, lat, lon
            )
    return True


@_compile
def values_at(address: int, blank: Any, seconds: float, alt: float, lat: float, lon: float) -> Any:
    """The values of the STATE at `address`, or else `blank`: a tuple of as many NaN."""
    results = _scratch()
    if _evaluate(address, seconds, alt, lat, lon, results):
        values = carray(_pointer(results), len(blank), np.float64)
        for k in range(len(blank)):
            blank = tuple_setitem(blank, k, values[k])  # type: ignore[call-arg]
    return blank


def signature_of(count: int) -> Any:
    """That of `values_at` for so many values."""
    values = types.UniTuple(types.float64, count)
    return values(types.int64, values, *[types.float64] * 4)
