"""Wang et al. (2022), eqs. 7-10: the density that NRLMSISE-00 lacks at 400 km in a storm."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridgen._base.times import Times, format_span, format_time
from gridgen.drivers import DRIVER_NAMES, Drivers, MissingDrivers
from gridgen.drivers.heating.indices import as_heating, heating_drivers
from gridgen.drivers.series import stretches
from gridgen.drivers.storms import REACH, storm_class, storm_weight
from gridgen.errors import GridgenError
from gridgen.model.thermosphere.correction import Series, ThermosphereCorrection
from gridgen_kernels.thermosphere.wang import wang2022

HOUR = np.timedelta64(1, "h")
_DST_LEAD = 1  # hours
_LONGEST_LAG = 4  # hours
_MARGIN = REACH + _DST_LEAD + 2  # hours; it also absorbs what np.roll wraps around
# kg/m3 of discrepancy above which pressure can rise with height, at these F10.7.
_FLUXES, _MOST_SOUND = (65, 150, 250, 400), (14e-11, 6e-11, 3e-11, 2e-11)


class Regression(NamedTuple):
    """Eq. 6 for one class of storm, in kg/m3, MW, nT and hours."""

    constant: float
    per_heating: float
    per_dst: float
    per_ae: float
    gain: float
    offset: float
    heating_lag: float
    ae_lag: float

    def lagged(self, hourly: Series) -> list[NDArray[np.float64]]:
        """Eq. 7: the heating, Dst and AE that go into each hour."""
        lags = {"joule_heating": self.heating_lag, "dst": -_DST_LEAD, "ae": self.ae_lag}
        return [np.roll(hourly[name], int(lag)) for name, lag in lags.items()]

    def discrepancy(self, heating_gw: Any, dst: Any, ae: Any) -> Any:
        enhancement = (
            self.constant + self.per_heating * 1e3 * heating_gw + self.per_dst * dst + self.per_ae * ae
        )
        return self.gain * enhancement + self.offset


PUBLISHED = {
    "weak": Regression(1.7962e-12, 3.3707e-18, -3.4610e-14, 5.9681e-16, 0.9445, -1.0299e-12, 1, 0),
    "moderate": Regression(7.6770e-13, 3.8214e-18, -4.4014e-14, 1.0480e-15, 0.9265, -1.2428e-12, 2, 0),
    "intense": Regression(-2.5056e-13, 1.7376e-18, -2.7710e-14, 3.0305e-15, 0.7879, -9.7010e-13, 4, 3),
}


def classes_and_weight(hourly: Series) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Which regression holds in each hour, and how far it has faded in."""
    dst = np.roll(hourly["dst"], -_DST_LEAD)
    return storm_class(dst), storm_weight(dst)


def between_hours(values: NDArray[np.float64], row: NDArray[np.intp], fraction: Any) -> NDArray[np.float64]:
    return values[row] + np.where(fraction > 0, fraction * (values[row + 1] - values[row]), 0.0)


class Wang2022(ThermosphereCorrection):
    form = "wang2022"
    published: ClassVar = {
        f"{kind}.{key}": v for kind, fit in PUBLISHED.items() for key, v in fit._asdict().items()
    }
    description = (
        "Wang et al. (2022) as published. Fitted to storm peaks, it overshoots in the rest of a storm. "
        "Its Dst and AE are not for commercial use (WDC Kyoto)."
    )
    kernel = staticmethod(wang2022)
    hours_read = (_LONGEST_LAG, _DST_LEAD + 1)
    series_attrs: ClassVar[dict[str, dict[str, Any]]] = {
        "density_discrepancy": {"units": "kg m-3", "long_name": "density added at 400 km and F10.7 = 150"},
        **{name: DRIVER_NAMES[name].attrs for name in ("dst", "ae", "joule_heating")},
    }

    def __init__(self, constants: Mapping[str, float] | None = None, **record: Any) -> None:
        super().__init__(constants, **record)
        for key, value in self.constants.items():
            if key.endswith("_lag") and value not in range(_LONGEST_LAG + 1):
                raise GridgenError(f"{key} is {value:g}. Give whole hours from 0 to {_LONGEST_LAG}.")

    @property
    def regressions(self) -> dict[str, Regression]:
        return {
            kind: Regression(*(self.constants[f"{kind}.{key}"] for key in Regression._fields))
            for kind in PUBLISHED
        }

    def driver_names(self, drivers: Drivers) -> tuple[str, ...]:
        return ("dst", "ae", "joule_heating") if drivers.has("joule_heating") else ("dst", "ae")

    def hourly(self, drivers: Drivers, times: Times) -> tuple[Series, NDArray[np.intp], NDArray[np.float64]]:
        """The drivers around `times`, and each time's row in them and fraction of its hour."""
        hours = times.astype("datetime64[h]")
        around, rows = stretches(hours.view(np.int64), _MARGIN, _MARGIN)
        hourly = {name: drivers.at_hours(name, around) for name in ("dst", "ae")}
        (source,) = heating_drivers(drivers)
        hourly["joule_heating"] = as_heating(source, drivers.at_hours(source, around))
        return hourly, rows, (times - hours) / HOUR

    def _hourly_discrepancy(self, hourly: Series) -> NDArray[np.float64]:
        classes, weight = classes_and_weight(hourly)
        added = np.where(np.isnan(classes), np.nan, 0.0)
        for level, fit in enumerate(self.regressions.values(), 1):
            added = np.where(classes == level, np.maximum(fit.discrepancy(*fit.lagged(hourly)), 0.0), added)
        return added * weight

    def series(self, drivers: Drivers, times: Times) -> Series:
        hourly, row, fraction = self.hourly(drivers, times)
        values = between_hours(self._hourly_discrepancy(hourly), row, fraction)
        if np.isnan(values).any():
            self._refuse(drivers, times[np.isnan(values)].min())
        return {"density_discrepancy": values, **{name: series[row] for name, series in hourly.items()}}

    def forcing(self, drivers: Drivers, times: Times) -> Series:
        return {"density_discrepancy": self.series(drivers, times)["density_discrepancy"]}

    def notices(self, drivers: Drivers, times: Times) -> list[str]:
        if not times.size:
            return []
        indices = drivers.indices(times)
        most = np.interp(np.maximum(indices.f107, indices.f107a), _FLUXES, _MOST_SOUND)
        if not (beyond := self.forcing(drivers, times)["density_discrepancy"] > most).any():
            return []
        return [
            f"wang2022 adds so much density {format_span(times[beyond])} that pressure can rise with height "
            f"at 200-400 km. Check Dst, AE and heating: they are far beyond the storms that it was fitted to."
        ]

    def _refuse(self, drivers: Drivers, time: np.datetime64) -> None:
        need = (
            f"wang2022 at {format_time(time)} needs Dst for the whole storm, and AE or heating for 4 h before"
        )
        try:
            for before, after in ((0, 2), self.hours_read, (REACH, REACH + 2)):
                for name in self.driver_names(drivers):
                    drivers.hourly(name, time - before * HOUR, time + after * HOUR)
        except MissingDrivers as error:
            raise MissingDrivers(f"{need}: {error}") from None
        raise MissingDrivers(f"{need}. Add a file that covers them to drivers.files.")
