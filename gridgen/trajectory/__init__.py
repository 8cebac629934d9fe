"""A user's trajectory, and the atmosphere along it."""

from gridgen.trajectory.reading import Trajectory, read_trajectory
from gridgen.trajectory.sampling import sample_trajectory

__all__ = ["Trajectory", "read_trajectory", "sample_trajectory"]
