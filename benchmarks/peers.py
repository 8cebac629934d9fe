"""CPU seconds a point of other models on PyPI. Each is handed its indices, so no look-up is counted."""

import math
import os
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.timing import cpu_seconds

FLUX, MEAN_FLUX, AP = 155.0, 145.0, [150.0, 94, 22, 22, 9, 12, 25]

Axes = dict[str, Any]


def points_in(axes: Axes) -> int:
    """As pymsis counts them: four equal lengths make a track."""
    lengths = [len(axis) for axis in axes.values()]
    return lengths[0] if len(set(lengths)) == 1 else math.prod(lengths)


def pymsis_cost(axes: Axes, version: float = 0) -> float:
    import pymsis

    times = len(axes["time"])
    indices = np.full(times, FLUX), np.full(times, MEAN_FLUX), np.tile(AP, (times, 1))
    arguments = axes["time"], axes["lon"], axes["lat"], axes["alt"], *indices
    seconds = cpu_seconds(lambda: pymsis.calculate(*arguments, version=version, geomagnetic_activity=-1))
    return seconds / points_in(axes)


def _points(axes: Axes) -> list[Any]:
    """Seconds into the day, altitude, latitude and longitude of each point."""
    seconds = (axes["time"] - axes["time"].astype("datetime64[D]")) / np.timedelta64(1, "s")
    return [x.ravel() for x in np.meshgrid(seconds, axes["alt"], axes["lat"], axes["lon"], indexing="ij")]


def nrlmsise00_cost(axes: Axes) -> float:
    from nrlmsise00 import gtd7d_flat

    seconds, alt, lat, lon = _points(axes)
    arguments = 2003, 324, seconds, alt, lat, lon, seconds / 3600 + lon / 15, MEAN_FLUX, FLUX, AP[0]
    flags = [0, *[1] * 8, -1, *[1] * 14]  # storm mode
    return cpu_seconds(lambda: gtd7d_flat(*arguments, ap_a=AP, flags=flags)) / len(alt)


def astrojax_cost(axes: Axes) -> float:
    compiled, points = _astrojax(), _points(axes)
    return cpu_seconds(lambda: compiled(*points).block_until_ready()) / len(points[0])


@cache
def _astrojax() -> Any:
    os.environ["JAX_PLATFORMS"] = "cpu"
    import jax
    from astrojax.orbit_dynamics.nrlmsise00 import gtd7d

    def density(seconds: Any, alt: Any, lat: Any, lon: Any) -> Any:
        local, history = seconds / 3600 + lon / 15, jax.numpy.array(AP)
        return gtd7d(324, seconds, alt, lat, lon, local, MEAN_FLUX, FLUX, AP[0], history, True)[0][5]

    return jax.jit(jax.vmap(density))


OTHERS = {
    "NRLMSIS 2.1": ("pymsis", partial(pymsis_cost, version=2.1)),
    "astrojax": ("astrojax", astrojax_cost),
    "nrlmsise00": ("nrlmsise00", nrlmsise00_cost),
}


def others(axes: Axes) -> dict[str, Callable[[], float]]:
    """What measures each peer that is installed."""
    if missing := [package for package, _ in OTHERS.values() if not find_spec(package)]:
        print(f"left out, for want of the `peers` extra: {', '.join(missing)}")
    return {name: partial(cost, axes) for name, (package, cost) in OTHERS.items() if package not in missing}
