"""`calibrated`, `calibrated-v2` and `calibrated-omni`: the memories of the drivers that their terms read."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gridgen._base.times import Times, format_span
from gridgen.drivers import DRIVER_NAMES, Drivers, MissingDrivers
from gridgen.model.thermosphere.correction import Series, ThermosphereCorrection
from gridgen.model.thermosphere.memory import Cadence, History
from gridgen_kernels.backends import Floats
from gridgen_kernels.ops import saturate
from gridgen_kernels.thermosphere.calibrated import OMNI_TERMS, TERMS, Basis, WeightedTerms
from gridgen_kernels.thermosphere.candidates import CANDIDATES, WideBasis

# The present ap is an input of the base model too. All else is read only once its step has ended.
_AP, _OMNI = Cadence(3, delay=0), Cadence(1, delay=1)
_AP_HOURS = (2, 6, 18, 48, 200)
_OMNI_NAMES = ("dst", "by", "bz", "speed", "proton_density")
_OMNI_HOURS = {"merging": (2, 6, 18), "dst": (2, 6, 18), "ram": (1, 18)}
_OMNI_MEANINGS = {
    "merging": "merging electric field over 4 mV/m",
    "dst": "Dst over -100 nT",
    "ram": "root of the solar wind's ram pressure over 4 nPa",
}
_PROTON_MASS = 1.6726e-27  # kg
_USUAL_RAM = 2.0  # nPa


def memory_attrs(meaning: str, span: str, units: str = "1") -> dict[str, Any]:
    return {"long_name": f"{meaning}, with a fading memory of {span}", "units": units}


def _flux_attrs(flux_days: dict[str, int]) -> dict[str, dict[str, Any]]:
    return {n: memory_attrs("F10.7", f"{d} days", DRIVER_NAMES["f107"].units) for n, d in flux_days.items()}


def activity_of(ap: Floats) -> Floats:
    return np.sqrt(ap / 50)


class Calibrated(ThermosphereCorrection):
    form = "calibrated"
    published: ClassVar = dict.fromkeys(TERMS, 0.0)
    on_tudelft_scale = True
    basis: ClassVar[type[Basis]] = Basis
    flux_cadence: ClassVar = Cadence(24, delay=1, length=512)
    flux_days: ClassVar = {"f107_3d": 3, "f107_1y": 365}  # the memories of F10.7
    series_attrs: ClassVar[dict[str, dict[str, Any]]] = {
        **{f"activity_{hours}h": memory_attrs("root of ap over 50", f"{hours} h") for hours in _AP_HOURS},
        **_flux_attrs(flux_days),
    }

    @cached_property
    def kernel(self) -> WeightedTerms:  # type: ignore[override]
        return WeightedTerms(self.constants, self.basis)

    def forcing(self, drivers: Drivers, times: Times) -> Series:
        slots, days = History(_AP, times), History(self.flux_cadence, times)
        activity, flux = activity_of(slots.read(drivers, "ap")), days.read(drivers, "f107")
        return {
            **{f"activity_{hours}h": slots.mean(activity, hours) for hours in _AP_HOURS},
            **{name: days.mean(flux, 24 * count) for name, count in self.flux_days.items()},
        }

    @classmethod
    def steady_forcing(cls, ap: Any, f107: Any) -> Series:
        """The forcing once these indices have held for long."""
        memories = {f"activity_{hours}h": activity_of(ap) for hours in _AP_HOURS}
        return memories | dict.fromkeys(cls.flux_days, f107) | {"flux_scatter": 0.0 * f107}

    def notices(self, drivers: Drivers, times: Times) -> list[str]:
        notices = []
        for name, cadence in (("ap", _AP), ("f107", self.flux_cadence)):
            history = History(cadence, times)
            if (short := history.missing(history.read(drivers, name)) > 0).any():
                notices.append(
                    f"{self.form} remembers {cadence.length * cadence.step // 24} days of {name}. For times "
                    f"{format_span(times[short])} the drivers give fewer, and it uses those."
                )
        return notices


class CalibratedV2(Calibrated):
    form = "calibrated-v2"
    published: ClassVar = dict.fromkeys(CANDIDATES, 0.0)
    chooses_terms = True
    basis = WideBasis
    flux_cadence: ClassVar = Cadence(24, delay=1, length=2048)
    flux_days: ClassVar = Calibrated.flux_days | {"f107_10d": 10, "f107_40d": 40, "f107_2y": 730}
    series_attrs: ClassVar[dict[str, dict[str, Any]]] = Calibrated.series_attrs | _flux_attrs(flux_days)


class CalibratedOmni(Calibrated):
    form = "calibrated-omni"
    published: ClassVar = dict.fromkeys(TERMS + OMNI_TERMS, 0.0)
    hours_read = (_OMNI.reach, 0)
    reads_filled_gaps = False  # filling would draw on later hours
    series_attrs: ClassVar[dict[str, dict[str, Any]]] = {
        **Calibrated.series_attrs,
        **{
            f"{n}_{h}h": memory_attrs(_OMNI_MEANINGS[n], f"{h} h")
            for n, spans in _OMNI_HOURS.items()
            for h in spans
        },
        "omni_gap_hours": {"long_name": "hours of the last 24 with a stand-in for OMNI data", "units": "1"},
    }

    def driver_names(self, drivers: Drivers) -> tuple[str, ...]:
        return _OMNI_NAMES

    def _measured(self, drivers: Drivers, hours: History) -> dict[str, Floats]:
        dst, by, bz, speed, protons = (hours.read(drivers, n, fill=False) for n in _OMNI_NAMES)
        # Kan and Lee's v B sin^2(clock angle / 2), in mV/m; the polar cap's response to it saturates.
        merging = 1e-3 * speed * (np.sqrt(by * by + bz * bz) - bz) / 2
        ram = (1e21 * _PROTON_MASS) * protons * speed * speed  # nPa
        return {
            "merging": saturate(merging, 12.0) / 4,
            "dst": saturate(dst, 400.0) / -100,
            "ram": _ram_factor(ram),
        }

    def forcing(self, drivers: Drivers, times: Times) -> Series:
        hours = History(_OMNI, times)
        measured = self._measured(drivers, hours)
        self._require_data(drivers, times, hours, measured["dst"])
        stand_ins = self.stand_ins(hours.read(drivers, "ap"))
        forcing = super().forcing(drivers, times)
        for name, spans in _OMNI_HOURS.items():
            values = np.where(np.isnan(measured[name]), stand_ins[name], measured[name])
            forcing |= {f"{name}_{span}h": hours.mean(values, span) for span in spans}
        return forcing

    @classmethod
    def steady_forcing(cls, ap: Any, f107: Any) -> Series:
        usual = cls.stand_ins(ap)
        return super().steady_forcing(ap, f107) | {
            f"{n}_{h}h": usual[n] for n, spans in _OMNI_HOURS.items() for h in spans
        }

    @staticmethod
    def stand_ins(ap: Any) -> dict[str, Any]:
        """What is usual at this ap, by regressions over 2000-2025."""
        activity = activity_of(ap)
        return {
            "merging": 0.021 + activity * (0.379 + 0.217 * activity),
            "dst": saturate(4.0 + 0.8 * ap, 400.0) / 100,
            "ram": _ram_factor(_USUAL_RAM),
        }

    def _require_data(self, drivers: Drivers, times: Times, hours: History, dst: Floats) -> None:
        """Gaps are bridged; the absence of a whole source, or of Dst for days, is the user's to mend."""
        absent = [name for name in _OMNI_NAMES[:-1] if not drivers.has(name)]
        uncovered = hours.missing(dst) > _OMNI.length
        if absent or uncovered.any():
            time = times[uncovered].min() if uncovered.any() else times.min()
            try:
                drivers.hourly(
                    (*absent, "dst")[0], time - np.timedelta64(_OMNI.length, "h"), time, fill=False
                )
            except MissingDrivers as error:
                raise MissingDrivers(
                    f"{self.form} needs Dst and the solar wind; `calibrated` does not. {error}"
                ) from None

    def _gap_hours(self, drivers: Drivers, times: Times) -> Any:
        hours = History(_OMNI, times)
        return hours.missing(np.sum([*self._measured(drivers, hours).values()], axis=0), 24)

    def series(self, drivers: Drivers, times: Times) -> Series:
        return self.forcing(drivers, times) | {"omni_gap_hours": self._gap_hours(drivers, times)}

    def notices(self, drivers: Drivers, times: Times) -> list[str]:
        notices, gaps = super().notices(drivers, times), self._gap_hours(drivers, times) > 0
        if gaps.any():
            notices.append(
                f"Dst or the solar wind has gaps in the day before times {format_span(times[gaps])}; "
                f"{self.form} estimates those hours from ap."
            )
        return notices


def _ram_factor(pressure: Any) -> Any:
    return saturate((pressure / 4) ** 0.5, 4.0)
