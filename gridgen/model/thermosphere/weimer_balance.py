"""The heat balance of Weimer et al. (2015), stepped through time. Rates are per minute."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from gridgen._base.types import Values

STEP = 4.0  # minutes
STEPS_AN_HOUR = 15
STEPS_A_DAY = 24 * STEPS_AN_HOUR
SPIN_UP = 11  # whole days that are read before a time's own day

_NO_PER_HEATING = 1e-4 / STEP  # beta, per GW; it only sets the unit of NO
_UNSATURATED = 500.0  # GW a hemisphere, which eq. 5 leaves as it is
_SHORTEST_COOLING = 1.0  # h; eq. 4 would pass through zero in a long, great storm


class Balance(ABC):
    """What both forms share. `change` is in K, `heating` in GW, and `nitric_oxide` has no unit."""

    def __init__(self, constants: Mapping[str, Any]) -> None:
        """A constant may have a value for each day."""
        self.constants = constants
        self.heating_gain = constants["heating_gain"]
        self.conduction = 1.0 / (60.0 * constants["cooling_hours"])
        self.no_decay = 1.0 / (60.0 * constants["no_hours"])

    def saturated(self, heating: Values) -> Values:
        """Eq. 5, with half of the heating in each hemisphere."""
        limit = self.constants["saturation"]
        return heating * (1.0 + _UNSATURATED / limit) / (1.0 + 0.5 * heating / limit)

    @abstractmethod
    def no_cooling(self, change: Values, nitric_oxide: Values, solar: Values) -> Values:
        """K/min lost to nitric oxide, where the Sun alone would give the temperature `solar`."""

    @abstractmethod
    def steady_change(self, heating: Values, nitric_oxide: Values, solar: Values) -> Values:
        """The change at which heating and cooling cancel."""

    def steady(self, heating: Values, solar: Values) -> tuple[Values, Values]:
        nitric_oxide = heating * (_NO_PER_HEATING / self.no_decay)
        return self.steady_change(heating, nitric_oxide, solar), nitric_oxide

    def step(
        self, change: Values, nitric_oxide: Values, heating: Values, solar: Values
    ) -> tuple[Values, Values]:
        """Eqs. 7 and 8, or 2 and 3."""
        cooling = self.conduction * np.maximum(change, 0.0) + self.no_cooling(change, nitric_oxide, solar)
        return (
            change + STEP * (self.heating_gain * heating - cooling),
            nitric_oxide * (1.0 - STEP * self.no_decay) + STEP * _NO_PER_HEATING * heating,
        )


class RadiatingBalance(Balance):
    """Of 2015: nitric oxide takes heat away, so the change can turn negative."""

    def no_cooling(self, change: Values, nitric_oxide: Values, solar: Values) -> Values:
        """Eq. 9, but radiation never heats."""
        warmth = np.maximum(solar + change - self.constants["no_threshold"], 0.0)
        return self.constants["no_gain"] * nitric_oxide * warmth

    def steady_change(self, heating: Values, nitric_oxide: Values, solar: Values) -> Values:
        radiation, gain = self.constants["no_gain"] * nitric_oxide, self.heating_gain * heating
        net = gain - radiation * (solar - self.constants["no_threshold"])
        radiating = net / (radiation + np.where(net < 0.0, 0.0, self.conduction))
        return np.minimum(radiating, gain / self.conduction)


class VariableCoolingBalance(Balance):
    """Of 2011: nitric oxide shortens the cooling time."""

    def _decay(self, nitric_oxide: Values) -> Values:
        """The inverse of eq. 4."""
        hours = self.constants["cooling_hours"] - self.constants["no_shortening"] * nitric_oxide
        return 1.0 / (60.0 * np.maximum(hours, _SHORTEST_COOLING))

    def no_cooling(self, change: Values, nitric_oxide: Values, solar: Values) -> Values:
        return change * (self._decay(nitric_oxide) - self.conduction)

    def steady_change(self, heating: Values, nitric_oxide: Values, solar: Values) -> Values:
        return self.heating_gain * heating / self._decay(nitric_oxide)


def integrate(balance: Balance, heating: Values, solar: Values) -> tuple[Values, Values]:
    """The change and the nitric oxide through some days, each as (STEPS_A_DAY + 1, day).

    `heating` is (SPIN_UP + 1, 24, day) and `solar` (SPIN_UP + 1, day): each day after its own spin-up. So a
    day's values do not depend on which other days are asked for. Two runs start a day apart, and the day
    fades from the older to the younger, which is the next day's older run: there is no step at midnight.
    """
    heating = balance.saturated(heating)
    # Python's sum adds in one order, whatever the number of days.
    starts = [balance.steady(sum(heating[day], np.zeros(solar.shape[1])) / 24, solar[day]) for day in (0, 1)]
    change, nitric_oxide = starts[0]
    states = np.empty((2, STEPS_A_DAY + 1, solar.shape[1]))

    def record(step: int) -> None:
        younger = step / STEPS_A_DAY
        for state, runs in zip(states, (change, nitric_oxide), strict=True):
            state[step] = (1.0 - younger) * runs[0] + younger * runs[1]

    for day in range(SPIN_UP + 1):
        if day == 1:
            change, nitric_oxide = np.stack([change, starts[1][0]]), np.stack([nitric_oxide, starts[1][1]])
        for step in range(STEPS_A_DAY):
            if day == SPIN_UP:
                record(step)
            now = heating[day, step // STEPS_AN_HOUR]
            change, nitric_oxide = balance.step(change, nitric_oxide, now, solar[day])
    record(STEPS_A_DAY)
    return states[0], states[1]
