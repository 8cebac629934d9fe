"""Weimer et al. (2015): one global change in exospheric temperature, in place of the base model's own."""

from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.msis.column import Column
from gridgen_kernels.thermosphere import Change

FULL_SCALE_ALT = 225.0  # km; a refit's density scale holds in full from here up


def weimer(column: Column) -> Change:
    """Needs the forcing "temperature_change" (K) and "log_density_scale" (0 as published)."""
    own_heating = column.mean_exospheric_temperature * column.magnetic_variation("exospheric_temperature")
    scale = dict.fromkeys(MASSES, column.forcing["log_density_scale"])
    return Change(column.forcing["temperature_change"] - own_heating, scale, FULL_SCALE_ALT)
