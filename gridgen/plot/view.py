"""What to draw: a store, a variable, and the time and place that the user chose or left open."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgen._base.coordinates import check_coordinate, signed_degrees
from gridgen._base.present import read_times
from gridgen._base.times import format_time
from gridgen._base.types import Values
from gridgen._base.variables import DIMENSIONS, VARIABLES, Variable, check_variables
from gridgen.errors import GridgenError
from gridgen.plot.area import area_weights

_PREFERRED = {"alt": 400.0, "lat": 0.0, "lon": 0.0}
_BATCH_VALUES = 2**20
# A variable that follows from two others.
_QUOTIENTS = {"density_ratio": ("density", "base_density"), "base_density": ("density", "density_ratio")}


@dataclass(frozen=True)
class View:
    source: Any  # from `open_store`
    name: str
    given: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Any, variable: str | None, **place: Any) -> "View":
        first = "density" if "density" in source.variables else next(iter(source.variables))
        given = {}
        for dim, value in place.items():
            if value is not None:
                values = read_times(value) if dim == "time" else check_coordinate(dim, value)
                if values.size != 1:
                    raise GridgenError(f"a picture takes one {dim}; got {values.size}.")
                given[dim] = values.flat[0]
        return cls(source, first, given).showing(check_variables(variable or first)[0])

    def holds(self, name: str) -> bool:
        stored = set(self.source.variables)
        return name in stored or (name in _QUOTIENTS and stored >= set(_QUOTIENTS[name]))

    def showing(self, name: str) -> "View":
        if not self.holds(name):
            raise GridgenError(
                f"{self.source.store.location} has no {name}, only "
                f"{', '.join(self.source.variables)}. Add {name} to the job's `variables` and build it again."
            )
        return View(self.source, name, self.given)

    @property
    def variable(self) -> Variable:
        return VARIABLES[self.name]

    def axis(self, dim: str) -> NDArray[Any]:
        return np.sort(self.source.coords[dim])

    def spans(self, *dims: str) -> bool:
        """Whether the variable has more than one node along each of `dims`."""
        return all(dim in self.variable.dims and len(self.source.coords[dim]) > 1 for dim in dims)

    def at(self, dim: str) -> Any:
        """The user's choice, or else a node worth looking at."""
        if dim in self.given:
            return self.given[dim]
        nodes = self.axis(dim)
        if dim == "time":
            ap = self.driver("ap")
            # The last of equal peaks, when the heating has lasted longest.
            return nodes[0] if ap is None else nodes[np.flatnonzero(ap == ap.max())[-1]]
        inside = dim == "alt" or nodes[0] <= _PREFERRED[dim] <= nodes[-1]
        return nodes[np.abs(nodes - (_PREFERRED[dim] if inside else nodes[[0, -1]].mean())).argmin()]

    def driver(self, name: str) -> Values | None:
        if name not in self.source.store.record.series:
            return None
        return np.asarray(self.source.series(name), float)[np.argsort(self.source.coords["time"])]

    def read(self, *along: str, **nodes: Any) -> Values:
        """Values over the whole axes `along` and over `nodes`, at `at` in the other dimensions."""
        axes = {dim: self.axis(dim) if dim in along else [self.at(dim)] for dim in DIMENSIONS} | nodes
        stored = self.name in self.source.variables
        names = [self.name] if stored else list(_QUOTIENTS[self.name])
        cube = self.source.grid(**axes, variables=names)
        values = cube[names[0]] if stored else cube[names[0]] / cube[names[1]]
        return np.asarray(values, float).reshape([len(axes[d]) for d in DIMENSIONS if d in (*along, *nodes)])

    def history(self) -> tuple[Values, Values, Values]:
        """Least, area-weighted mean and greatest at each time, over what is left open of lat and lon."""
        lat, lon = (np.array([self.given[d]]) if d in self.given else self.axis(d) for d in ("lat", "lon"))
        weights = np.outer(*area_weights(lat, lon))
        times, step = self.axis("time"), max(_BATCH_VALUES // weights.size, 1)
        rows = []
        for start in range(0, len(times), step):
            maps = self.read(time=times[start : start + step], lat=lat, lon=lon)
            rows.append([maps.min((1, 2)), (maps * weights).sum((1, 2)), maps.max((1, 2))])
        least, mean, greatest = np.concatenate(rows, axis=1)
        return least, mean, greatest

    def place(self, *dims: str) -> str:
        """Such as "400 km, 2003-11-20T21:00Z"."""
        labels = {dim: coordinate_label(dim, self.at(dim)) for dim in dims if dim in self.variable.dims}
        return ", ".join(f"{dim} {text}" if text.endswith("°") else text for dim, text in labels.items())


def coordinate_label(dim: str, value: Any) -> str:
    if dim == "time":
        return format_time(value)
    if dim == "alt":
        return f"{value:g} km"
    angle = round(float(value if dim == "lat" else signed_degrees(value)), 6)
    side = ("SN" if dim == "lat" else "WE")[angle > 0] if abs(angle) not in (0, 180) else ""
    return f"{abs(angle):g}°{side}"
