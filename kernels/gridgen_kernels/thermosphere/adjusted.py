"""What assimilation may add to any correction, beyond the four parameters of `Tuning`."""

from dataclasses import dataclass

from gridgen_kernels import ops
from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.msis.column import Column
from gridgen_kernels.thermosphere import Change, Correction
from gridgen_kernels.thermosphere.calibrated import FULL_HEIGHT, patterns

# Forcings that raise the exospheric temperature by their value times a pattern, as a log factor.
WARMINGS = {
    "warming": "1",
    "northern_warming": "north",
    "polar_warming": "magnetic_latitude",
    "night_warming": "diurnal_cos",
    "dawn_warming": "diurnal_sin",
    "storm_warming": "base_heating",
}
THICKENING = "thickening"  # the forcing that is the log of a factor on all species


@dataclass(frozen=True, eq=False)
class Adjusted:
    correction: Correction | None

    def __call__(self, column: Column) -> Change:
        change = self.correction(column) if self.correction else Change(full_height=FULL_HEIGHT)
        shapes = patterns(column)
        warming = sum(column.forcing[name] * shapes[pattern] for name, pattern in WARMINGS.items())
        growth = ops.exp(ops.saturate(warming, 0.5)) - 1.0
        thickening = ops.saturate(column.forcing[THICKENING], 1.0)
        return Change(
            change.heating + (column.exospheric_temperature + change.heating) * growth,
            {name: change.enrichment.get(name, 0.0) + thickening for name in MASSES},
            change.full_height,
        )
