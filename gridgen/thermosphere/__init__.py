"""The thermospheric corrections, as far as they depend on time alone. The rest is in the kernels."""

from gridgen.thermosphere.correction import ThermosphereCorrection
from gridgen.thermosphere.wang import Wang2022


def load_thermosphere(name: str) -> ThermosphereCorrection:
    return {"none": ThermosphereCorrection, "wang2022": Wang2022}[name]()
