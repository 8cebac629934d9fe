import numpy as np

START = np.datetime64("2003-11-20T06:00", "ns")


def after(seconds):
    return START + np.rint(np.multiply(seconds, 1e9)).astype("timedelta64[ns]")


def scattered(count, alt=(60, 400), lat=(-90, 90), lon=(-360, 360)):
    """Whole seconds from `START`, and places."""
    random = np.random.default_rng(1)
    return random.integers(0, 3 * 3600, count) * 1.0, *(random.uniform(*r, count) for r in (alt, lat, lon))
