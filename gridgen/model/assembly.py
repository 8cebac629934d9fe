"""How a model's parts make its physics, and what a store records of them."""

import hashlib
from typing import Any

from gridgen.model.calibration import Calibration
from gridgen.model.calibration.calibration import kernel_for
from gridgen.model.middle import MiddleCorrection
from gridgen.model.middle.correction import UNCORRECTED_SCATTER
from gridgen.model.settings import BASE_DESCRIPTIONS
from gridgen.model.thermosphere import ThermosphereCorrection
from gridgen.model.wind import WindClimatology
from gridgen_kernels.atmosphere import Physics
from gridgen_kernels.msis.coefficients import SOURCE
from gridgen_kernels.thermosphere.rescaled import Rescaled


def physics_of(
    storm_mode: bool,
    middle: MiddleCorrection | None,
    thermosphere: ThermosphereCorrection,
    calibration: Calibration | None,
    density_factor: float,
    wind: WindClimatology,
) -> Physics:
    kernel = thermosphere.kernel
    if calibration:
        kernel = kernel_for(calibration.parameters, kernel)
    if density_factor != 1:
        kernel = Rescaled(kernel, density_factor)
    coefficients, scatter = (middle.coefficients, middle.scatter) if middle else (None, UNCORRECTED_SCATTER)
    tuned = calibration is not None and calibration.tunes_base
    return Physics(storm_mode, coefficients, kernel, scatter, tuned, wind=wind)


def described(
    base: str,
    middle: MiddleCorrection | None,
    thermosphere: ThermosphereCorrection,
    calibration: Calibration | None,
) -> dict[str, Any]:
    """The name, description and hash of each part."""
    base_hash = hashlib.sha256(SOURCE.read_bytes()).hexdigest() if base == "nrlmsise00" else None
    parts = {"base": (base, BASE_DESCRIPTIONS[base], base_hash), "middle": ("none", "no correction", None)}
    for key, part in (("middle", middle), ("thermosphere", thermosphere), ("calibration", calibration)):
        if part is not None:
            parts[key] = part.name, part.description, part.sha256
    return {key: dict(zip(("name", "description", "sha256"), p, strict=True)) for key, p in parts.items()}
