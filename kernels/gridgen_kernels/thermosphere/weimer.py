"""Weimer et al. (2015): one global change in exospheric temperature, in place of the base model's storm."""

from collections import ChainMap

from gridgen_kernels import ops
from gridgen_kernels.inputs import AP_HISTORY
from gridgen_kernels.layers import Layer
from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.msis.column import Column
from gridgen_kernels.msis.density import heated_air
from gridgen_kernels.ops import Field
from gridgen_kernels.thermosphere import Change, exospheric_temperature

_MATCHED = Layer(399.0, 400.0)  # km; at its top each species is that of the quiet model, heated
_FULL_HEIGHT = 250.0  # km
_ITERATIONS = 12


def _heating_to(column: Column, target: Field) -> Field:
    """What to ask for to reach `target`, since strong cooling levels off well before its floor."""
    heating: Field = 0.0
    for _ in range(_ITERATIONS):
        heating = heating + (target - exospheric_temperature(column, Change(heating)))
    return heating


def weimer(column: Column) -> Change:
    """Needs the forcing "temperature_change" (K) and "log_density_scale" (0 as published)."""
    no_activity = dict.fromkeys(AP_HISTORY, column.tuning.ap_reference)
    quiet_column = Column(ChainMap(no_activity, column.forcing), column.site, column.storm_mode)  # type: ignore[arg-type]
    target = exospheric_temperature(quiet_column, Change(column.forcing["temperature_change"]))
    heating = _heating_to(column, target)

    # The base model's storm also warms 120 km and takes oxygen from the poles. Left in, the first would
    # count heating twice, and the second, without its polar heating, would dig a hole in the density.
    quiet = heated_air(quiet_column, _MATCHED.top, _MATCHED, target)
    stormy = heated_air(column, _MATCHED.top, _MATCHED, exospheric_temperature(column, Change(heating)))
    scale = column.forcing["log_density_scale"]
    enrichment = {
        name: scale + ops.log(quiet.number_density(name) / stormy.number_density(name)) for name in MASSES
    }
    return Change(heating, enrichment, _FULL_HEIGHT)
