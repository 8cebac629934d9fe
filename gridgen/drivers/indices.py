"""NRLMSISE-00's nine inputs, tabulated by day or 3-hour slot so that a look-up is one gather each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gridgen._base.times import Times
from gridgen._base.types import Values
from gridgen.drivers.series import HOUR_NS, Flags, Series, Steps

INDEX_NAMES = ("f107", "f107a", "ap")

_SLOTS_A_DAY = 8
_SLOT_NS = 3 * HOUR_NS
_HISTORY = 19  # slots before the current one: 57 h
_MARGIN_DAYS = 3


class Indices(NamedTuple):
    f107: Values
    """The observed flux of the day before."""
    f107a: Values
    """Its 81-day mean, centred on the day."""
    ap: Values
    """Seven rows: daily Ap; ap now and 3, 6 and 9 h before; its means over 12-33 and 36-57 h before."""


def steps_read(name: str, times: Times) -> Steps:
    """The steps of a driver that the inputs at `times` are made from, sorted."""
    slots = np.unique(times.view(np.int64) // _SLOT_NS)
    days = np.unique(slots // _SLOTS_A_DAY)
    if name != "ap":
        return days - 1 if name == "f107" else days
    history = slots[:, None] - np.arange(_HISTORY + 1)
    return np.union1d(history, days[:, None] * _SLOTS_A_DAY + np.arange(_SLOTS_A_DAY))


class IndexTable:
    def __init__(self, series: Mapping[str, Series]) -> None:
        # The table's ends lie beyond all data, so they stand for all earlier and all later times.
        hours = [edge * series[n].step for n in INDEX_NAMES for edge in (series[n].first, series[n].end)]
        first, end = min(hours) // 24 - _MARGIN_DAYS, max(hours) // 24 + _MARGIN_DAYS + 1
        self._first_slot = first * _SLOTS_A_DAY
        flux, mean = series["f107"].window(first - 1, end - 1), series["f107a"].window(first, end)
        ap = series["ap"].window(self._first_slot - _HISTORY, end * _SLOTS_A_DAY)

        def back(array: np.ndarray, slots: int) -> np.ndarray:
            return array[_HISTORY - slots : len(array) - slots]

        def mean_of_eight(nearest: int) -> np.ndarray:
            total = back(ap.values, nearest).copy()
            for k in range(1, 8):
                total += back(ap.values, nearest + k)
            return total / 8

        # Views where they can be: every process makes this table, and fresh memory is most of its cost.
        self._daily = flux.values, mean.values, _daily_ap(back(ap.values, 0).reshape(-1, _SLOTS_A_DAY))
        self._by_slot = [*(back(ap.values, k) for k in range(4)), mean_of_eight(4), mean_of_eight(12)]
        self._complete = ~np.isnan(sum(self._daily)).repeat(_SLOTS_A_DAY)
        for values in self._by_slot:
            self._complete &= ~np.isnan(values)
        ap_flags = np.bitwise_or.reduce(back(ap.flags, 0).reshape(-1, _SLOTS_A_DAY), axis=1)
        daily_flags = {"f107": flux.flags, "f107a": mean.flags, "ap": ap_flags}
        self._flags = {name: flags.repeat(_SLOTS_A_DAY) for name, flags in daily_flags.items()}
        for slots in range(1, _HISTORY + 1):
            self._flags["ap"] |= back(ap.flags, slots)

    def rows(self, times: Times) -> Steps:
        rows = times.view(np.int64) // _SLOT_NS
        rows -= self._first_slot
        return rows

    def covers(self, rows: Steps) -> np.ndarray:
        return self._complete.take(rows, mode="clip")

    def values(self, rows: Steps, inputs: slice = slice(None)) -> Values:
        days = rows // _SLOTS_A_DAY
        sources = [*((daily, days) for daily in self._daily), *((ap, rows) for ap in self._by_slot)][inputs]
        values = np.empty((len(sources), *rows.shape))
        for k, (source, index) in enumerate(sources):
            source.take(index, mode="clip", out=values[k, ...])
        return values

    def flags(self, name: str, rows: Steps) -> Flags:
        return self._flags[name].take(rows, mode="clip")


def _daily_ap(days: Values) -> Values:
    """The day's mean. That of whole numbers is rounded, halves to even, as the published Ap is."""
    mean = days.mean(axis=1)
    return np.where((days == np.rint(days)).all(axis=1), np.rint(mean), mean)
