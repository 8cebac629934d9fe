"""A circular polar orbit whose northernmost times are known."""

import numpy as np

START = np.datetime64("2003-11-18T00:00", "ns")
PERIOD = 5520.0


def orbit(count, step=60):
    """Times, latitudes and revolutions since the first northernmost point, which comes 0.3 orbits in."""
    seconds = np.arange(0, (count + 0.6) * PERIOD, step)
    turns = seconds / PERIOD - 0.3
    lat = np.degrees(np.arcsin(np.sin(np.radians(87)) * np.cos(2 * np.pi * turns)))
    return START + seconds.astype("timedelta64[s]"), lat, turns
