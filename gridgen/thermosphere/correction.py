"""What every thermospheric correction offers to the model."""

import hashlib
import json
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gridgen.drivers import Drivers
from gridgen_kernels.thermosphere import Correction

Times = NDArray[np.datetime64]
Series = dict[str, NDArray[Any]]


class ThermosphereCorrection:
    """On its own, the correction `none`."""

    name = "none"
    description = "no thermospheric correction"
    kernel: Correction | None = None
    hours_read = (0, 0)  # of `driver_names`, before and after a time's own hour
    # CF attributes of each of `series`.
    series_attrs: ClassVar[dict[str, dict[str, Any]]] = {}

    @property
    def constants(self) -> Any:
        """All the numbers that define the correction, fit for JSON."""
        return None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(json.dumps([self.name, self.constants], sort_keys=True).encode()).hexdigest()

    def driver_names(self, drivers: Drivers) -> tuple[str, ...]:
        """The drivers that it reads besides ap and F10.7."""
        return ()

    def forcing(self, drivers: Drivers, times: Times) -> Series:
        """What `kernel` needs at each time. A value never depends on the other times."""
        return {}

    def series(self, drivers: Drivers, times: Times) -> Series:
        """What a store keeps at each time."""
        return self.forcing(drivers, times)
