"""Fits of the thermospheric corrections to satellite densities."""

from gridgen.fit.thermosphere.fitting import cross_validate, fit_thermosphere

__all__ = ["cross_validate", "fit_thermosphere"]
