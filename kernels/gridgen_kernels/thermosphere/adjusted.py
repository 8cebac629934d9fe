"""What assimilation may add to any correction, beyond the four parameters of `Tuning`."""

from dataclasses import dataclass

from gridgen_kernels import ops
from gridgen_kernels.inputs import Tuning
from gridgen_kernels.msis.activity import node_activity
from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.msis.column import Column
from gridgen_kernels.thermosphere import Change, Correction
from gridgen_kernels.thermosphere.calibrated import FULL_HEIGHT

# Forcings, each the log of a factor: three on the exospheric temperature, and one on all species.
ADJUSTMENTS = ("warming", "quiet_warming", "storm_warming", "quiet_thickening")

_HALF_STORMY = 15.0  # the activity of a sustained ap of about 50


@dataclass(frozen=True, eq=False)
class Adjusted:
    correction: Correction | None

    def __call__(self, column: Column) -> Change:
        change = self.correction(column) if self.correction else Change(full_height=FULL_HEIGHT)
        always, when_quiet, in_storms, thickening = (column.forcing[name] for name in ADJUSTMENTS)
        # What is learnt in quiet air, mostly an error of solar flux, says little of a great storm.
        activity = ops.maximum(node_activity(column.ap, Tuning().ap_reference, column.storm_mode), 0.0)
        quiet = 1.0 / (1.0 + activity * activity / _HALF_STORMY**2)
        growth = ops.exp(ops.saturate(always + in_storms + quiet * (when_quiet - in_storms), 0.5)) - 1.0
        enrichment = ops.saturate(quiet * thickening, 1.0)
        return Change(
            change.heating + (column.exospheric_temperature + change.heating) * growth,
            {name: change.enrichment.get(name, 0.0) + enrichment for name in MASSES},
            change.full_height,
        )
