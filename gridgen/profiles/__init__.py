"""Measured density profiles of the middle atmosphere: read, checked and put on a 1 km grid."""

from gridgen.profiles.kinds import holds_profiles
from gridgen.profiles.reading import read_profiles
from gridgen.profiles.records import HEIGHTS, Profiles, Tally

__all__ = ["HEIGHTS", "Profiles", "Tally", "holds_profiles", "read_profiles"]
