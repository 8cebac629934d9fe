"""A time and a place, with the harmonics that every expansion shares."""

import math
from functools import cached_property

from gridgen_kernels import ops
from gridgen_kernels.inputs import Clock
from gridgen_kernels.msis.coefficients import ABSENT, Terms
from gridgen_kernels.ops import Field

Phasor = tuple[Field, Field]  # cosine and sine


def rotated(a: Phasor, b: Phasor) -> Phasor:
    """The phasor of the sum of two angles."""
    return a[0] * b[0] - a[1] * b[1], a[1] * b[0] + a[0] * b[1]


def lagged(phasor: Phasor, turns: float) -> Field:
    """cos(angle - turns)."""
    return phasor[0] * math.cos(math.tau * turns) + phasor[1] * math.sin(math.tau * turns)


class Site:
    def __init__(self, clock: Clock, lat: Field, lon: Field) -> None:
        self.clock, self.lat = clock, lat
        self.cos_lat, self.sin_lat = ops.cos_sin(lat / 360.0)
        self.longitude = ops.cos_sin(lon / 360.0)
        self.universal_time = ops.cos_sin(clock.day_fraction)
        self.year = ops.cos_sin(clock.day_of_year / 365.0)
        self.half_year = rotated(self.year, self.year)
        self._legendre: dict[tuple[int, int], Field] = {(0, 0): 1.0}

    @cached_property
    def local_time(self) -> tuple[Phasor, Phasor, Phasor]:
        """The 24, 12 and 8 hour harmonics of UT + lon / 15."""
        diurnal = rotated(self.universal_time, self.longitude)
        semidiurnal = rotated(diurnal, diurnal)
        return diurnal, semidiurnal, rotated(semidiurnal, diurnal)

    @cached_property
    def ut_longitude(self) -> Phasor:
        """UT plus twice the longitude."""
        return rotated(self.local_time[0], self.longitude)

    @cached_property
    def _cos_twice_lat(self) -> Field:
        return 1.0 - 2.0 * self.sin_lat * self.sin_lat

    @cached_property
    def surface_gravity(self) -> Field:
        """m/s2"""
        return 9.80616 * (1.0 - 0.0026373 * self._cos_twice_lat)

    @cached_property
    def radius(self) -> Field:
        """The radius in km that gives this latitude's vertical gradient of gravity."""
        return 2e-3 * self.surface_gravity / (3.085462e-6 + 2.27e-9 * self._cos_twice_lat)

    def gravity(self, alt: float) -> Field:
        ratio = self.radius / (self.radius + alt)
        return self.surface_gravity * ratio * ratio

    def geopotential(self, alt: Field, datum: float) -> Field:
        """Height of `alt` over `datum` in km, as if gravity kept its value at `datum`."""
        return (alt - datum) * (self.radius + datum) / (self.radius + alt)

    def legendre(self, degree: int, order: int) -> Field:
        """The unnormalised associated Legendre function of sin(lat)."""
        n, m = degree, order
        if (n, m) not in self._legendre:
            if n == m:
                value = (2.0 * m - 1.0) * self.cos_lat * self.legendre(m - 1, m - 1)
            else:
                value = (2.0 * n - 1.0) / (n - m) * self.sin_lat * self.legendre(n - 1, m)
                if n > m + 1:
                    value = value - (n + m - 1.0) / (n - m) * self.legendre(n - 2, m)
            self._legendre[n, m] = value
        return self._legendre[n, m]

    def meridional(self, terms: Terms, season: Field = ABSENT) -> Field:
        """The sum of a group's Legendre terms, its `seasonal` ones weighed by `season`."""
        if not terms:
            return ABSENT
        total = ABSENT
        for name, weight in terms.items():
            if name.startswith("P"):
                total = total + weight * self.legendre(int(name[1]), int(name[2]))
        return total + self.meridional(terms.seasonal) * season

    def wave(self, terms: Terms, phasor: Phasor, season: Field) -> Field:
        """A wave given by the latitude profiles of its cosine and sine parts."""
        return self.meridional(terms.cos, season) * phasor[0] + self.meridional(terms.sin, season) * phasor[1]

    def peaked(self, terms: Terms, phasor: Phasor, peak: str, period: float) -> Field:
        """A wave given by one latitude profile and the place of its peak within `period`."""
        return self.meridional(terms) * lagged(phasor, terms[peak] / period) if terms else ABSENT

    def annual(self, terms: Terms) -> Field:
        return self.peaked(terms, self.year, "peak_day", 365.0)

    def semiannual(self, terms: Terms) -> Field:
        return self.peaked(terms, self.half_year, "peak_day", 182.5)

    def season(self, expansion: Terms) -> Field:
        """The annual cycle that tells summer from winter, in this expansion's phase."""
        return lagged(self.year, expansion.get("season", 0.0) / 365.0)
