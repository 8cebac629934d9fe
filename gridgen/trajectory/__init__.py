"""A user's trajectory, and the atmosphere along it."""

from gridgen.trajectory.reading import Trajectory, read_trajectory

__all__ = ["Trajectory", "read_trajectory"]
