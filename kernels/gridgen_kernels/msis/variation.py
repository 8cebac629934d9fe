"""The expansions: how a temperature or a density varies about its global mean."""

from gridgen_kernels.msis.coefficients import ABSENT, Terms
from gridgen_kernels.msis.site import Site
from gridgen_kernels.ops import Field

_DAY = 86400.0  # s


def _steady(terms: Terms, site: Site) -> Field:
    """The zonal mean and its cycles, as far as solar flux does not scale them."""
    return (
        site.meridional(terms.zonal)
        + site.annual(terms.annual)
        + site.semiannual(terms.semiannual)
        + site.semiannual(terms.hemispheric_semiannual)
    )


def _tides(terms: Terms, site: Site, season: Field) -> Field:
    groups = (terms.diurnal, terms.semidiurnal, terms.terdiurnal)
    return sum(
        (site.wave(g, phasor, season) for g, phasor in zip(groups, site.local_time, strict=True)), ABSENT
    )


def magnetic_pattern(magnetic: Terms, site: Site, season: Field) -> Field:
    """The variation for each unit of geomagnetic activity."""
    return (
        site.meridional(magnetic.zonal, season)
        + site.peaked(magnetic.diurnal, site.local_time[0], "peak_hour", 24.0)
        + site.peaked(magnetic.longitude, site.longitude, "peak_longitude", 360.0)
        * (1.0 + site.meridional(magnetic.longitude_asymmetry))
        + site.peaked(magnetic.seasonal_longitude, site.longitude, "peak_longitude", 360.0) * season
        + site.peaked(magnetic.ut, site.universal_time, "peak_second", _DAY)
    )


def thermospheric_variation(terms: Terms, site: Site, daily_flux: Field, mean_flux: Field) -> Field:
    """The quiet-time variation at 120 km and above.

    `daily_flux` is F10.7 less its 81-day mean; `mean_flux` is that mean less its reference.
    """
    flux, season = terms.flux, site.season(terms)
    daily = flux.daily * daily_flux + flux.daily_squared * daily_flux * daily_flux
    solar = (
        daily
        + flux.daily * flux.daily_by_mean * daily_flux * mean_flux
        + flux.mean * mean_flux
        + flux.mean_squared * mean_flux * mean_flux
    )
    universal_time = (
        site.peaked(terms.ut, site.universal_time, "peak_second", _DAY)
        * (1.0 + site.meridional(terms.ut_asymmetry))
        * (1.0 + site.meridional(terms.ut_seasonal) * season)
    )
    return (
        solar
        + _steady(terms, site)
        + site.meridional(terms.zonal_by_flux) * mean_flux
        + site.meridional(terms.seasonal) * (season * (1.0 + daily + flux.seasonal_gain * mean_flux))
        + _tides(terms, site, season) * (1.0 + daily + flux.tidal_gain * mean_flux)
        + site.wave(terms.longitude, site.longitude, season) * (1.0 + flux.longitude_gain * mean_flux)
        + universal_time * (1.0 + flux.ut_gain * mean_flux)
        + site.peaked(terms.ut_longitude, site.ut_longitude, "peak_second", _DAY)
        * (1.0 + flux.ut_longitude_gain * mean_flux)
    )


def node_variation(terms: Terms, site: Site, mean_flux: Field) -> Field:
    """The quiet-time variation at a temperature node below 120 km."""
    season, cycles = site.season(terms), terms.longitude_by_season
    stationary_wave = site.wave(terms.longitude, site.longitude, season) * (
        1.0
        + site.annual(cycles.annual)
        + site.semiannual(cycles.semiannual)
        + site.annual(cycles.hemispheric_annual)
        + site.semiannual(cycles.hemispheric_semiannual)
    )
    return (
        terms.flux.mean * mean_flux
        + _steady(terms, site)
        + site.meridional(terms.seasonal) * season
        + _tides(terms, site, season)
        + stationary_wave
    )
