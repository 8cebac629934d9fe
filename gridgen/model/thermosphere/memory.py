"""Fading memories of a driver: causal means whose every bit is independent of where a job starts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridgen._base.times import Times
from gridgen.drivers import Drivers
from gridgen.drivers.series import stretches
from gridgen_kernels.backends import Floats

_HOUR = 3600 * 10**9  # ns


@dataclass(frozen=True)
class Cadence:
    step: int  # hours that one value stands for
    delay: int  # steps: 0 if a value is known from the start of its step, 1 if only once the step has ended
    length: int = 64  # steps remembered; a power of two

    @property
    def reach(self) -> int:
        """Hours before a time's own hour that are read."""
        return (self.length + self.delay + 1) * self.step - 1


class History:
    """The steps of a cadence that lead up to some times."""

    def __init__(self, cadence: Cadence, times: Times) -> None:
        self.cadence = cadence
        nanoseconds, span = times.astype("datetime64[ns]", copy=False).view(np.int64), cadence.step * _HOUR
        steps = nanoseconds // span
        self._fraction = ((nanoseconds - steps * span) * (1 / span)).astype(np.float32)
        self._steps, latest = stretches(steps - cadence.delay, cadence.length, 0)
        self._rows = latest - 1  # the last step that is wholly absorbed

    def read(self, drivers: Drivers, name: str, fill: bool = True) -> Floats:
        """A driver at each step, NaN where it is missing."""
        return drivers.at_hours(name, self._steps * self.cadence.step, fill).astype(np.float32)

    def mean(self, values: Floats, hours: float) -> Floats:
        """At each time, the mean of the `values` present, with weights that fall by e in `hours`.

        It is linear in time within a step, and so continuous.
        """
        present = ~np.isnan(values)
        total, weight = (self._fading_sum(x, hours) for x in (np.where(present, values, 0), present))
        with np.errstate(invalid="ignore"):
            means = total / weight
        before = np.where(weight[:-1] > 0, means[:-1], means[1:])
        return before.take(self._rows) + self._fraction * (means[1:] - before).take(self._rows)

    def missing(self, values: Floats, steps: int | None = None) -> NDArray[np.int32]:
        """At each time, how many of the last `steps` values (by default, all that are read) are NaN."""
        steps = steps or self.cadence.length + 1
        count = np.concatenate([np.zeros(steps, np.int32), np.cumsum(np.isnan(values), dtype=np.int32)])
        return (count[steps:] - count[:-steps])[1:].take(self._rows)

    def _fading_sum(self, values: NDArray, hours: float) -> Floats:
        # Doubling the reach at each pass adds the same terms in the same order wherever the series starts.
        total, reach = values.astype(np.float32), 1
        while reach < self.cadence.length:
            total[reach:] += float(np.exp(-reach * self.cadence.step / hours)) * total[:-reach]
            reach *= 2
        return total
