"""A model bound to a grid: checked once, then computed in any pieces."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridgen._base.coordinates import signed_degrees
from gridgen._base.variables import DIMENSIONS, VARIABLES
from gridgen.model.physical import check_values, within_limits
from gridgen_kernels.backends import Backend, Floats, at_times
from gridgen_kernels.inputs import Forcing

_ALL = slice(None)


class TimeSeries(NamedTuple):
    values: NDArray[Any]
    dims: tuple[str, ...]
    attrs: dict[str, Any]


def kernel_longitude(lon: NDArray[np.float64]) -> Floats:
    """Longitudes within [-180, 180), so that both conventions round to the same float32."""
    return signed_degrees(lon).astype(np.float32)


class Cube:
    def __init__(
        self,
        backend: Backend,
        coords: Mapping[str, NDArray[Any]],
        variables: tuple[str, ...],
        forcing: Forcing,
        series: dict[str, TimeSeries],
        notices: list[str],
    ) -> None:
        self.coords, self.variables, self.series, self.notices = coords, variables, series, notices
        self.shape = tuple(len(coords[dim]) for dim in DIMENSIONS)
        self.tile_points = backend.tile_points
        self._backend, self._forcing = backend, forcing
        self._alt, self._lat = coords["alt"].astype(np.float32), coords["lat"].astype(np.float32)
        self._lon = kernel_longitude(coords["lon"])

    @property
    def kernel_inputs(self) -> tuple[Forcing, Floats, Floats, Floats]:
        """The forcing and the three other axes, as a back end takes them."""
        return self._forcing, self._alt, self._lat, self._lon

    def compile(self) -> None:
        """Compile or load the kernels now, rather than in the first `compute`."""
        self._backend.prepare(self.variables, self._alt, len(self._lon))

    def working_bytes(self, shape: tuple[int, ...]) -> int:
        """Scratch memory for computing a piece of this (time, alt, lat, lon) shape."""
        return self._backend.scratch_bytes(shape, len(self.variables))

    def shapes(self, shape: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
        """Each variable's shape in a piece of this (time, alt, lat, lon) shape."""
        sizes = dict(zip(DIMENSIONS, shape, strict=True))
        return {name: tuple(sizes[dim] for dim in VARIABLES[name].dims) for name in self.variables}

    def compute(
        self,
        time: slice = _ALL,
        alt: slice = _ALL,
        lat: slice = _ALL,
        lon: slice = _ALL,
        out: Mapping[str, Floats] | None = None,
    ) -> dict[str, Floats]:
        """One piece, on the calling thread. Its values do not depend on how the cube is split."""
        axes = self._alt[alt], self._lat[lat], self._lon[lon]
        shapes = self.shapes((len(self.coords["time"][time]), *map(len, axes)))
        arrays = {name: out[name] if out else np.empty(shape, np.float32) for name, shape in shapes.items()}
        if [a.shape for a in arrays.values()] != list(shapes.values()):
            raise ValueError(f"`out` must have the shapes {shapes}")
        # Kernels write through bare addresses, so any other layout is filled by way of a copy.
        if not _maps_are_contiguous(arrays):
            for name, values in self.compute(time, alt, lat, lon).items():
                arrays[name][...] = values
        elif all(array.size for array in arrays.values()):
            extremes = self._backend.grid(at_times(self._forcing, time), *axes, arrays)
            piece = dict(zip(DIMENSIONS, (time, alt, lat, lon), strict=True))
            for name, values in arrays.items():
                if not (extremes and within_limits(name, extremes[name])):
                    coords = {dim: self.coords[dim][piece[dim]] for dim in VARIABLES[name].dims}
                    check_values(name, values, coords)
        return arrays


def _maps_are_contiguous(arrays: Mapping[str, Floats]) -> bool:
    alike = len({array.strides for array in arrays.values() if array.ndim == 4}) <= 1
    return alike and all(
        a.dtype == np.float32
        and a.flags.writeable
        and (not a.size or a[(0,) * (a.ndim - 2)].flags.c_contiguous)
        for a in arrays.values()
    )
