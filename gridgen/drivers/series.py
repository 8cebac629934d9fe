"""One driver on a regular axis. Step k of a series is the hours [k, k + 1) x step since 1970."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gridgen._base.times import format_time
from gridgen._base.types import Values
from gridgen.drivers.flags import Flag

HOUR_NS = 3600 * 10**9

Steps = NDArray[np.int64]
Flags = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Series:
    step: int
    first: int = 0
    values: Values = field(default_factory=lambda: np.empty(0))
    """NaN where missing."""
    flags: Flags = field(default_factory=lambda: np.empty(0, np.uint8))
    beyond: float = np.nan
    """The value at all other times. A constant has only this."""

    @property
    def end(self) -> int:
        return self.first + len(self.values)

    @property
    def is_constant(self) -> bool:
        return not np.isnan(self.beyond)

    def window(self, first: int, end: int) -> Self:
        """A copy that runs from step `first` to just before `end`."""
        values, flags = np.full(end - first, self.beyond), np.zeros(end - first, np.uint8)
        low, high = max(first, self.first), min(end, self.end)
        if low < high:
            target, own = slice(low - first, high - first), slice(low - self.first, high - self.first)
            values[target], flags[target] = self.values[own], self.flags[own]
        return replace(self, first=first, values=values, flags=flags)

    def around(self, steps: Steps) -> tuple[Self, Steps]:
        """A window that holds `steps`, and where they are in it."""
        first = int(steps.min())
        return self.window(first, int(steps.max()) + 1), steps - first

    def first_missing(self, hour: int) -> float:
        """The first hour since 1970, from `hour` on, that has no value. A constant has none."""
        if self.is_constant:
            return np.inf
        first = hour // self.step
        return (
            first + int(np.isnan(self.window(first, max(first, self.end) + 1).values).argmax())
        ) * self.step

    def gaps_filled(self, longest_gap: int) -> Self:
        """Straight lines across the gaps of up to `longest_gap` hours. The ends are never extended."""
        missing = np.isnan(self.values)
        if missing.all() or not missing.any():
            return self
        known, holes = np.flatnonzero(~missing), np.flatnonzero(missing)
        holes = holes[(holes > known[0]) & (holes < known[-1])]
        after = np.searchsorted(known, holes)
        holes = holes[(known[after] - known[after - 1] - 1) * self.step <= longest_gap]
        filled = self.window(self.first, self.end)
        filled.values[holes] = np.interp(holes, known, self.values[known])
        filled.flags[holes] |= np.uint8(Flag.GAP_FILLED)
        return filled

    def dates(self, steps: Steps) -> str:
        """Sorted steps in words, as the first few runs."""
        breaks = np.flatnonzero(np.diff(steps) > 1)
        runs = list(zip(steps[np.r_[0, breaks + 1]], steps[np.r_[breaks, -1]], strict=True))
        shown = ", ".join(self.span(first, last) for first, last in runs[:3])
        return shown + (
            f" and {len(runs) - 3} more up to {self.span(steps[-1], steps[-1])}" if len(runs) > 3 else ""
        )

    def span(self, first: int, last: int) -> str:
        """Whole days by their dates; anything else from its start to its end."""
        start, stop = int(first) * self.step, (int(last) + 1) * self.step
        if start % 24 or stop % 24:
            return " to ".join(format_time(np.datetime64(hour, "h")) for hour in (start, stop))
        return " to ".join(str(np.datetime64(day, "D")) for day in sorted({start // 24, stop // 24 - 1}))


def stretches(steps: Steps, before: int, after: int) -> tuple[Steps, Steps]:
    """Sorted steps that hold `steps` with so many neighbours, and where each of `steps` is among them.

    Where `steps` are few and far between, the years that part them are left out.
    """
    first, last = int(steps.min()) - before, int(steps.max()) + after
    if last - first < steps.size * (before + 1 + after):
        return np.arange(first, last + 1), steps - first
    held = np.unique(np.unique(steps)[:, None] + np.arange(-before, after + 1))
    return held, np.searchsorted(held, steps)
