"""Geomagnetic storms in an hourly Dst series."""

import numpy as np
from numpy.typing import NDArray

# nT. A storm is a run of hours below EDGE whose minimum reaches one of the classes.
EDGE = -15.0
CLASSES = {"weak": -30.0, "moderate": -50.0, "intense": -100.0}
REACH = 72  # hours to either side within which an hour looks for its storm's minimum


def storm_class(dst: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each hour 0 (quiet) to 3 (intense), or NaN where missing Dst leaves that open."""
    padded = np.pad(dst, REACH, constant_values=np.nan)
    disturbed = np.flatnonzero(dst < EDGE)
    lowest, open_ended = dst[disturbed], np.zeros(len(disturbed), bool)
    for direction in (-1, 1):
        inside = np.ones(len(disturbed), bool)
        for step in range(1, REACH + 1):
            neighbour = padded[disturbed + REACH + direction * step]
            open_ended |= inside & np.isnan(neighbour)
            inside &= neighbour < EDGE
            lowest = np.where(inside, np.minimum(lowest, neighbour), lowest)
    level = np.sum([lowest <= limit for limit in CLASSES.values()], axis=0)
    classes = np.where(np.isnan(dst), np.nan, 0.0)
    classes[disturbed] = np.where(open_ended & (level < len(CLASSES)), np.nan, level)
    return classes


def storm_weight(dst: NDArray[np.float64]) -> NDArray[np.float64]:
    """0 at a storm's edge, rising to 1 where Dst reaches the weakest class."""
    return np.clip((dst - EDGE) / (CLASSES["weak"] - EDGE), 0.0, 1.0)
