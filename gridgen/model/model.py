"""The atmosphere model that users call."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from gridgen._base.paths import Paths
from gridgen._base.times import DurationLike, TimeLike, parse_duration
from gridgen._base.variables import WINDS, check_variables
from gridgen.drivers import Drivers
from gridgen.errors import GridgenError, GridgenWarning, brief
from gridgen.model.assembly import described, physics_of
from gridgen.model.backend import BackendChooser, usable_cores
from gridgen.model.calibration import Calibration
from gridgen.model.calibration.files import as_calibration
from gridgen.model.cube import Cube
from gridgen.model.datasets import (
    GRADIENT,
    Outside,
    Points,
    grid_axes,
    grid_dataset,
    is_lenient,
    one_time,
    spelled,
)
from gridgen.model.engine import Engine
from gridgen.model.member import Member
from gridgen.model.middle import MiddleCorrection
from gridgen.model.middle.files import as_middle
from gridgen.model.on_device import (
    DeviceValues,
    backend_of,
    gpu_of,
    grid_on_device,
    points_on_device,
    times_of,
    to_host,
)
from gridgen.model.parts import label, objects_among
from gridgen.model.settings import (
    LEAD_KEY,
    WEATHER_KEY,
    WIND_CHOICES,
    WIND_KEY,
    ApMode,
    BackendName,
    BaseName,
    resolve_settings,
)
from gridgen.model.thermosphere import ThermosphereCorrection, load_thermosphere
from gridgen.model.thermosphere.scale import scale_factor
from gridgen.model.timeline import Timeline, guard_notices
from gridgen.model.wind import WindClimatology
from gridgen_kernels.backends import Backend

if TYPE_CHECKING:
    import xarray as xr

    from gridgen.model.scalar.function import Scalar
    from gridgen.model.weather.weather import Weather

Names: TypeAlias = Iterable[str] | None  # of variables


class ForeignArray(Protocol):
    """An array that NumPy cannot read, such as one on a GPU."""

    @property
    def shape(self) -> tuple[int, ...]: ...


Coordinates: TypeAlias = ArrayLike | ForeignArray
Instants: TypeAlias = TimeLike | ForeignArray


class Model:
    """A corrected atmosphere. Threads may share one, and it can be sent to other processes.

    The arguments up to `drivers` are the keys of a job's `model:` section. None stands for the default.

    Args:
        base: The empirical model. Only nrlmsise00, the default, takes corrections.
        middle: The correction at 20-100 km: a set's name, "none", a file, or what `fit_middle` returns.
        thermosphere: The correction above: a form's name, "none", a file, or what `fit_thermosphere` returns.
        density_scale: "tudelft", the default, for a drag coefficient from physics; "orbit" for one of 2.2 or
            from orbit fits; or a factor on the thermosphere's density.
        calibration: What `assimilate` returns, or the file that it wrote.
        calibration_lead: Use only windows of the calibration that ended this long before, such as "24h".
        ap_mode: "storm", the default, reads the 3-hourly ap history, and "daily" the daily Ap.
        wind: "hwm14", the default, a folder that holds its files, or "none".
        weather: The real day's lower air: `{"files": [...]}` and the other keys of `model.weather`, or just
            the files, of a reanalysis, a forecast or soundings.
        drivers: A job's `drivers:` section, or a `Drivers`.
        backend: Where the physics runs. "auto" is the fastest that works here.
        workers: The number of threads; by default, one for each core.

    Example:
        >>> model = gridgen.Model(drivers={"constant": {"f107": 150, "f107a": 150, "ap": 4}})
        >>> air = model.points("2003-11-20T12:00", alt=0, lat=45, lon=10)
        >>> print(f"{air.density.item():.1f} kg/m3")
        1.3 kg/m3
    """

    def __init__(
        self,
        *,
        base: BaseName | None = None,
        middle: str | PathLike[str] | MiddleCorrection | None = None,
        thermosphere: str | PathLike[str] | ThermosphereCorrection | None = None,
        density_scale: Literal["tudelft", "orbit"] | float | None = None,
        calibration: str | PathLike[str] | Calibration | None = None,
        calibration_lead: DurationLike | None = None,
        ap_mode: ApMode | None = None,
        wind: str | PathLike[str] | None = None,
        weather: Mapping[str, Any] | Paths | None = None,
        drivers: Mapping[str, Any] | Drivers | None = None,
        backend: BackendName | BackendChooser = "auto",
        workers: int | None = None,
    ) -> None:
        objects = objects_among({"middle": middle, "thermosphere": thermosphere, "calibration": calibration})
        self.settings = resolve_settings(
            {key: label(part) for key, part in objects.items()},
            base=base,
            middle=middle,
            thermosphere=thermosphere,
            density_scale=density_scale,
            ap_mode=ap_mode,
            wind=wind,
            calibration=calibration,
            calibration_lead=calibration_lead,
        )
        if workers is not None and not (isinstance(workers, int | np.integer) and workers >= 1):
            raise GridgenError(f"workers must be a whole number, at least 1; got {brief(workers)}.")
        self.workers = int(workers or usable_cores())
        self.drivers = drivers if isinstance(drivers, Drivers) else Drivers(drivers)
        self.calibration = as_calibration((self.settings | objects)["calibration"]) if calibration else None
        self.names_thermosphere = thermosphere is not None
        if thermosphere is None and self.calibration and self.calibration.former_default:
            self.settings["thermosphere"] = self.calibration.former_default
        self.section: dict[str, Any] = self.settings | objects  # a job's `model:` that gives this model
        self.middle = None if self.settings["middle"] == "none" else as_middle(self.section["middle"])
        fitted = objects.get("thermosphere")
        self.thermosphere: ThermosphereCorrection = fitted or load_thermosphere(self.settings["thermosphere"])
        storm_mode = self.settings["ap_mode"] == "storm"
        if self.calibration:
            self.calibration.check_setup(self.setup)
        factor = scale_factor(self.settings, self.thermosphere, density_scale)
        self.wind = WindClimatology(self.settings.get(WIND_KEY, WIND_CHOICES[0]))
        self.physics = physics_of(
            storm_mode, self.middle, self.thermosphere, self.calibration, factor, self.wind
        )
        lead = parse_duration(self.settings.get(LEAD_KEY, "0s"))
        own_base = self.settings["base"] == "nrlmsise00"
        self.timeline = Timeline(
            self.drivers, self.thermosphere, storm_mode, own_base, self.calibration, lead
        )
        day = None
        if weather is not None:
            from gridgen.model.weather.weather import Weather

            day = Weather(weather, self.wind)
            self.settings[WEATHER_KEY], self.section[WEATHER_KEY] = day.name, day.section
        self.engine = Engine(self.settings["base"], backend, self.physics, self.timeline, self.workers, day)

    @property
    def weather(self) -> "Weather | None":
        """What puts the files' air into the model's, if there are any."""
        return self.engine.weather

    @property
    def launcher(self) -> Backend:
        """What runs the physics."""
        return self.engine.launcher

    @property
    def backend(self) -> str:
        """The back end in use."""
        return self.launcher.name

    @property
    def setup(self) -> dict[str, Any]:
        """What decides the thermosphere, apart from measured drivers. A calibration holds for one set-up."""
        drivers = self.drivers.provenance()
        return {
            "ap_mode": self.settings["ap_mode"],
            "thermosphere": f"{self.thermosphere.form} (sha256 {self.thermosphere.sha256[:12]})",
            **{f"drivers.{key}": drivers[key] for key in ("constant", "interpolate")},
        }

    def __repr__(self) -> str:
        keys = {**self.settings, "backend": self.backend}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in keys.items())})"

    def provenance(self, variables: Iterable[str] = ()) -> dict[str, Any]:
        """What each part of the model is, with a hash of its coefficients and of each driver file.

        The wind is a part only if it is among `variables`.
        """
        parts = described(self.settings["base"], self.middle, self.thermosphere, self.calibration)
        if not set(variables).isdisjoint(WINDS) and (not self.weather or self.weather.find_climatic_wind()):
            parts[WIND_KEY] = self.wind.provenance()
        if self.weather:
            parts[WEATHER_KEY] = self.weather.provenance()
        return {**parts, "drivers": self.drivers.provenance()}

    def cube(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Iterable[str] | None = None,
    ) -> Cube:
        """Check a grid and its drivers, and return what computes it piece by piece."""
        names, axes = self._variables(variables), grid_axes(time=time, alt=alt, lat=lat, lon=lon)
        forcing = self.engine.tables.forcing(axes["time"])
        self.timeline.check_heights(axes["time"], forcing, axes["alt"].min())
        series = self.timeline.series(axes["time"], forcing)
        notices = self._notices(axes["time"], self.timeline.guard_is_on(forcing), axes["alt"].max())
        if self.weather:
            from gridgen.model.weather.cube import WeatherCube

            return WeatherCube(self.weather, self.launcher, axes, names, forcing, series, notices)
        return Cube(self.launcher, axes, names, forcing, series, notices)

    @overload
    def grid(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Names = None,
        *,
        on_device: Literal[False] = False,
    ) -> "xr.Dataset": ...

    @overload
    def grid(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Names = None,
        *,
        on_device: Literal[True],
    ) -> DeviceValues: ...

    def grid(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Names = None,
        *,
        on_device: bool = False,
    ) -> "xr.Dataset | DeviceValues":
        """Every combination of the four axes, with the dimensions (time, alt, lat, lon).

        The drivers come as coordinates.

        Args:
            time: UTC, as ISO 8601 text, datetimes or datetime64.
            alt: Kilometres above the WGS84 ellipsoid.
            lat: Geodetic degrees north.
            lon: Degrees east.
            variables: Their names; by default density (kg/m3) and temperature (K).
            on_device: Give a dict of CuPy or PyOpenCL arrays, which never leave the GPU.

        Example:
            >>> gridgen.Model().grid("2003-11-20", alt=[100, 400], lat=[-30, 0, 30], lon=0).density.shape
            (1, 2, 3, 1)
        """
        cube = self.cube(time, to_host(alt), to_host(lat), to_host(lon), variables)
        if on_device:
            return DeviceValues(grid_on_device(self.engine, cube), self._attrs(cube.notices))
        return grid_dataset(cube.coords, self.engine.whole(cube), cube.series, self._attrs(cube.notices))

    @overload
    def points(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Names = None,
        outside: Outside = "raise",
        *,
        epoch: TimeLike | None = None,
        on_device: Literal[False] | None = None,
    ) -> "xr.Dataset": ...

    @overload
    def points(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Names = None,
        outside: Outside = "raise",
        *,
        epoch: TimeLike | None = None,
        on_device: Literal[True],
    ) -> DeviceValues: ...

    def points(
        self,
        time: Instants,
        alt: Coordinates,
        lat: Coordinates,
        lon: Coordinates,
        variables: Names = None,
        outside: Outside = "raise",
        *,
        epoch: TimeLike | None = None,
        on_device: bool | None = None,
    ) -> "xr.Dataset | DeviceValues":
        """Values at scattered points, such as a trajectory.

        Args:
            time, alt, lat, lon: UTC, km, and geodetic degrees north and east. They broadcast.
            variables: By default density and temperature. There is also `density_gradient`, in kg/m3 per km.
            outside: With "nan", a point beyond the model's heights, its drivers or its weather gives NaN.
            epoch: If given, `time` is seconds from this UTC time. Times on a GPU need one.
            on_device: Whether the result is a dict of CuPy or PyOpenCL arrays, which never leave the GPU.
                By default it is if an argument is such an array.

        Example:
            >>> air = gridgen.Model().points("2003-11-20", [100, 200, 400], 45, 10, variables=["pressure"])
            >>> air.pressure.shape, air.pressure.units
            ((3,), 'Pa')
        """
        names, lenient = tuple(dict.fromkeys(self._point_variables(variables))), is_lenient(outside)
        given = {"time": time, "alt": alt, "lat": lat, "lon": lon}
        if on_device or (on_device is None and any(map(backend_of, given.values()))):
            arrays, summary = points_on_device(self.engine, names, given, epoch, lenient)
            return DeviceValues(arrays, self._attrs(self._notices(*summary) if summary else []))
        time, alt, lat, lon = times_of(time, epoch), to_host(alt), to_host(lat), to_host(lon)
        points = (Points.at_any_height if lenient else Points.broadcast)(time=time, alt=alt, lat=lat, lon=lon)
        coords, kept = list(points.coords.values()), None
        if lenient and len(coords[0]):
            kept = self.engine.answers(*coords)
            coords = [values[kept] for values in coords]
        values, guarded = self.engine.values(names, *coords)
        notices = self._notices(coords[0], guarded, coords[1].max()) if len(guarded) else []
        for name, found in values.items() if kept is not None else ():
            values[name] = np.full(len(points.coords["time"]), np.nan, np.float32)
            values[name][kept] = found
        return points.dataset(values, self._attrs(notices))

    def to_device(self, values: ArrayLike) -> Any:
        """A copy of `values` on this model's GPU, as an array of CuPy or PyOpenCL."""
        backend = gpu_of(self.engine)
        with backend.using(backend.device):
            return backend.device.to_device(np.asarray(values))

    def scalar(
        self,
        variables: Iterable[str] | None = "density",
        epoch: TimeLike | None = None,
        outside: Outside = "raise",
        member: Member | None = None,
    ) -> "Scalar":
        """A fast function of (seconds from `epoch`, km, degrees north, degrees east), for a simulator.

        It runs on the CPU, whatever the back end. Numba code may call it, and it can be pickled.

        Args:
            variables: As for `points`. One name gives a float, and a list of names a tuple.
            epoch: The UTC time at which the seconds are 0. They may be negative.
            outside: With "nan", a place beyond the model's or a time beyond its drivers gives NaN.
            member: A `gridgen.dispersion.Dispersion`, whose air and wind the function then gives.

        Example:
            >>> air = gridgen.Model().scalar(["density", "temperature"], epoch="2003-11-20T12:00")
            >>> density, temperature = air(1800.0, 95.0, 45.0, 10.0)
        """
        from gridgen.model.scalar.function import Scalar

        if epoch is None:
            raise GridgenError(
                "a model has no first time. Give the zero of the seconds, as epoch='2027-04-01'."
            )
        names, start = self._point_variables(variables), int(one_time(epoch, "epoch").view(np.int64))
        return Scalar(self.engine, names, isinstance(variables, str), start, is_lenient(outside), member)

    def _point_variables(self, variables: Iterable[str] | None) -> tuple[str, ...]:
        names = spelled(variables)
        self._variables(["density" if name == GRADIENT else name for name in names])
        return names

    def _variables(self, variables: Iterable[str] | None) -> tuple[str, ...]:
        names = check_variables(variables)
        if "NO" in names and self.settings["base"] != "msis2.1":
            raise GridgenError(f"{self.settings['base']} has no nitric oxide (NO). Use base: msis2.1 for it.")
        if not set(names).isdisjoint(WINDS):
            # Read here, where its errors are the caller's and before a cluster is sent the model.
            (self.weather.prepare_wind if self.weather else self.wind)()
        return names

    def _notices(self, times: Any, guarded: Any, top_km: float | None = None) -> list[str]:
        notices = self.engine.tables.notices_at(times, top_km)
        for notice in notices:
            warnings.warn(notice, GridgenWarning, stacklevel=3)
        return notices + guard_notices(times[guarded])

    def _attrs(self, notices: list[str]) -> dict[str, str]:
        return {**self.settings, "backend": self.backend, "notices": "\n".join(notices)}
