"""The physics as it is written, on broadcasting NumPy arrays. Nothing is compiled."""

import numpy as np
from numpy.typing import DTypeLike

from gridgen_kernels.atmosphere import COLUMN_VARIABLES, Atmosphere, Physics
from gridgen_kernels.backends import Backend, Floats, Outputs, at_times, grid_pieces, spans
from gridgen_kernels.inputs import Forcing
from gridgen_kernels.layers import POINT_LAYERS, layer_members, layer_runs

# Large enough to hide Python's overhead, small enough to stay in the cache.
_COLUMNS = 16384
_POINTS = 49152


class NumpyBackend(Backend):
    name = "numpy"

    def __init__(self, physics: Physics, dtype: DTypeLike = np.float32) -> None:
        self.physics, self.dtype = physics, dtype

    def _atmosphere(self, forcing: Forcing, lat: Floats, lon: Floats, swept: bool = False) -> Atmosphere:
        fields = {name: v.astype(self.dtype) if np.ndim(v) else float(v) for name, v in forcing.items()}
        return Atmosphere(self.physics, fields, lat.astype(self.dtype), lon.astype(self.dtype), swept)

    def grid(self, forcing: Forcing, alt: Floats, lat: Floats, lon: Floats, out: Outputs) -> None:
        names = [name for name in out if name not in COLUMN_VARIABLES]
        times = len(next(iter(out.values())))
        for t, y, x in grid_pieces((times, len(lat), len(lon)), _COLUMNS):
            atmosphere = self._atmosphere(
                at_times(forcing, (t, None, None, None)), lat[y, None], lon[x], swept=True
            )
            for name in out.keys() - names:
                out[name][t, None, y, x] = getattr(atmosphere, name)
            columns = (t.stop - t.start) * (y.stop - y.start) * (x.stop - x.start)
            for layer, run in layer_runs(alt) if names else ():
                for part in spans(run.stop - run.start, _POINTS // columns):
                    z = slice(run.start + part.start, run.start + part.stop)
                    values = atmosphere.variables(names, alt[z, None, None].astype(self.dtype), layer)
                    for name, value in zip(names, values, strict=True):
                        out[name][t, z, y, x] = value

    def points(self, forcing: Forcing, alt: Floats, lat: Floats, lon: Floats, out: Outputs) -> None:
        for layer, members in layer_members(alt, POINT_LAYERS):
            for part in spans(len(members), _COLUMNS):
                index = members[part]
                atmosphere = self._atmosphere(at_times(forcing, index), lat[index], lon[index])
                values = atmosphere.variables(list(out), alt[index].astype(self.dtype), layer)
                for name, value in zip(out, values, strict=True):
                    out[name][index] = value
