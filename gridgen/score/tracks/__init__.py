"""Scores of models against densities measured along satellite tracks."""

from gridgen.score.tracks.normalisation import normalisation_factor
from gridgen.score.tracks.orbits import find_orbits, orbit_means
from gridgen.score.tracks.scores import TrackScores, score_tracks

__all__ = ["TrackScores", "find_orbits", "normalisation_factor", "orbit_means", "score_tracks"]
