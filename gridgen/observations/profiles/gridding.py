"""From a scan's own heights to the 1 km grid."""

import numpy as np
from numpy.typing import NDArray

from gridgen._base.coordinates import signed_degrees
from gridgen._base.types import Values
from gridgen.observations.profiles.records import HEIGHTS, Scans

WIDEST_GAP = 3.0  # km between samples that is still bridged


def on_heights(scans: Scans, valid: NDArray[np.bool_]) -> tuple[Values, Values, Values]:
    """Latitude, longitude and density at `HEIGHTS`, from the `valid` samples.

    Density is interpolated in its logarithm, and is NaN beyond the samples; the place is always finite.
    """
    lat, lon, density = np.zeros((3, len(valid), len(HEIGHTS)))
    density[:] = np.nan
    for scan in np.flatnonzero(valid.any(axis=1)):
        samples = np.flatnonzero(valid[scan])
        samples = samples[np.argsort(scans.alt[scan, samples], kind="stable")]
        alt, east = scans.alt[scan, samples], scans.lon[scan, samples]
        lat[scan] = np.interp(HEIGHTS, alt, scans.lat[scan, samples])
        lon[scan] = np.interp(HEIGHTS, alt, signed_degrees(east - east[0]) + east[0])
        above, below = np.searchsorted(alt, HEIGHTS), np.searchsorted(alt, HEIGHTS, "right")
        ends = np.concatenate([[-np.inf], alt, [np.inf]])
        bridged = ends[above + 1] - ends[below] <= WIDEST_GAP
        density[scan, bridged] = np.exp(
            np.interp(HEIGHTS[bridged], alt, np.log(scans.density[scan, samples]))
        )
    return lat, signed_degrees(lon), density
