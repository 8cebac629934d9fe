"""The drivers of a job, looked up by time."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgen._base.times import Times, as_times, format_time
from gridgen._base.types import Values
from gridgen.drivers.flags import NOTICES, PROVISIONAL, Flag
from gridgen.drivers.indices import INDEX_NAMES, IndexTable, Indices, steps_read
from gridgen.drivers.merging import merge
from gridgen.drivers.missing import MissingDrivers
from gridgen.drivers.outlook import SPREADS, Outlook
from gridgen.drivers.quantities import DRIVER_NAMES, quantity
from gridgen.drivers.replay import Replay
from gridgen.drivers.series import HOUR_NS, Flags, Series, Steps
from gridgen.drivers.smoothing import HOURS_DRAWN_ON, smoothed
from gridgen.drivers.spec import find_files, resolve
from gridgen.errors import GridgenError


class Drivers:
    """Constants beat `files`, which beat fetched files, which beat the bundled table, value by value.

    Where none of them has a day's ap or F10.7, the outlook stands in.

    `spec` is a job's `drivers:` section, and relative paths in it start at `base_dir`. Files are read once,
    here. The object never changes afterwards, so threads can share it, and a pickled copy needs no files.
    """

    def __init__(self, spec: Mapping[str, Any] | None = None, base_dir: Path | None = None) -> None:
        self._spec = resolve(spec, base_dir)
        # A job's `drivers:` that gives these.
        self.section: dict[str, Any] = {
            key: dict(value) if isinstance(value, Mapping) else value for key, value in (spec or {}).items()
        }
        if "files" in self.section:
            files = find_files(self.section["files"], base_dir)
            self.section["files"] = [str(file.absolute()) for file in files]

    def __getstate__(self) -> dict[str, Any]:
        return {"_spec": self._spec, "section": self.section}

    @property
    def replay(self) -> Replay | None:
        return self._spec.replay

    @cached_property
    def without_outlook(self) -> "Drivers":
        """The same drivers under `outlook: none`: for fits and all else that needs real values."""
        drivers = copy(self)
        drivers._spec = self._spec._replace(outlook="none")
        drivers.section = self.section | {"outlook": "none"}
        return drivers

    @cached_property
    def _known(self) -> dict[str, Series]:
        """Every driver without the outlook, which is worked out only for times that reach it."""
        series = merge(self._spec.sources)
        if self.replay:
            self.replay.check(series)
            series = {name: self.replay.applied(values) for name, values in series.items()}
        constants = self._spec.constants
        return series | {name: Series(DRIVER_NAMES[name].step, beyond=v) for name, v in constants.items()}

    @cached_property
    def _outlook_begins(self) -> float:
        """The first hour since 1970 for which the outlook could stand in."""
        spec = self._spec
        if spec.outlook == "none" or (spec.replay and not spec.replay.days):
            return np.inf
        tables = filter(None, (source.content.monthly for source in (*spec.bundled_outlook, *spec.sources)))
        hour = 24 * min(int(table.edges[0]) for table in tables)
        return min(self._known[name].first_missing(hour) for name in INDEX_NAMES)

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook.of([*self._spec.bundled_outlook, *self._spec.sources], self._spec.outlook)

    @cached_property
    def _continued(self) -> dict[str, Series]:
        return self._outlook.continued(self._known, self._spec.sources)

    @cached_property
    def _known_table(self) -> IndexTable:
        return IndexTable(self._known)

    @cached_property
    def _continued_table(self) -> IndexTable:
        return IndexTable(self._continued)

    @cached_property
    def _spreads(self) -> dict[str, Series]:
        return self._outlook.spreads(self._continued)

    def _reach_outlook(self, times: Times) -> bool:
        """A time reads the rest of its day and, when indices are interpolated, the next."""
        return bool(times.size) and int(times.view(np.int64).max()) // HOUR_NS + 48 >= self._outlook_begins

    def _table(self, times: Times) -> IndexTable:
        return self._continued_table if self._reach_outlook(times) else self._known_table

    def _around(self, name: str, steps: Steps) -> tuple[Series, Steps]:
        reach = name in INDEX_NAMES and int(steps.max()) * DRIVER_NAMES[name].step >= self._outlook_begins
        return (self._continued if reach else self._known)[name].around(steps)

    def spreads(self, times: Times) -> dict[str, Values]:
        """Standard deviations of ln(F10.7) that a smooth outlook leaves out; 0 where the indices are known.

        `flux_scatter` is that of a day's flux about its mean. `outlook_spread` is the whole: it adds the
        outlook's range, and that of ap as the change of flux that does as much to density.
        """
        if not self._reach_outlook(times):
            return {name: np.zeros(times.shape, np.float32) for name in SPREADS}
        days = times.view(np.int64) // (24 * HOUR_NS)
        windows = {name: series.around(days) for name, series in self._spreads.items()}
        return {name: window.values[rows] for name, (window, rows) in windows.items()}

    def in_scenario(self, times: Times) -> NDArray[np.bool_]:
        """Which times lie in the outlook's years, but have all their indices from files."""
        if not self._reach_outlook(times):
            return np.zeros(times.shape, bool)
        late = times.view(np.int64) // HOUR_NS >= self._outlook_begins
        return late & (self.flags(times) & int(Flag.OUTLOOK | Flag.REPLAYED) == 0)

    def has(self, name: str) -> bool:
        """Whether anything gives this driver, at any time."""
        return self.is_constant(name) or self._known[name].values.size > 0

    def is_constant(self, name: str) -> bool:
        quantity(name)
        return name in self._spec.constants

    def covers(self, times: Times) -> NDArray[np.bool_]:
        """At which times the base model has all its inputs."""
        table = self._table(times)
        return table.covers(table.rows(times))

    def indices(self, times: Any) -> Indices:
        """The base model's inputs, in the shape of `times` (one time counts as a list of one)."""
        times = np.atleast_1d(as_times(times))
        table = self._table(times)
        rows = table.rows(times)
        covered = table.covers(rows)
        if not covered.all():
            raise self._indices_missing(times[~covered])
        values = smoothed(table, times) if self._spec.interpolate else table.values(rows)
        return Indices(values[0], values[1], values[2:])

    def hourly(self, name: str, start: Any, stop: Any, *, strict: bool = True, fill: bool = True) -> Values:
        """The value over [h, h + 1) for each hour from that of `start` to that of `stop`, both included.

        No lag is applied: `f107` is the flux of that same day. What is missing raises or, without `strict`,
        is NaN. Without `fill` short gaps count as missing too, since filling them draws on later values.
        """
        step = quantity(name).step
        first, last = _hour(start), _hour(stop)
        if last < first:
            raise GridgenError(f"{name} is asked for from {format_time(start)} back to {format_time(stop)}.")
        hours = np.arange(first, last + 1)
        values = self.at_hours(name, hours, fill)
        if strict and np.isnan(values).any():
            lack = self._lack(name, np.unique(hours[np.isnan(values)] // step))
            raise MissingDrivers(f"{lack} {self._way_out([name])}")
        return values

    def at_hours(self, name: str, hours: Steps, fill: bool = True) -> Values:
        """As `hourly` without `strict`, at any hours since 1970."""
        window, rows = self._around(name, hours // quantity(name).step)
        if not fill:
            window.values[window.flags & int(Flag.GAP_FILLED) > 0] = np.nan
        return window.values[rows]

    def flags(
        self, times: Any, names: Iterable[str] = INDEX_NAMES, *, before: int = 0, after: int = 0
    ) -> Flags:
        """The `Flag` bits of every value of `names` that goes into each time.

        For ap and F10.7 these are the values behind `indices`. For the others they are the time's own hour,
        and the hours `before` and `after` it that a lagged model reads.
        """
        times = np.atleast_1d(as_times(times))
        flags = np.zeros(times.shape, np.uint8)
        for _, own in self._flags_by_name(times, names, before, after):
            flags |= own
        return flags

    def notices(
        self,
        times: Any,
        names: Iterable[str] = INDEX_NAMES,
        *,
        before: int = 0,
        after: int = 0,
        top_km: float | None = None,
    ) -> list[str]:
        """Remarks on the files, and what `flags` marks: a sentence a driver and cause, with the dates.

        The outlook has one notice for all drivers. `top_km` is the greatest height that they are used at.
        """
        times = np.atleast_1d(as_times(times))
        notices = [remark for source in self._spec.sources for remark in source.content.remarks]
        flags, outlook_days = np.zeros(times.shape, np.uint8), {}
        for name, own in self._flags_by_name(times, names, before, after):
            flags |= own
            if not own.any():
                continue
            if name in INDEX_NAMES:
                steps = steps_read(name, np.concatenate(self._times_drawn_on(name, times[own > 0])))
            else:
                hours = np.unique(times[own > 0].view(np.int64) // HOUR_NS)
                steps = np.unique(hours[:, None] + np.arange(-before, after + 1)) // quantity(name).step
            window, rows = self._around(name, steps)
            for flag, sentence in NOTICES.items():
                marked = steps[window.flags[rows] & int(flag) > 0]
                if marked.size:
                    notices.append(sentence.format(name=name, dates=window.dates(marked)))
            if (marked := steps[window.flags[rows] & int(Flag.OUTLOOK) > 0]).size:
                outlook_days[name] = marked * window.step // 24
        if outlook_days:
            notices.append(
                self._outlook.notice(outlook_days, _days(times[flags & int(Flag.OUTLOOK) > 0]), top_km)
            )
        if self.replay and (replayed := times[flags & int(Flag.REPLAYED) > 0]).size:
            notices.append(self.replay.notice(_days(replayed)))
        return notices + self._overruled(times, flags)

    def _overruled(self, times: Times, flags: Flags) -> list[str]:
        """A notice for each of the job's forecast files that observations take the place of."""
        notices = []
        for source in self._spec.sources:
            if source.origin == "files" and (span := source.content.forecast_days()):
                days = _days(times[flags & (PROVISIONAL | Flag.REPLAYED) == 0])
                if (days := days[(days >= span[0]) & (days < span[1])]).size:
                    notices.append(
                        f"{source.name} is not used for {Series(24).dates(days)}: a forecast never replaces "
                        "an observation, a daily table or a constant."
                    )
        return notices

    def provenance(self) -> dict[str, Any]:
        """The sources, weakest first, and the settings, ready for JSON."""
        spec, msafe = self._spec, self._spec.bundled_outlook[-1]
        return {
            "sources": [source.provenance() for source in spec.sources],
            "constant": dict(spec.constants),
            "interpolate": spec.interpolate,
            "outlook": {"case": spec.outlook, "bundled": msafe.name, "sha256": msafe.sha256},
            **({"replay": spec.replay.spec()} if spec.replay else {}),
        }

    def hours_lacking(self, name: str, times: Times) -> Steps:
        """The hours since 1970 at which a value of ap or F10.7 starts that `indices` needs and lacks."""
        steps = steps_read(name, times)
        window, rows = self._around(name, steps)
        return steps[np.isnan(window.values[rows])] * window.step

    def _times_drawn_on(self, name: str, times: Times) -> list[Times]:
        if not self._spec.interpolate:
            return [times]
        return [times + np.timedelta64(hours, "h") for hours in HOURS_DRAWN_ON[name]]

    def _flags_by_name(
        self, times: Times, names: Iterable[str], before: int, after: int
    ) -> Iterable[tuple[str, Flags]]:
        for name in dict.fromkeys(names):
            if self.is_constant(name) or not times.size:
                continue
            if name in INDEX_NAMES:
                table = self._table(times)
                rows = map(table.rows, self._times_drawn_on(name, times))
                yield name, np.bitwise_or.reduce([table.flags(name, at) for at in rows])
                continue
            hours = times.view(np.int64) // HOUR_NS
            first, count = int(hours.min()), int(np.ptp(hours)) + 1
            window, steps = self._around(
                name, np.arange(first - before, first + count + after) // quantity(name).step
            )
            wide = window.flags[steps]
            within_reach = wide[:count].copy()
            for shift in range(1, before + after + 1):
                within_reach |= wide[shift : shift + count]
            yield name, within_reach[hours - first]

    def _indices_missing(self, times: Times) -> MissingDrivers:
        lacks = {}
        for name in INDEX_NAMES:
            if (hours := self.hours_lacking(name, times)).size:
                lacks[name] = self._lack(name, hours // DRIVER_NAMES[name].step)
        more = f" and {times.size - 1:,} more of the times" if times.size > 1 else ""
        return MissingDrivers(
            f"the drivers do not cover {format_time(times.min())}{more}, for which the base model needs "
            f"F10.7 of the day before, its 81-day mean, and ap for the day and the 57 h before. "
            f"{' '.join(lacks.values())} {self._way_out(list(lacks), times)}"
        )

    def _way_out(self, names: list[str], times: Times | None = None) -> str:
        cause, file = "", _usual_file(names)
        bundled = self._spec.sources[0].content.series["f107a"]
        if self.replay and not self.replay.days:
            cause = "drivers.replay has moved the whole record; its key `days` would limit that. "
        elif times is not None and _days(times)[-1] >= bundled.end:
            if self._spec.outlook != "none":
                file = "a table of your own"
            else:
                cause = "No monthly outlook is used in a fit, or under drivers.outlook: none. "
                file = "a newer SW-All.csv or a daily table"
        return (
            f"{cause}Add a file that covers this, such as {file}, to drivers.files, "
            f"or set {', '.join(names)} in drivers.constant."
        )

    def _lack(self, name: str, missing: Steps) -> str:
        late = int(missing[-1]) * DRIVER_NAMES[name].step >= self._outlook_begins
        series = (self._continued if late else self._known)[name]
        lack = f"{name} is missing for {series.dates(missing)}"
        known = np.flatnonzero(~np.isnan(series.values) & (series.flags & int(Flag.GAP_FILLED) == 0))
        if not known.size:
            return f"{lack}: no file or constant gives it."
        known += series.first
        lack += f"; the data cover {series.span(known[0], known[-1])}"
        after = int(np.searchsorted(known, missing[0]))
        if not 0 < after < len(known):
            return f"{lack}."
        gap = series.span(known[after - 1] + 1, known[after] - 1)
        return f"{lack}, with a gap for {gap} (up to {DRIVER_NAMES[name].longest_gap} h can be filled)."


def _usual_file(names: list[str]) -> str:
    if names[0] in INDEX_NAMES:
        return "CelesTrak's SW-All.csv"
    from gridgen.drivers.formats.omni2 import DRIVER_WORDS

    if names[0] in DRIVER_WORDS:
        return "OMNI2's omni2_YYYY.dat"
    return "a table with a joule_heating column" if names == ["joule_heating"] else "JB2008's SOLFSMY.TXT"


def _hour(time: Any) -> int:
    """Since 1970. A correction's memory may reach past the ends of the nanosecond clock."""
    if isinstance(time, np.datetime64) and not np.isnat(time):
        return int(time.astype("datetime64[h]").view(np.int64))
    return int(as_times(time).view(np.int64).item()) // HOUR_NS


def _days(times: Times) -> Steps:
    return np.unique(times.view(np.int64) // (24 * HOUR_NS))
