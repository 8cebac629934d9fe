"""Fits `calibrated` and `calibrated-omni` through the kernels' own physics."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gridgen.drivers import Drivers
from gridgen.errors import GridgenError
from gridgen.model.timeline import Timeline
from gridgen.thermosphere import FORMS, ThermosphereCorrection
from gridgen.times import format_time
from gridgen.tracks import Track
from gridgen.tracks.track import Values
from gridgen_kernels.layers import COARSE_LAYERS
from gridgen_kernels.msis.column import Column
from gridgen_kernels.thermosphere import changed_air, exospheric_temperature
from gridgen_kernels.thermosphere.calibrated import LIMITS, Basis, bounded_change, parts

LOWEST = 150.0  # km; below, the correction has almost no say
_SPACING = np.timedelta64(5, "m")  # tracks are thinned to it
_INDEPENDENT = np.timedelta64(30, "m")  # samples nearer than this share one sample's weight
_OUTLIER = 0.2  # of ln(density); larger residuals count linearly, not squared
# The prior's weight, in independent samples, for a term that changes ln(density) by 1.
_PRIOR = 6.0
_SENSITIVITY = {"temperature": 3.5, "density": 1.0, "helium": 0.3}  # typical d ln(density) / d change
_STEP = 1e-4
_TOLERANCE = 1e-3  # rms change of ln(density) at which the iteration ends
_MOST_ITERATIONS = 30
_FEWEST = 50  # samples


class Samples:
    """The thinned measurements of some tracks, with all that the fit needs of each."""

    def __init__(self, tracks: Sequence[Track], drivers: Drivers, form: str) -> None:
        self.form = FORMS[form]
        thinned = [_thinned(track[track.alt >= LOWEST]) for track in tracks]
        self.names = [track.name for track in tracks]
        self.source = np.repeat(np.arange(len(tracks)), [len(track) for track in thinned])
        if len(self.source) < _FEWEST:
            raise GridgenError(
                f"too few data to fit: {len(self.source)} samples above {LOWEST:g} km, five minutes apart. "
                f"Give at least {_FEWEST}."
            )
        self.time, self.alt, lat, lon, density = (
            np.concatenate([getattr(track, name) for track in thinned])
            for name in ("time", "alt", "lat", "lon", "density")
        )
        self.observed = np.log(density)
        self.weight = np.concatenate([_shares(track) for track in thinned if len(track)])
        forcing = Timeline(drivers, self.form(), storm_mode=True, guarded=True).forcing(self.time)
        self.forcing = {name: v.astype(float) if np.ndim(v) else v for name, v in forcing.items()}
        self._column = Column.at(self.forcing, lat, lon, storm_mode=True)
        basis, terms = Basis(self._column), [parts(term) for term in self.form.published]
        self._design = np.empty((len(self.time), len(terms)))
        for k, (_, pattern, factors) in enumerate(terms):
            self._design[:, k] = basis.pattern(pattern) * basis.factor(factors)
        self._change = np.array([list(LIMITS).index(change) for change, _, _ in terms])

    def _log_density(self, sums: Values) -> Values:
        change = bounded_change(self._column, dict(zip(LIMITS, sums, strict=True)))
        exospheric = exospheric_temperature(self._column, change)
        return np.log(changed_air(self._column, self.alt, COARSE_LAYERS[-1], exospheric, change).density)

    def _linearised(self, weights: Values) -> tuple[Values, Values]:
        """ln(observed / model), and the model's derivative by each weight."""
        changes = np.eye(len(LIMITS))
        sums = (changes[:, self._change] * weights) @ self._design.T
        model = self._log_density(sums)
        slopes = np.stack(
            [self._log_density(sums + _STEP * unit[:, None]) - model for unit in changes], axis=1
        )
        return self.observed - model, self._design * (slopes / _STEP)[:, self._change]

    def fit(self, used: NDArray[np.bool_] | None = None, name: str | None = None) -> ThermosphereCorrection:
        """Gauss-Newton on ln(density), with a robust loss and a prior that every weight is 0."""
        used = np.ones(len(self.time), bool) if used is None else used
        prior = _PRIOR * np.array([_SENSITIVITY[change] for change in LIMITS])[self._change] ** 2
        weights = np.zeros(len(prior))
        for _ in range(_MOST_ITERATIONS):
            residual, jacobian = self._linearised(weights)
            root = np.sqrt(used * self.weight / np.sqrt(1 + (residual / _OUTLIER) ** 2))
            jacobian *= root[:, None]
            gram = jacobian.T @ jacobian
            step = np.linalg.solve(gram + np.diag(prior), jacobian.T @ (root * residual) - prior * weights)
            weights += step
            if step @ gram @ step < _TOLERANCE**2 * (root @ root):
                break
        else:
            raise GridgenError("the fit does not settle. Check the tracks' units, times and positions.")
        return self.form(
            dict(zip(self.form.published, weights.round(6).tolist(), strict=True)),
            name=name,
            description=f"{self.form.form}, fitted to satellite densities of {self._span(used)}.",
            notes=self._notes(used),
            scatter=round(float(np.sqrt(np.average(residual**2, weights=used * self.weight))), 4),
        )

    def _span(self, used: NDArray[np.bool_]) -> str:
        return " to ".join(format_time(time)[:10] for time in (self.time[used].min(), self.time[used].max()))

    def _notes(self, used: NDArray[np.bool_]) -> list[str]:
        seen = {"altitude, km": self.alt, "mean F10.7": self.forcing["f107a"], "ap": self.forcing["ap_now"]}
        return [
            f"fitted to {used.sum():,} samples of {self._span(used)}",
            *(
                f"{what}: {values[used].min():.0f} to {values[used].max():.0f}"
                for what, values in seen.items()
            ),
            f"tracks: {', '.join(self.names[k] for k in np.unique(self.source[used]))}",
        ]


def _thinned(track: Track) -> Track:
    """The first sample in each interval. Several satellites in one file may share a time, and all stay."""
    interval = (track.time - np.datetime64(0, "s")) // _SPACING
    band = np.round(track.alt / 100) if (np.abs(np.diff(track.alt)) > 50).any() else np.zeros(len(track))
    return track[np.sort(np.unique(np.stack([interval, band], axis=1), axis=0, return_index=True)[1])]


def _shares(track: Track) -> Values:
    """Each sample's share of an independent measurement."""
    start, stop = (np.searchsorted(track.time, track.time + side * _INDEPENDENT / 2) for side in (-1, 1))
    return 1 / (stop - start)
