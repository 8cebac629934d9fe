"""Solar and geomagnetic drivers, by date, from constants, files and a bundled table."""

from gridgen.drivers.drivers import Drivers
from gridgen.drivers.flags import FLAG_ATTRS, Flag
from gridgen.drivers.indices import Indices
from gridgen.drivers.missing import MissingDrivers
from gridgen.drivers.quantities import DRIVER_NAMES

__all__ = ["DRIVER_NAMES", "FLAG_ATTRS", "Drivers", "Flag", "Indices", "MissingDrivers"]
