"""Wang et al. (2022): a density to add at 400 km, carried to other heights as a rise in temperature."""

from collections import ChainMap

from gridgen_kernels import ops
from gridgen_kernels.layers import Layer
from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.msis.column import Column
from gridgen_kernels.msis.density import heated_air
from gridgen_kernels.ops import Field
from gridgen_kernels.thermosphere import Change

REFERENCE_HEIGHT = 400.0  # km
REFERENCE_FLUX = 150.0  # sfu
MOST_HEATING = 1500.0  # K
_LAYER = Layer(REFERENCE_HEIGHT - 1.0, REFERENCE_HEIGHT)
_ITERATIONS = 4
_SMALLEST_TARGET = 0.02  # below it, float32 rounding would swamp the secant


def _density(column: Column, exospheric: Field) -> Field:
    return heated_air(column, REFERENCE_HEIGHT, _LAYER, exospheric).density


def wang2022(column: Column) -> Change:
    """Needs the forcing "density_discrepancy": the paper's EDD in kg/m3, not negative."""
    at_reference_flux = ChainMap({"f107": REFERENCE_FLUX, "f107a": REFERENCE_FLUX}, column.forcing)  # type: ignore[arg-type]
    reference = Column(at_reference_flux, column.site, column.storm_mode)
    added = column.forcing["density_discrepancy"] / _density(reference, reference.exospheric_temperature)
    target = ops.log(1.0 + added)

    base = column.exospheric_temperature
    base_density = _density(column, base)

    def gain(heating: Field) -> Field:
        return ops.log(_density(column, base + heating) / base_density)

    # ln(density) is nearly linear in the fall of 1/T, so secants through the origin converge fast.
    goal = ops.maximum(target, _SMALLEST_TARGET)
    most = MOST_HEATING / (base + MOST_HEATING)
    fall = ops.minimum(0.25 * goal, most)
    for _ in range(_ITERATIONS):
        fall = ops.minimum(fall * goal / ops.maximum(gain(base * fall / (1.0 - fall)), 1e-4), most)
    fall = fall * target / goal
    heating = base * fall / (1.0 - fall)
    # Density at 400 km saturates with temperature. What heating cannot give, scaling supplies.
    return Change(heating, dict.fromkeys(MASSES, target - gain(heating)), REFERENCE_HEIGHT)
