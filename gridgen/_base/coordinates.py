"""The ranges of altitude, latitude and longitude that gridgen accepts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridgen._base.units import in_own_units
from gridgen.errors import GridgenError

FITTED_TOP = 1000.0  # km; above it the model is an extrapolation
RANGES = {"alt": (-1.0, 2500.0), "lat": (-90.0, 90.0), "lon": (-360.0, 360.0)}
_UNITS = {"alt": "km", "lat": "degrees", "lon": "degrees"}
_NAMES = {"alt": "altitude", "lat": "latitude", "lon": "longitude"}


def check_coordinate(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """`values` of `alt`, `lat` or `lon` as km or degrees, refused with the likely cause if out of range."""
    low, high = RANGES[name]
    if type(values) in (float, int, np.float64) and low <= values <= high:  # type: ignore[operator]
        return np.array(values, np.float64)  # a simulator's one point need not wait for the rest
    values = in_own_units(name, values)
    try:
        if np.iscomplexobj(values) or np.asarray(values).dtype.kind in "mMb":
            raise TypeError
        if type(values) is np.ndarray:  # it has no mask, and importing numpy.ma would slow every build
            numbers = values.astype(np.float64, copy=False)
        else:
            numbers = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise GridgenError(f"{name} must be numbers in {_UNITS[name]}; got {values!r:.60}.") from None
    if numbers.size and not low <= numbers.min() <= numbers.max() <= high:
        bad = numbers[~((numbers >= low) & (numbers <= high))].flat[0]
        fault = f"{_NAMES[name]} {bad:g} is outside {low:g} to {high:g} {_UNITS[name]}."
        raise GridgenError(f"{fault} {_likely_cause(name, bad)}")
    return numbers


def signed_degrees(angle: Any) -> Any:
    """The same direction within [-180, 180). It takes numbers and arrays, and Numba can compile it."""
    return angle - 360.0 * np.floor((angle + 180.0) / 360.0)


def _likely_cause(name: str, value: float) -> str:
    if not np.isfinite(value):
        return "Remove or fill the missing values."
    if name == "lat":
        return "Are latitude and longitude swapped?"
    if name == "lon":
        return "Give longitudes as -180 to 180 or 0 to 360."
    if 6350 < value < 8900:
        return "Is it in metres, or a distance from the Earth's centre? Give km above the ellipsoid."
    if 0 < value < 6350:
        return "Is it in metres? Give altitudes in km. Above this range the air is too thin to model."
    return "Is it in metres? Give altitudes in km."
