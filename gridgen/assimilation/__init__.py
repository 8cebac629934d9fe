"""Calibrates the model to satellite densities with an ensemble Kalman filter (Forootan et al. 2022)."""

from gridgen.assimilation.running import assimilate

__all__ = ["assimilate"]
