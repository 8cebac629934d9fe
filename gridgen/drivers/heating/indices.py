"""Joule heating in GW, from the drivers or from geomagnetic indices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgen.drivers import Drivers


def ahn(ae: Any) -> Any:
    """Both hemispheres: twice the 0.23 GW for each nT of AE that Ahn et al. (1983) found in the north."""
    return 2 * 0.23 * ae


def knipp(pc: Any, dst: Any) -> Any:
    """Both hemispheres: twice the northern heating of Knipp et al. (2004), from the PC index and Dst."""
    return 2 * (24.89 * np.abs(pc) + 3.41 * pc**2 + 0.41 * np.abs(dst) + 0.0015 * dst**2)


def heating_drivers(drivers: Drivers) -> tuple[str, ...]:
    return ("joule_heating",) if drivers.has("joule_heating") else ("ae",)


def hourly_heating(drivers: Drivers, start: np.datetime64, stop: np.datetime64) -> NDArray[np.float64]:
    """The `joule_heating` driver if any source has it, else from AE. NaN where it is missing."""
    (name,) = heating_drivers(drivers)
    return as_heating(name, drivers.hourly(name, start, stop, strict=False))


def as_heating(name: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the values of the one of `heating_drivers`."""
    return values if name == "joule_heating" else ahn(values)
