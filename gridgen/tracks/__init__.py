"""Densities measured along a satellite's track."""

from gridgen.tracks.reading import read_track, read_tracks
from gridgen.tracks.track import Track

__all__ = ["Track", "read_track", "read_tracks"]
