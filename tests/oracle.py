"""pymsis as outside truth, and small models to compare with it."""

import numpy as np
import pymsis

import gridgen

COLUMNS = {
    name: k
    for k, name in enumerate(
        ["density", "N2", "O2", "O", "He", "H", "Ar", "N", "anomalous_O", "NO", "temperature"]
    )
}
QUIET = {"f107": 150, "f107a": 150, "ap": 4}


def base_model(backend="cpu", **keys):
    return gridgen.Model(**{"middle": "none", "thermosphere": "none", "backend": backend, **keys})


def oracle(model, time, alt, lat, lon, version=0):
    """pymsis at broadcast points, with the indices that `model` uses. Absent species are 0."""
    time, alt, lat, lon = np.broadcast_arrays(np.asarray(time, "datetime64[ns]"), alt, lat, lon)
    indices = model.drivers.indices(time.ravel())
    values = pymsis.calculate(
        *(a.ravel() for a in (time, lon, lat, alt)),
        indices.f107,
        indices.f107a,
        indices.ap.T,
        version=version,
        geomagnetic_activity=-1 if model.settings["ap_mode"] == "storm" else 1,
    )
    return {name: np.nan_to_num(values[:, k]).reshape(time.shape) for name, k in COLUMNS.items()}


def mesh(time, alt, lat, lon):
    """Four axes, shaped to broadcast into a grid."""
    return dict(zip(("time", "alt", "lat", "lon"), np.ix_(time, alt, lat, lon), strict=True))


def hours(start, count, step=1):
    return np.datetime64(start, "ns") + np.arange(count) * np.timedelta64(step, "h")
