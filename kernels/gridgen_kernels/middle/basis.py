"""The functions of place and of time whose products make up R at a node.

The kernels and the fitter both evaluate these. Their order is part of the coefficient file's format.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gridgen_kernels import ops
from gridgen_kernels.inputs import Clock
from gridgen_kernels.middle.spline import NODES
from gridgen_kernels.ops import Field

SEASON_YEARS = {"annual": 1.0, "semiannual": 0.5}
LONG_TERM_YEARS = {**SEASON_YEARS, "quasi-biennial": 28 / 12, "11-year": 11.0}
TIDES_PER_DAY = {"24-hour": 1, "12-hour": 2, "8-hour": 3}
WAVE_DAYS = {"2-day": 2, "6-day": 6, "10-day": 10, "16-day": 16, "24-day": 24}
# Which of the ap history to average, and the ap at which the response is half saturated. The base
# model's density at 100 km moves fast with the first few units of ap, and then slowly without end.
ACTIVITY = {
    f"{strength} ap, {age}": (window, half)
    for age, window in (
        ("0-3 h", slice(1, 3)),
        ("6-9 h", slice(3, 5)),
        ("12-33 h", slice(5, 6)),
        ("36-57 h", slice(6, 7)),
    )
    for strength, half in (("weak", 15.0), ("strong", 400.0))
}
TYPICAL_AP = 10.0  # the geomagnetic term is 0 here


class Harmonic(NamedTuple):
    """A spherical harmonic with a mean square of 1, in longitude or, if it migrates, in local time."""

    degree: int
    order: int = 0
    sine: bool = False
    migrates: bool = False


class Factor(NamedTuple):
    """The cosine or sine of a named period, or a named measure of geomagnetic activity."""

    name: str
    sine: bool = False


Rhythm = tuple[Factor, ...]  # a product of factors; the empty one is the constant


@dataclass(frozen=True)
class Block:
    """Every product of some harmonics and some rhythms, at the nodes from `lowest_node` up."""

    lowest_node: int
    harmonics: tuple[Harmonic, ...]
    rhythms: tuple[Rhythm, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(NODES) - self.lowest_node, len(self.harmonics), len(self.rhythms)


def _cycles(names: Sequence[str]) -> tuple[Rhythm, ...]:
    return tuple((Factor(name, sine),) for name in names for sine in (False, True))


def _zonal(degree: int) -> tuple[Harmonic, ...]:
    return tuple(Harmonic(n) for n in range(degree + 1))


def _by_season(rhythms: Sequence[Rhythm]) -> tuple[Rhythm, ...]:
    return tuple(rhythm + season for rhythm in rhythms for season in ((), *_cycles(list(SEASON_YEARS))))


_LONG_TERM = ((), *_cycles(list(LONG_TERM_YEARS)))
_NON_ZONAL = tuple(Harmonic(n, m, sine) for n in range(5) for m in range(1, n + 1) for sine in (False, True))
_SUN_FOLLOWING = tuple(
    Harmonic(n, m, sine, migrates=True)
    for m in TIDES_PER_DAY.values()
    for n in range(m, m + 6)
    for sine in (False, True)
)

# A tide in local time times a harmonic in longitude is a tide in UT times another harmonic. Written the
# second way, it has one value at each pole.
BLOCKS = {
    "zonal": Block(0, _zonal(8), _LONG_TERM),
    "stationary": Block(0, _NON_ZONAL, _LONG_TERM),
    "migrating": Block(4, _SUN_FOLLOWING, _by_season([()])),
    "nonmigrating": Block(4, _zonal(4) + _NON_ZONAL, _by_season(_cycles(list(TIDES_PER_DAY)))),
    "waves": Block(4, _zonal(4) + _NON_ZONAL, _by_season(_cycles(list(WAVE_DAYS)))),
    "geomagnetic": Block(5, _zonal(4), tuple((Factor(name),) for name in ACTIVITY)),
}


class Basis:
    """Harmonics and rhythms at some times and places (degrees). Shared parts are computed once."""

    def __init__(self, clock: Clock, ap: Sequence[Field], lat: Field, lon: Field) -> None:
        self._clock, self._ap = clock, ap
        self._cos_lat, self._sin_lat = ops.cos_sin(lat * (1 / 360))
        self._lon_turns = lon * (1 / 360)
        self._legendres: dict[tuple[int, int], Field] = {(0, 0): 1.0}
        self._circles: dict[tuple[int, bool], tuple[Field, Field]] = {}
        self._phases: dict[str, tuple[Field, Field]] = {}

    def harmonic(self, harmonic: Harmonic) -> Field:
        return self.meridional(harmonic) * self.zonal(harmonic)

    def meridional(self, harmonic: Harmonic) -> Field:
        return self._legendre(harmonic.degree, harmonic.order)

    def zonal(self, harmonic: Harmonic) -> Field:
        return self._circle(harmonic.order, harmonic.migrates)[harmonic.sine] if harmonic.order else 1.0

    def rhythm(self, rhythm: Rhythm) -> Field:
        factors = [self._factor(factor) for factor in rhythm]
        return math.prod(factors[1:], start=factors[0]) if factors else 1.0

    def _legendre(self, n: int, m: int) -> Field:
        """The fully normalised associated Legendre function of sin(latitude), by recurrence."""
        if (n, m) not in self._legendres:
            if n == m:
                gain = math.sqrt(3 if m == 1 else (2 * m + 1) / (2 * m))
                value = gain * self._cos_lat * self._legendre(m - 1, m - 1)
            else:
                gain = math.sqrt((4 * n * n - 1) / (n * n - m * m))
                value = gain * self._sin_lat * self._legendre(n - 1, m)
                if n > m + 1:
                    loss = gain * math.sqrt(((n - 1) ** 2 - m * m) / (4 * (n - 1) ** 2 - 1))
                    value = value - loss * self._legendre(n - 2, m)
            self._legendres[n, m] = value
        return self._legendres[n, m]

    def _circle(self, m: int, migrates: bool) -> tuple[Field, Field]:
        """Cosine and sine of m times the longitude or the local time."""
        if (m, migrates) not in self._circles:
            if m == 1:
                pair = ops.cos_sin(
                    self._lon_turns + self._clock.day_fraction if migrates else self._lon_turns
                )
            else:
                (cos_1, sin_1), (cos, sin) = self._circle(1, migrates), self._circle(m - 1, migrates)
                pair = cos * cos_1 - sin * sin_1, sin * cos_1 + cos * sin_1
            self._circles[m, migrates] = pair
        return self._circles[m, migrates]

    def _factor(self, factor: Factor) -> Field:
        if factor.name in ACTIVITY:
            window, half = ACTIVITY[factor.name]
            history = self._ap[window]
            ap = sum(history) * (1 / len(history))
            return ap / (ap + half) - TYPICAL_AP / (TYPICAL_AP + half)
        if factor.name not in self._phases:
            self._phases[factor.name] = ops.cos_sin(_turns(factor.name, self._clock))
        return self._phases[factor.name][factor.sine]


def _turns(period: str, clock: Clock) -> Field:
    """The phase of a named period, in turns, from 2000-01-01T00 UT."""
    if period in LONG_TERM_YEARS:
        return clock.years * (1 / LONG_TERM_YEARS[period])
    if period in TIDES_PER_DAY:
        return clock.day_fraction * float(TIDES_PER_DAY[period])
    return (clock.day_of_cycle + clock.day_fraction) * (1 / WAVE_DAYS[period])
