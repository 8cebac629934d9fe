"""A known correction and a SABER-like sampling, written without the product's basis functions."""

import numpy as np

START = np.datetime64("2008-01-01T00:00:00")
NOISE = np.array([0.03, 0.03, 0.04, 0.05, 0.065, 0.14, 0.21])


def times(days):
    return START + (days * 86_400).astype("timedelta64[s]")


def limb_scans(days):
    """Tangent points from a 74 degree orbit that precesses in 120 days and yaws to keep off the Sun."""
    along = 2 * np.pi * days * 14.83
    node_hours = (6 - days * 24 / 120) % 24
    side = np.where(node_hours < 12, -1, 1) * np.radians(22)
    tilt = np.radians(74.1)
    x, y, z = np.cos(side) * np.cos(along), np.cos(side) * np.sin(along), np.sin(side)
    y, z = y * np.cos(tilt) - z * np.sin(tilt), y * np.sin(tilt) + z * np.cos(tilt)
    lon = (15 * node_hours + np.degrees(np.arctan2(y, x)) - 360 * days) % 360
    return np.degrees(np.arcsin(z)), lon


def true_ratios(days, lat, lon):
    """R at the nodes, in the paper's form, with shapes that no finite expansion holds exactly."""
    year, local = 2 * np.pi * days / 365.25, 2 * np.pi * (days + lon / 360)
    sin, cos, east = np.sin(np.radians(lat)), np.cos(np.radians(lat)), np.radians(lon)
    slow = -1 + 0.5 * sin * np.cos(year) + 0.3 * np.exp(-((lat / 30) ** 2)) * np.sin(2 * year)
    slow += 0.4 * sin * cos * np.cos(east - 1) * (1 + np.cos(year))
    fast = cos**2 * np.cos(local - 2) * (1 + 0.4 * np.cos(2 * year)) + 0.6 * cos**2 * np.sin(2 * local)
    fast += 0.4 * cos**3 * np.cos(local - 4 * east) + 0.4 * cos * np.cos(2 * np.pi * days / 6 + east)
    return (
        1
        + np.outer(slow, [0.01, 0.03, 0.05, 0.08, 0.12, 0.18, 0.2])
        + np.outer(fast, [0, 0, 0, 0, 0.03, 0.07, 0.1])
    )


def anywhere(random, size, days, low=-90, high=90):
    return random.uniform(0, days, size), random.uniform(low, high, size), random.uniform(0, 360, size)
