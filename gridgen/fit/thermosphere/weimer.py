"""Refit the constants of Weimer et al. (2015) to densities along tracks."""

import warnings

import numpy as np

from gridgen._base.times import Times
from gridgen._base.types import Values
from gridgen.drivers import Drivers, MissingDrivers
from gridgen.errors import GridgenError, GridgenWarning, unknown_name
from gridgen.model.model import Model
from gridgen.model.thermosphere.correction import Series, ThermosphereCorrection
from gridgen.model.thermosphere.weimer import LIMITS, History, Weimer, Weimer2011, Weimer2015
from gridgen.model.thermosphere.weimer_balance import integrate
from gridgen.observations.tracks import Track
from gridgen_kernels.thermosphere.weimer import weimer

_FORMS: dict[str, type[Weimer]] = {kind.form: kind for kind in (Weimer2015, Weimer2011)}
_CHANGES = np.array([-300.0, -150.0, 0.0, 150.0, 350.0, 600.0, 1000.0, 1600.0])  # K
_POINTS_A_STRETCH = 1500
_FEWEST_POINTS = 100
_STRETCH = np.timedelta64(10, "D")  # the longest time over which the base model's bias counts as constant
# A constant e times its published value costs as much as an error of 2 % along one stretch.
_PRIOR = 0.02
_NUDGE = 1e-7  # of a log factor, for a slope


class _FixedChange(ThermosphereCorrection):
    kernel = staticmethod(weimer)

    def __init__(self, change: float) -> None:
        super().__init__()
        self.change = change

    def forcing(self, drivers: Drivers, times: Times) -> Series:
        zero = np.zeros(times.shape)
        return {"temperature_change": zero + self.change, "log_density_scale": zero}


class _Misfit:
    """ln(model / observed) at each point. The kernels run once, for a table over the temperature change."""

    def __init__(self, stretches: list[Track], drivers: Drivers, form: type[Weimer]) -> None:
        from scipy.interpolate import CubicSpline

        self.form = form
        self.time, alt, lat, lon, observed = (
            np.concatenate([getattr(stretch, name) for stretch in stretches])
            for name in ("time", "alt", "lat", "lon", "density")
        )
        self.history = History(drivers, np.unique(self.time.astype("datetime64[D]")), form.uses_sun)
        models = (Model(thermosphere=_FixedChange(c), drivers=drivers, backend="numpy") for c in _CHANGES)
        table = [m.points(self.time, alt, lat, lon, ["density"])["density"].values for m in models]
        self.cubics = CubicSpline(_CHANGES, np.log(np.array(table, float) / observed)).c

    def __call__(self, sets: list[dict[str, float]]) -> list[Values]:
        """For each set of constants. They run side by side, as if on further days, at the cost of one."""
        history, count = self.history, len(sets)
        by_day = {name: np.repeat([each[name] for each in sets], len(history.days)) for name in sets[0]}
        heating, solar = np.tile(history.heating, count), np.tile(history.solar, count)
        states, _ = integrate(self.form.balance(by_day), heating, solar)
        return [self._at(history.at(own, self.time)) for own in np.split(states, count, axis=1)]

    def _at(self, change: Values) -> Values:
        change = np.clip(change, _CHANGES[0], _CHANGES[-1])
        piece = np.searchsorted(_CHANGES[1:-1], change)
        cubic = self.cubics[:, piece, np.arange(len(change))]
        return np.polynomial.polynomial.polyval(change - _CHANGES[piece], cubic[::-1], tensor=False)


def _with_drivers(tracks: list[Track], drivers: Drivers, published: Weimer) -> list[Track]:
    usable, lacking = [], []
    for track in tracks:
        try:
            if len(track.time):
                published.forcing(drivers, track.time)
                usable.append(track)
        except MissingDrivers as error:
            lacking.append(f"{track.name}: {error}")
    if lacking and not usable:
        raise MissingDrivers(lacking[0])
    for lack in lacking:
        warnings.warn(f"The fit leaves out {lack}", GridgenWarning, stacklevel=3)
    return usable


def _stretches(track: Track) -> list[Track]:
    """Thinned pieces of equal duration."""
    since = track.time - track.time.min()
    count = since.max() // _STRETCH + 1
    piece = since // (since.max() // count + np.timedelta64(1, "us"))
    rows = (np.flatnonzero(piece == k) for k in np.unique(piece))
    return [track[own[:: -(-len(own) // _POINTS_A_STRETCH)]] for own in rows]


def fit_weimer(tracks: list[Track], drivers: Drivers, form: str = "weimer2015") -> Weimer:
    """The correction of that form whose constants best give the rise and fall of density along `tracks`.

    Each stretch of a track has a free level, so the constants do not absorb the base model's bias. The mean
    level becomes `density_scale`. A track that the drivers do not cover is left out, with a warning.
    """
    from scipy.optimize import least_squares

    if form not in _FORMS:
        raise GridgenError(unknown_name("form", form, _FORMS))
    kind = _FORMS[form]
    tracks = _with_drivers(tracks, drivers, kind())
    stretches = [stretch for track in tracks for stretch in _stretches(track)]
    sizes = np.array([len(stretch.time) for stretch in stretches], int)
    if sizes.sum() < _FEWEST_POINTS:
        raise GridgenError(
            f"a fit of {form} needs at least {_FEWEST_POINTS} densities, not {sizes.sum()}. "
            "Give tracks that run through whole storms."
        )
    misfit, owner = _Misfit(stretches, drivers, kind), np.repeat(np.arange(len(sizes)), sizes)
    names = [name for name in kind.published if name != "density_scale"]
    published = np.array([kind.published[name] for name in names])
    low, high = np.array([LIMITS[name] for name in names]).T

    def constants(log_factors: Values) -> dict[str, float]:
        return dict(zip(names, np.clip(published * np.exp(log_factors), low, high).tolist(), strict=True))

    def levelled(error: Values) -> Values:
        return error - (np.bincount(owner, error) / sizes)[owner]

    def residuals(trials: Values) -> Values:
        """A row for each row of log factors."""
        errors = np.array([levelled(error) for error in misfit([constants(row) for row in trials])])
        return np.hstack([errors / np.sqrt(sizes.max()), _PRIOR * trials])

    def slopes(log_factors: Values) -> Values:
        steps = np.where(log_factors + _NUDGE < bounds[1], _NUDGE, -_NUDGE)
        rows = residuals(np.vstack([log_factors, log_factors + np.diag(steps)]))
        return (rows[1:] - rows[0]).T / steps

    bounds, start = (np.log(low / published), np.log(high / published)), np.zeros(len(names))
    best = constants(least_squares(lambda x: residuals(x[None])[0], start, slopes, bounds, ftol=1e-4).x)
    (error,) = misfit([best])
    scale = float(np.exp(-error.mean()))
    if not LIMITS["density_scale"][0] <= scale <= LIMITS["density_scale"][1]:
        raise GridgenError(f"the tracks are {scale:.3g} times as dense as the model. Are they in kg/m3?")
    return kind(
        best | {"density_scale": scale},
        name=f"{form}-refit",
        description=f"{form} with its constants and a density scale fitted to {len(tracks)} tracks.",
        notes=[f"fitted to {track.name}" for track in tracks],
        scatter=float(levelled(error).std()),
    )
