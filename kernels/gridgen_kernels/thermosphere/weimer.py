"""Weimer et al. (2015): one global change in exospheric temperature, in place of the base model's storm."""

from collections import ChainMap

from gridgen_kernels import ops
from gridgen_kernels.air import Air
from gridgen_kernels.inputs import AP_HISTORY
from gridgen_kernels.layers import Layer
from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.msis.column import Column
from gridgen_kernels.msis.density import heated_air
from gridgen_kernels.ops import Field
from gridgen_kernels.thermosphere import Change, exospheric_temperature

_MATCHED = Layer(399.0, 400.0)  # km; at its top each species is that of the quiet model, heated
_FULL_HEIGHT = 250.0  # km


def _matched_air(column: Column, heating: Field) -> Air:
    return heated_air(column, _MATCHED.top, _MATCHED, exospheric_temperature(column, Change(heating)))


def weimer(column: Column) -> Change:
    """Needs the forcing "temperature_change" (K) and "log_density_scale" (0 as published)."""
    own_heating = column.mean_exospheric_temperature * column.magnetic_variation("exospheric_temperature")
    change = column.forcing["temperature_change"]
    heating = change - own_heating

    # The base model's storm also warms 120 km and takes oxygen from the poles. Left in, the first would
    # count heating twice, and the second, without its polar heating, would dig a hole in the density.
    no_activity = dict.fromkeys(AP_HISTORY, column.tuning.ap_reference)
    quiet_column = Column(ChainMap(no_activity, column.forcing), column.site, column.storm_mode)  # type: ignore[arg-type]
    quiet, stormy = _matched_air(quiet_column, change), _matched_air(column, heating)
    scale = column.forcing["log_density_scale"]
    enrichment = {
        name: scale + ops.log(quiet.number_density(name) / stormy.number_density(name)) for name in MASSES
    }
    return Change(heating, enrichment, _FULL_HEIGHT)
